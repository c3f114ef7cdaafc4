//! A user's initial state, as Parquet or CSV.

use std::io::{Read, Seek};
use std::path::Path;

use crate::error::open_input;
use crate::table::{Table, VELOCITY, as_index};
use crate::text::spreadsheet::Spreadsheet;
use crate::{Error, Result};

/// The state of one node.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct StateRow {
    pub node: u32,
    pub density: f64,
    /// Zero beyond the dimension.
    pub velocity: [f64; 3],
}

/// Visits the state of each of `nodes` nodes, in the file's order, and fails unless each appears exactly once.
///
/// A problem that `visit` names is reported with its place in the file.
pub fn read_initial_state(
    path: &Path,
    dimension: usize,
    nodes: u32,
    mut visit: impl FnMut(StateRow) -> Result<(), String>,
) -> Result<()> {
    let mut seen = crate::table::NodeSet::new(nodes);
    let mut accept = |values: &[f64]| {
        let node = as_index(values[0]).ok_or_else(|| format!("`node` is {}, not a node number", values[0]))?;
        seen.insert(node)?;
        let mut velocity = [0.0; 3];
        velocity[..dimension].copy_from_slice(&values[2..2 + dimension]);
        if values[2 + dimension..].iter().any(|&component| component != 0.0) {
            return Err(format!("node {node} moves along an axis that a mesh of dimension {dimension} does not have"));
        }
        visit(StateRow { node: node as u32, density: values[1], velocity })
    };
    let wanted = |has: &dyn Fn(&str) -> bool| -> Vec<&str> {
        let surplus = VELOCITY[dimension..].iter().filter(|name| has(name));
        ["node", "rho"].iter().chain(&VELOCITY[..dimension]).chain(surplus).copied().collect()
    };

    let mut file = open_input(path)?;
    let mut magic = Vec::new();
    file.by_ref().take(4).read_to_end(&mut magic).and_then(|_| file.rewind()).map_err(Error::reading(path))?;
    if magic == b"PAR1" {
        let table = Table::open(path)?;
        let names = wanted(&|name| table.has(name));
        table.read(&names, |batch| {
            let columns = names.iter().map(|name| batch.numbers(name)).collect::<Result<Vec<_>>>()?;
            let mut values = vec![0.0; names.len()];
            (0..batch.rows()).try_for_each(|row| {
                values.iter_mut().zip(&columns).for_each(|(value, column)| *value = column[row]);
                accept(&values).map_err(|problem| batch.error(row, problem))
            })
        })?;
    } else {
        let sheet = Spreadsheet::new(file, "node").map_err(Error::in_text(path))?;
        let find = |name: &str| {
            let mut matching = (0..sheet.names().len()).filter(|&column| sheet.names()[column] == name);
            match (matching.next(), matching.next()) {
                (Some(column), None) => Ok(column),
                (Some(_), Some(_)) => Err(Error::invalid(path, format!("two columns are called `{name}`; remove one"))),
                _ => Err(Error::invalid(path, format!("the header has no column `{name}`; add it"))),
            }
        };
        let names = wanted(&|name| sheet.names().iter().any(|found| found == name));
        let columns = names.into_iter().map(find).collect::<Result<Vec<_>>>()?;
        sheet.read(&columns, &mut accept).map_err(Error::in_text(path))?;
    }
    seen.require_all().map_err(|problem| Error::invalid(path, problem))
}
