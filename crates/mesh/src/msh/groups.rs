//! From a file's physical groups to the mesh's boundaries, with a word on every facet that becomes none.

use std::collections::{BTreeMap, HashMap, HashSet};

use super::contents::{Contents, Numbering, dimension_of};
use super::links::ENTITIES;
use super::{Import, quoted};
use crate::facet::Facet;
use crate::outline::Outline;
use crate::vector::show;
use crate::{Error, Group, Result};

/// The boundary of the facets that are in no physical group.
const UNNAMED: &str = "unnamed";

impl Import {
    pub(super) fn take_groups(&mut self, contents: &Contents, numbering: &Numbering) -> Result<()> {
        let dimension = self.mesh.dimension - 1;
        // `None` is a facet away from the fluid.
        let mut numbered: BTreeMap<u64, Vec<Option<Vec<u32>>>> = BTreeMap::new();
        // Facets times groups could otherwise grow as the square of the file.
        let mut allowance = 100_000 + 16 * contents.elements.values().map(|listed| listed.tags.len()).sum::<usize>();
        for (&shape, listed) in contents.elements.iter().filter(|(shape, _)| dimension_of(**shape) == dimension) {
            let facets = listed.corners.chunks_exact(shape.map_or(1, |element| element.corners().len()));
            for (facet, &owner) in facets.zip(&listed.owners) {
                for group in contents.groups_of(dimension, owner) {
                    allowance = allowance.checked_sub(1).ok_or_else(|| {
                        Error::new(
                            "the boundary facets are in over 16 physical groups each; remove the groups not needed",
                        )
                    })?;
                    numbered
                        .entry(group)
                        .or_default()
                        .push(facet.iter().map(|&node| numbering[node as usize]).collect());
                }
            }
        }
        self.report_idle_names(contents, |group| numbered.contains_key(&group));
        let (mut places, mut away) = (HashMap::new(), Vec::new());
        for (number, facets) in numbered {
            let name = contents.name_of(dimension, number);
            away.extend(facets.contains(&None).then(|| name.clone()));
            let place = *places.entry(name.clone()).or_insert(self.mesh.groups.len());
            if place == self.mesh.groups.len() {
                self.mesh.groups.push(Group::new(name, Vec::new()));
            }
            self.mesh.groups[place].facets.extend(facets.into_iter().flatten());
        }
        if !away.is_empty() {
            self.notes.push(format!(
                "facets of {} lie on no cell of the fluid, and are left out; if they should bound it or stand in it, join \
                 them to it in Gmsh with `BooleanFragments` or `In {}`",
                quoted(away),
                ENTITIES[dimension + 1]
            ));
        }
        Ok(())
    }

    /// Names that can be neither a wall nor a region.
    fn report_idle_names(&mut self, contents: &Contents, has_facets: impl Fn(u64) -> bool) {
        let dimension = self.mesh.dimension - 1;
        let names = |wanted: &dyn Fn(usize, u64) -> bool| -> Vec<&String> {
            contents.names.iter().filter(|(key, _)| wanted(key.0, key.1)).map(|(_, name)| name).collect()
        };
        let empty = names(&|found, group| found == dimension && !has_facets(group));
        if !empty.is_empty() {
            let is_ungrouped = contents.elements.values().all(|listed| listed.owners.iter().all(|&owner| owner == 0));
            let cause = match !contents.groups_are_on_entities && is_ungrouped {
                true => "with `Mesh.SaveAll`, MSH 2.2 loses every element's group; turn that off, or save as MSH 4.1",
                false => "check that the entities in the group exist and are meshed",
            };
            self.notes.push(format!("{} is named, but empty, so it is no boundary: {cause}", quoted(empty)));
        }
        let thin = names(&|found, _| found < dimension);
        if !thin.is_empty() {
            let (names, kind) = (quoted(thin), ENTITIES[dimension]);
            self.notes.push(format!(
                "{names} has too few dimensions to be a wall, and is left out; a wall is a `Physical {kind}`"
            ));
        }
    }

