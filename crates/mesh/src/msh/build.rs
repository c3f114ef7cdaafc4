//! From what a file lists to a checked mesh.

use super::contents::{Contents, Elements, Numbering, dimension_of};
use super::links::ENTITIES;
use super::regions::{Cells, unmeshed_body};
use super::{Choices, Import};
use crate::mesh::check_length;
use crate::orientation::{Defect, Orienter};
use crate::outline::Outline;
use crate::vector::show;
use crate::{Block, Element, Error, MOST_CORNERS, Mesh, Result};

pub(super) fn build(mut contents: Contents, choices: &Choices) -> Result<Import> {
    let dimension = contents.elements.keys().map(|&shape| dimension_of(shape)).max().unwrap_or(0);
    if dimension == 0 {
        return Err(no_volume_cells("the file has", contents.entities.keys().map(|key| key.0).max().unwrap_or(0)));
    }
    let cells = contents.elements.extract_if(.., |&shape, _| dimension_of(shape) == dimension);
    let mut cells: Cells = cells.filter_map(|(shape, listed)| Some((shape?, listed))).collect();

    let mesh = Mesh { dimension, points: Vec::new(), blocks: Vec::new(), groups: Vec::new(), links: Vec::new() };
    let mut import = Import { mesh, notes: Vec::new(), warnings: Vec::new(), turned: None };
    import.take_regions(&contents, &mut cells, &choices.regions)?;
    let numbering = import.take_points(&contents, &cells, choices.regions.is_empty());
    // A mesh that is a single place is refused later, by the name of a cell.
    if import.mesh.extent() > 0.0 {
        check_length(import.mesh.extent())?;
    }
    import.flatten().map_err(|point| not_flat(&cells, &numbering, point, dimension))?;
    if let Some(modelled) = unmeshed_body(&contents, &cells, dimension) {
        let found = format!("the file's geometry is {modelled}-dimensional, but it has");
        return Err(no_volume_cells(&found, modelled));
    }
    let seams = import.take_links(&contents, &numbering)?;
    import.take_groups(&contents, &numbering)?;
    if cells.iter().any(|(_, listed)| listed.has_higher_order) {
        import
            .notes
            .push("the cells are of higher order; only their corners are used, so their edges are straight".into());
    }
    cells.into_iter().try_for_each(|(element, listed)| import.take_cells(element, listed, &numbering))?;
    drop((contents, numbering));

    for &axis in &choices.periodic {
        import.mesh.pair_faces(axis).map_err(|error| match &import.turned {
            Some(axes) => Error::new(format!("{} ({axes})", error.problem)),
            None => error,
        })?;
    }
    let outline = Outline::of(&import.mesh);
    import.check_seams(&outline, &seams)?;
    import.settle_groups(&outline, &choices.baffles)?;
    Ok(import)
}

fn not_flat(cells: &Cells, numbering: &Numbering, stray: u32, dimension: usize) -> Error {
    let cell = cells.iter().find_map(|(element, listed)| {
        let corner = listed.corners.iter().position(|&node| numbering[node as usize] == Some(stray))?;
        Some(listed.tags[corner / element.corners().len()])
    });
    let shape = [
        "in line with the others, so the mesh is a bent curve",
        "in the plane of the others, so the mesh is a curved surface in 3D",
    ];
    let found = format!(
        "cell {} is not {}, which is not supported. If this is the fluid's boundary, the file has",
        cell.expect("every point is a corner"),
        shape[dimension - 1]
    );
    no_volume_cells(&found, dimension + 1)
}

fn no_volume_cells(found: &str, modelled: usize) -> Error {
    let group = if modelled == 0 { "Surface` or `Physical Volume" } else { ENTITIES[modelled] };
    Error::new(format!(
        "{found} no volume cells. Once there is a physical group, Gmsh saves only what is in one: put the fluid in a \
         `Physical {group}`, and mesh it in its full dimension"
    ))
}

impl Import {
    fn take_points(&mut self, contents: &Contents, cells: &Cells, are_all_cells: bool) -> Numbering {
        let mut numbering = vec![None; contents.positions.len()];
        cells.iter().flat_map(|(_, listed)| &listed.corners).for_each(|&node| numbering[node as usize] = Some(0));
        let mut used: Vec<usize> = (0..numbering.len()).filter(|&node| numbering[node].is_some()).collect();
        used.sort_unstable_by_key(|&node| contents.node_tags[node]);
        used.iter().enumerate().for_each(|(point, &node)| numbering[node] = Some(point as u32));
        self.mesh.points = used.iter().map(|&node| contents.positions[node]).collect();
        let unused = numbering.len() - used.len();
        if unused > 0 && are_all_cells && !cells.iter().any(|(_, listed)| listed.has_higher_order) {
            self.notes.push(format!("nodes that are in no cell are left out: {unused}"));
        }
        numbering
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
