//! A mesh as `.vtu`, for ParaView.

use std::collections::BTreeMap;
use std::path::Path;

use fluctfem_formats::{CellBlock, Geometry, NodeField, Result, write_vtu};
use fluctfem_mesh::{Block, Mesh};

/// Each named boundary becomes a field that is 1 on its points, so that the names can be checked by eye.
pub fn save(mesh: &Mesh, path: &Path) -> Result<()> {
    let block = |Block { element, points }: &Block| CellBlock {
        element: element.to_string(),
        corners: element.corners().len(),
        points: points.clone(),
    };
    let geometry = Geometry {
        points: mesh.points.clone(),
        node_of_point: (0..mesh.points.len() as u32).collect(),
        blocks: mesh.blocks.iter().map(block).collect(),
    };
    let mut marks = BTreeMap::new();
    for group in &mesh.groups {
        let name = group.name.replace(char::is_control, "_");
        let marks = marks.entry(name).or_insert_with(|| vec![0.0; mesh.points.len()]);
        group.facets.iter().flatten().for_each(|&point| marks[point as usize] = 1.0);
    }
    let (names, marks): (Vec<_>, Vec<_>) = marks.into_iter().unzip();
    let fields: Vec<_> = names.iter().map(String::as_str).zip(marks.into_iter().map(NodeField::Scalar)).collect();
    write_vtu(path, &geometry, &fields)
}