    /// Names the rest of the boundary, and cuts the mesh along the inner facets of the groups in `baffles`.
    pub(super) fn settle_groups(&mut self, outline: &Outline, baffles: &[String]) -> Result<()> {
        let open: HashSet<Facet> = outline.open.iter().map(|facet| facet.key()).collect();
        let glued: HashSet<Facet> = outline.glued.iter().map(|pair| pair[0].key()).collect();
        let named: HashSet<Facet> = self.mesh.groups.iter().flat_map(keys).collect();
        let inner = self.facets_of_cells(named.iter().filter(|key| !open.contains(key) && !glued.contains(key)));
        if let Some(name) = baffles.iter().find(|name| self.mesh.groups.iter().all(|group| group.name != **name)) {
            let known = quoted(self.mesh.groups.iter().map(|group| &group.name));
            return Err(Error::new(format!(
                "there is no group of facets `{name}` to make a baffle of; the mesh has {known}"
            )));
        }
        let chosen = self.mesh.groups.iter().filter(|group| baffles.contains(&group.name));
        let cut: HashSet<Facet> = chosen.flat_map(|group| &keys(group) & &inner).collect();
        for group in &mut self.mesh.groups {
            let (own, name) = (keys(group), &group.name);
            let count = |among: &HashSet<Facet>| own.iter().filter(|key| among.contains(key)).count();
            let (all, inside, uncut) = (own.len(), count(&inner), count(&inner) - count(&cut));
            if baffles.contains(name) && inside == 0 {
                return Err(Error::new(format!(
                    "no facet of `{name}` lies between two cells, so it can be no baffle; embed a plate with `In {}` or \
                     `BooleanFragments`",
                    ENTITIES[self.mesh.dimension]
                )));
            }
            if uncut > 0 {
                self.notes.push(format!(
                    "{uncut} of the {all} facets of `{name}` lie inside the fluid, and are left out; `assemble --baffle` with \
                     that name cuts the mesh along them, to make a thin wall"
                ));
            }
            if count(&glued) > 0 && count(&glued) < all {
                self.notes.push(format!(
                    "{} of the {all} facets of `{name}` lie on periodic faces, and are left out; remove the periodicity to \
                     make them walls",
                    count(&glued)
                ));
            }
            let astray = all - inside - count(&glued) - count(&open);
            if astray > 0 {
                self.notes.push(format!(
                    "{astray} of the {all} facets of `{name}` are no side of a cell of the fluid, and are left out; if they \
                     should be, join them to it in Gmsh with `BooleanFragments`"
                ));
            }
            if uncut < inside {
                group.is_cut = true;
                group.facets.retain(|facet| [&cut, &open].iter().any(|kept| kept.contains(&Facet::key_of(facet))));
            }
        }
        self.name_the_rest(outline.open.iter().filter(|facet| !named.contains(&facet.key())));
        if let Some(facet) = outline.split_quadrilateral() {
            self.warnings.push(format!(
                "the quadrilateral at {} meets two triangles, so the mesh has a slit there; mesh it so that pyramids join \
                 the two",
                show(&facet.centre(&self.mesh))
            ));
        }
        if !cut.is_empty() {
            self.mesh.cut_along(&cut, &outline.glued);
        }
        Ok(())
    }

    /// Those of the keys that belong to a facet of some cell.
    fn facets_of_cells<'a>(&self, keys: impl Iterator<Item = &'a Facet>) -> HashSet<Facet> {
        let (keys, mut is_corner): (HashSet<&Facet>, _) = (keys.collect(), vec![false; self.mesh.points.len()]);
        keys.iter().flat_map(|key| key.points()).for_each(|&point| is_corner[point as usize] = true);
        let near = self.mesh.cells().filter(|(_, cell)| cell.iter().any(|&point| is_corner[point as usize]));
        near.flat_map(|(element, cell)| Facet::all_of(element, cell))
            .map(Facet::key)
            .filter(|key| keys.contains(key))
            .collect()
    }

    fn name_the_rest<'a>(&mut self, rest: impl Iterator<Item = &'a Facet>) {
        let facets: Vec<Vec<u32>> = rest.map(|facet| facet.points().into()).collect();
        let found = format!("boundary facets in no physical group: {}", facets.len());
        if facets.is_empty() {
            return;
        }
        if self.mesh.groups.iter().any(|group| group.name == UNNAMED) {
            self.notes.push(format!(
                "{found}; to make them a wall, rename your own group `{UNNAMED}`, which takes their name"
            ));
        } else {
            self.notes
                .push(format!("{found}; they are the boundary `{UNNAMED}`, as in `simulate --wall {UNNAMED}=no-slip`"));
            self.mesh.groups.push(Group::new(UNNAMED.into(), facets));
        }
    }
}

fn keys(group: &Group) -> HashSet<Facet> {
    group.facets.iter().map(|facet| Facet::key_of(facet)).collect()
}
