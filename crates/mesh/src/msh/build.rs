//! From what a file lists to a checked mesh.

use std::collections::{BTreeMap, HashMap};

use super::Import;
use super::contents::{Contents, Elements};
use super::links::ENTITIES;
use crate::mesh::check_length;
use crate::orientation::{Defect, Orienter};
use crate::vector::{show, show_number};
use crate::{AXES, Block, Element, Error, Group, MOST_CORNERS, Mesh, Result};

/// For each listed node, its point if it is a corner of a cell.
pub(super) type Numbering = Vec<Option<u32>>;

pub(super) fn build(mut contents: Contents) -> Result<Import> {
    let dimension = contents.elements.keys().map(|&shape| dimension_of(shape)).max().unwrap_or(0);
    let modelled = contents.entities.keys().map(|key| key.0).max().unwrap_or(0);
    if dimension == 0 {
        return Err(no_volume_cells("the file has", modelled));
    }
    let cells = contents.elements.extract_if(.., |&shape, _| dimension_of(shape) == dimension);
    let cells: Vec<(Element, Elements)> = cells.filter_map(|(shape, listed)| Some((shape?, listed))).collect();

    let mesh = Mesh { dimension, points: Vec::new(), blocks: Vec::new(), groups: Vec::new(), links: Vec::new() };
    let mut import = Import { mesh, notes: Vec::new(), warnings: Vec::new() };
    let numbering = import.take_points(&contents, &cells);
    import.flatten(&cells, &numbering)?;
    if modelled > dimension {
        let found = format!("the file's geometry is {modelled}-dimensional, but it has");
        return Err(no_volume_cells(&found, modelled));
    }
    import.take_links(&contents, &numbering)?;
    import.take_groups(&contents, &numbering)?;
    if cells.iter().any(|(_, listed)| listed.has_higher_order) {
        import
            .notes
            .push("the cells are of higher order; only their corners are used, so their edges are straight".into());
    }
    cells.into_iter().try_for_each(|(element, listed)| import.take_cells(element, listed, &numbering))?;
    Ok(import)
}

pub(super) fn dimension_of(shape: Option<Element>) -> usize {
    shape.map_or(0, Element::dimension)
}

fn no_volume_cells(found: &str, modelled: usize) -> Error {
    let group = if modelled == 0 { "Surface` or `Physical Volume" } else { ENTITIES[modelled] };
    Error::new(format!(
        "{found} no volume cells. Once there is a physical group, Gmsh saves only what is in one: put the fluid in a \
         `Physical {group}`, and mesh it in its full dimension"
    ))
}

impl Import {
    fn take_points(&mut self, contents: &Contents, cells: &[(Element, Elements)]) -> Numbering {
        let mut numbering = vec![None; contents.positions.len()];
        cells.iter().flat_map(|(_, listed)| &listed.corners).for_each(|&node| numbering[node as usize] = Some(0));
        let mut used: Vec<usize> = (0..numbering.len()).filter(|&node| numbering[node].is_some()).collect();
        used.sort_unstable_by_key(|&node| contents.node_tags[node]);
        used.iter().enumerate().for_each(|(point, &node)| numbering[node] = Some(point as u32));
        self.mesh.points = used.iter().map(|&node| contents.positions[node]).collect();
        let unused = numbering.len() - used.len();
        if unused > 0 && !cells.iter().any(|(_, listed)| listed.has_higher_order) {
            self.notes.push(format!("nodes that are in no cell are left out: {unused}"));
        }
        numbering
    }

    /// Requires the coordinates beyond the dimension to be constant, and makes them zero.
    fn flatten(&mut self, cells: &[(Element, Elements)], numbering: &Numbering) -> Result<()> {
        let (extent, mesh) = (self.mesh.extent(), &mut self.mesh);
        let tolerance = 1e-6 * extent;
        for axis in mesh.dimension..3 {
            let level = mesh.points[0][axis];
            let is_off = |&node: &u32| {
                numbering[node as usize]
                    .is_some_and(|point| (mesh.points[point as usize][axis] - level).abs() > tolerance)
            };
            let stray = cells.iter().find_map(|(element, listed)| {
                Some(listed.tags[listed.corners.iter().position(is_off)? / element.corners().len()])
            });
            if let Some(cell) = stray {
                let shape = ["a curve off the x axis", "a curved surface in 3D, or a tilted one"][mesh.dimension - 1];
                let found = format!(
                    "cell {cell} leaves {} = {}, so the mesh is {shape}, which is not supported. Turn a flat mesh to \
                     constant {0}. If this is the fluid's boundary, the file has",
                    AXES[axis],
                    show_number(level)
                );
                return Err(no_volume_cells(&found, mesh.dimension + 1));
            }
            if level.abs() > tolerance {
                self.notes.push(format!("the mesh lies at {} = {}, and is moved to 0", AXES[axis], show_number(level)));
            }
            mesh.points.iter_mut().for_each(|point| point[axis] = 0.0);
        }
        // A mesh that is a single place is refused later, by the name of a cell.
        if extent > 0.0 { check_length(extent) } else { Ok(()) }
    }

