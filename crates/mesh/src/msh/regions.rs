//! Which of a file's cells are the fluid, and what the user should know about the rest.

use std::collections::{BTreeMap, BTreeSet, HashSet};

use super::contents::{Contents, Elements};
use super::links::ENTITIES;
use super::{Import, quoted};
use crate::vector::{Vector, add, largest, scaled, sub};
use crate::{Element, Error, Result};

pub(super) type Cells = Vec<(Element, Elements)>;

impl Import {
    /// Keeps the cells in the `wanted` regions, or all of them if none is wanted.
    pub(super) fn take_regions(&mut self, contents: &Contents, cells: &mut Cells, wanted: &[String]) -> Result<()> {
        let dimension = self.mesh.dimension;
        let owners: BTreeSet<i64> =
            cells.iter().flat_map(|(_, listed)| listed.owners.chunk_by(i64::eq)).map(|run| run[0]).collect();
        self.report_missing_cells(contents, &owners);
        let mut regions: BTreeMap<String, BTreeSet<i64>> = BTreeMap::new();
        for &owner in &owners {
            for group in contents.groups_of(dimension, owner) {
                regions.entry(contents.name_of(dimension, group)).or_default().insert(owner);
            }
        }
        if wanted.is_empty() {
            if regions.values().any(|region| *region != owners) {
                let grouped: BTreeSet<i64> = regions.values().flatten().copied().collect();
                let rest = if grouped == owners { "" } else { " and the cells in no region" };
                self.notes.push(format!(
                    "the regions {}{rest} are merged into one fluid; `assemble --region NAME` keeps only some",
                    quoted(regions.keys())
                ));
            }
            return Ok(());
        }
        let mut kept: HashSet<i64> = HashSet::new();
        for name in wanted {
            kept.extend(regions.get(name).ok_or_else(|| {
                Error::new(match regions.len() {
                    0 => format!(
                        "there is no region `{name}`, nor any other; make one with `Physical {}`",
                        ENTITIES[dimension]
                    ),
                    _ => format!("there is no region `{name}`, only {}", quoted(regions.keys())),
                })
            })?);
        }
        cells
            .iter_mut()
            .for_each(|(element, listed)| listed.retain(element.corners().len(), |owner| kept.contains(&owner)));
        cells.retain(|(_, listed)| !listed.tags.is_empty());
        Ok(())
    }

    fn report_missing_cells(&mut self, contents: &Contents, owners: &BTreeSet<i64>) {
        let dimension = self.mesh.dimension;
        let of_owners = owners.iter().filter_map(|&owner| contents.partitions.get(&(dimension, owner))).flatten();
        let present: BTreeSet<i64> = of_owners.chain(&contents.partitions_of_elements).copied().collect();
        let remedy = "so it is only a part of the domain; save the mesh as one file, without Gmsh's -part_split";
        // MSH 2 does not say how many partitions there are, but nobody makes just one.
        let highest = present.last().map_or(0, |&last| last.max(2) as u64);
        match contents.partition_count {
            Some(count) if (1..count).contains(&(present.len() as u64)) => {
                self.warnings.push(format!("the file holds {} of {count} partitions, {remedy}", present.len()));
            }
            None if (present.len() as u64) < highest => {
                self.warnings
                    .push(format!("the file holds {} of {highest} or more partitions, {remedy}", present.len()));
            }
            Some(_) => {}
            None => {
                let absent = contents.entities.iter().filter(|(key, _)| key.0 == dimension && !owners.contains(&key.1));
                let (unsaved, unmeshed): (Vec<_>, Vec<_>) = absent.partition(|(_, groups)| groups.is_empty());
                let (kind, entity) = (ENTITIES[dimension], ENTITIES[dimension].to_lowercase());
                let tags = |found: &[(&(usize, i64), _)]| quoted(found.iter().map(|(key, _)| key.1));
                if !unsaved.is_empty() {
                    let tags = tags(&unsaved);
                    self.notes.push(format!(
                        "the file has no cells for the geometry's {entity} {tags}; what is fluid must be in a `Physical {kind}`"
                    ));
                }
                if !unmeshed.is_empty() {
                    let tags = tags(&unmeshed);
                    self.warnings
                        .push(format!("the {entity} {tags} is in a physical group, but has no cells; mesh it too"));
                }
            }
        }
    }
}

/// The dimension of a body of the geometry that should have had cells: one in a physical group, or one that the file's
/// cells may be only a wall of. A spare body off to the side is neither.
pub(super) fn unmeshed_body(contents: &Contents, cells: &Cells, dimension: usize) -> Option<usize> {
    let bodies = || contents.entities.iter().filter(|(key, _)| key.0 > dimension);
    let boxes = bodies().filter_map(|(key, _)| contents.bounds.get(key).copied());
    let [low, high] =
        boxes.reduce(|a, b| [[0, 1, 2].map(|k| a[0][k].min(b[0][k])), [0, 1, 2].map(|k| a[1][k].max(b[1][k]))])?;
    let margin = 1e-5 * largest(sub(high, low));
    let is_within = |cell: &[u32]| {
        let sum = cell.iter().fold([0.0; 3], |sum: Vector, &node| add(sum, contents.positions[node as usize]));
        let centre = scaled(sum, 1.0 / cell.len() as f64);
        (0..3).all(|k| (low[k] - margin..=high[k] + margin).contains(&centre[k]))
    };
    let touches =
        cells.iter().any(|(element, listed)| listed.corners.chunks_exact(element.corners().len()).any(is_within));
    bodies().filter(|(_, groups)| touches || !groups.is_empty()).map(|(key, _)| key.0).max()
}
