use std::path::Path;

use crate::table::{Batch, NodeSet, POSITION, Table, integers, numbers, write_table};
use crate::{Error, Result};

/// `nodes.parquet`, in node order.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Nodes {
    pub positions: Vec<[f64; 3]>,
    pub volumes: Vec<f64>,
}

impl Nodes {
    pub(crate) fn read(path: &Path, dimension: usize) -> Result<Self> {
        let mut rows = Vec::new();
        for_each(path, dimension, |node, position, volume| rows.push((node, position, volume)))?;
        rows.sort_unstable_by_key(|row| row.0);
        let (positions, volumes) = rows.into_iter().map(|(_, position, volume)| (position, volume)).unzip();
        Ok(Self { positions, volumes })
    }
}

pub(super) fn count(path: &Path) -> Result<u64> {
    Ok(Table::open(path)?.claimed_rows())
}

pub(super) fn for_each(path: &Path, dimension: usize, mut visit: impl FnMut(u32, [f64; 3], f64)) -> Result<()> {
    let table = Table::open(path)?;
    let count = u32::try_from(table.claimed_rows()).ok().filter(|&count| count > 0);
    let count =
        count.ok_or_else(|| Error::invalid(path, format!("a mesh cannot have {} nodes", table.claimed_rows())))?;
    let mut seen = NodeSet::new(count);
    let axes = present_axes(&table, &POSITION, dimension);
    table.read(&[&["node", "volume"], axes].concat(), |batch| {
        let (nodes, volumes) = (batch.indices("node", u64::MAX)?, batch.numbers("volume")?);
        for (row, position) in read_vectors(batch, axes)?.into_iter().enumerate() {
            let (node, volume) = (nodes[row], volumes[row]);
            seen.insert(node as u64).map_err(|problem| batch.error(row, problem))?;
            if volume <= 0.0 {
                let problem = format!("node {node} has the volume {volume}, which must be positive");
                return Err(batch.error(row, format!("{problem}; look for an unused node or an inverted cell")));
            }
            visit(node as u32, position, volume);
        }
        Ok(())
    })?;
    seen.require_all().map_err(|problem| Error::invalid(path, problem))
}

/// The first `dimension` of a vector's columns, and those after them that the table has.
pub(super) fn present_axes<'a>(table: &Table, names: &'a [&'a str; 3], dimension: usize) -> &'a [&'a str] {
    &names[..dimension + names[dimension..].iter().take_while(|name| table.has(name)).count()]
}

pub(super) fn read_vectors(batch: &Batch, axes: &[&str]) -> Result<Vec<[f64; 3]>> {
    let mut vectors = vec![[0.0; 3]; batch.rows()];
    for (axis, name) in axes.iter().enumerate() {
        vectors.iter_mut().zip(batch.numbers(name)?.iter()).for_each(|(vector, &value)| vector[axis] = value);
    }
    Ok(vectors)
}

pub(super) fn write(path: &Path, positions: &[[f64; 3]], volumes: &[f64]) -> Result<()> {
    let table = write_table(path, volumes.len(), |rows| {
        let mut columns = vec![("node", integers(rows.clone().map(|node| node as i64)))];
        columns.extend((0..3).map(|axis| (POSITION[axis], numbers(positions[rows.clone()].iter().map(|x| x[axis])))));
        columns.push(("volume", numbers(volumes[rows].iter().copied())));
        columns
    });
    table?.commit()
}