    fn take_groups(&mut self, contents: &Contents, numbering: &Numbering) -> Result<()> {
        let dimension = self.mesh.dimension - 1;
        let mut numbered: BTreeMap<u64, Vec<Vec<u32>>> = BTreeMap::new();
        // Facets times groups could otherwise grow as the square of the file.
        let mut allowance = 100_000 + 16 * contents.elements.values().map(|listed| listed.tags.len()).sum::<usize>();
        for (&shape, listed) in contents.elements.iter().filter(|(shape, _)| dimension_of(**shape) == dimension) {
            let facets = listed.corners.chunks_exact(shape.map_or(1, |element| element.corners().len()));
            for (facet, &owner) in facets.zip(&listed.owners) {
                let own = [owner.unsigned_abs()];
                let groups = match contents.groups_are_on_entities {
                    true => contents.entities.get(&(dimension, owner)).map_or(&[][..], Vec::as_slice),
                    false => &own[..usize::from(owner != 0)],
                };
                allowance = allowance.checked_sub(groups.len()).ok_or_else(|| {
                    Error::new("the boundary facets are in over 16 physical groups each; remove the groups not needed")
                })?;
                let points: Option<Vec<u32>> = facet.iter().map(|&node| numbering[node as usize]).collect();
                groups.iter().for_each(|&group| numbered.entry(group).or_default().extend(points.clone()));
            }
        }
        let mut places = HashMap::new();
        for (number, facets) in numbered {
            let name = contents.names.get(&(dimension, number)).cloned().unwrap_or_else(|| number.to_string());
            let place = *places.entry(name.clone()).or_insert(self.mesh.groups.len());
            match self.mesh.groups.get_mut(place) {
                Some(namesake) => namesake.facets.extend(facets),
                None => self.mesh.groups.push(Group { name, facets }),
            }
        }
        Ok(())
    }

    fn take_cells(&mut self, element: Element, listed: Elements, numbering: &Numbering) -> Result<()> {
        let (mesh, width) = (&mut self.mesh, element.corners().len());
        let mut points = listed.corners;
        points.iter_mut().for_each(|node| *node = numbering[*node as usize].expect("it is a corner of this cell"));
        let orienter = Orienter::new(element, mesh.reach());
        for (cell, tag) in points.chunks_exact_mut(width).zip(listed.tags) {
            orienter.orient(cell, &mesh.points).map_err(|defect| {
                let problem = match defect {
                    Defect::NoVolume => "has zero volume; remove duplicate points from the geometry and mesh it again",
                    Defect::FlatCorner => {
                        "has a corner of zero volume, where edges are in line or collapsed; smooth \
                                           or refine the mesh there, or use triangles or tetrahedra"
                    }
                    Defect::Folded => {
                        "is self-crossing or not convex; check the order of its corners, or smooth or \
                                       refine the mesh there"
                    }
                };
                let place = show(&mesh.points[cell[0] as usize][..mesh.dimension]);
                Error::new(format!("cell {tag} ({element}) at {place} {problem}"))
            })?;
        }
        let repeats = remove_repeats(&mut points, width);
        if repeats > 0 {
            self.notes.push(format!("cells that are listed more than once count once: {repeats} repeats"));
        }
        mesh.blocks.push(Block { element, points });
        Ok(())
    }
}

/// Keeps the first of the cells with the same points, and gives the number removed.
fn remove_repeats(points: &mut Vec<u32>, width: usize) -> usize {
    let sorted = |cell: usize| {
        let mut key = [u32::MAX; MOST_CORNERS];
        key[..width].copy_from_slice(&points[cell * width..][..width]);
        key[..width].sort_unstable();
        key
    };
    // Sorting hashes keeps the comparisons in cache; only equal ones are compared in full.
    let hash = |cell| {
        sorted(cell)
            .iter()
            .fold(0, |hash: u64, &point| (hash.rotate_left(29) ^ u64::from(point)).wrapping_mul(0x9e37_79b9_7f4a_7c15))
    };
    let mut order: Vec<(u64, usize)> = (0..points.len() / width).map(|cell| (hash(cell), cell)).collect();
    order.sort_unstable_by(|a, b| a.0.cmp(&b.0).then_with(|| (sorted(a.1), a.1).cmp(&(sorted(b.1), b.1))));
    let mut is_repeat = vec![false; order.len()];
    for pair in order.windows(2).filter(|pair| pair[0].0 == pair[1].0) {
        is_repeat[pair[1].1] = sorted(pair[0].1) == sorted(pair[1].1);
    }
    let mut flags = is_repeat.iter().flat_map(|&flag| std::iter::repeat_n(flag, width));
    points.retain(|_| flags.next() == Some(false));
    order.len() - points.len() / width
}
