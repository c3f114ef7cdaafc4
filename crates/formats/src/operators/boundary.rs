use std::collections::HashMap;
use std::path::Path;
use std::sync::Arc;

use arrow::array::{ArrayRef, StringArray};

use super::OperatorInfo;
use super::nodes::{present_axes, read_vectors};
use crate::Result;
use crate::table::{Table, integers, numbers, write_table};

const NORMAL: [&str; 3] = ["nx", "ny", "nz"];

/// A named part of the boundary.
#[derive(Debug, Clone, PartialEq)]
pub struct BoundaryGroup {
    pub name: String,
    pub corners: Vec<BoundaryCorner>,
}

/// One corner of one boundary facet.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct BoundaryCorner {
    pub node: u32,
    /// Outward, and as long as the corner's share of the facet's area.
    pub normal: [f64; 3],
}

pub(super) fn read(path: &Path, info: &OperatorInfo, keep: impl Fn(u32) -> bool) -> Result<Vec<BoundaryGroup>> {
    let table = Table::open(path)?;
    let axes = present_axes(&table, &NORMAL, info.dimension);
    let mut groups: Vec<BoundaryGroup> = Vec::new();
    let mut places = HashMap::new();
    table.read(&[&["group", "node"], axes].concat(), |batch| -> Result<()> {
        let (names, nodes) = (batch.text("group")?, batch.indices("node", info.nodes)?);
        for (row, normal) in read_vectors(batch, axes)?.into_iter().enumerate() {
            let (name, node) = (names.value(row), nodes[row] as u32);
            if !places.contains_key(name) {
                places.insert(name.to_owned(), groups.len());
                groups.push(BoundaryGroup { name: name.into(), corners: Vec::new() });
            }
            if keep(node) {
                groups[places[name]].corners.push(BoundaryCorner { node, normal });
            }
        }
        Ok(())
    })?;
    Ok(groups)
}

pub(super) fn write(path: &Path, groups: &[BoundaryGroup]) -> Result<()> {
    let mut corners = groups.iter().flat_map(|group| group.corners.iter().map(|corner| (group.name.as_str(), corner)));
    let table = write_table(path, groups.iter().map(|group| group.corners.len()).sum(), |rows| {
        let batch: Vec<_> = corners.by_ref().take(rows.len()).collect();
        let names: ArrayRef = Arc::new(StringArray::from_iter_values(batch.iter().map(|row| row.0)));
        let mut columns = vec![("group", names), ("node", integers(batch.iter().map(|row| row.1.node.into())))];
        columns.extend((0..3).map(|axis| (NORMAL[axis], numbers(batch.iter().map(|row| row.1.normal[axis])))));
        columns
    });
    table?.commit()
}
