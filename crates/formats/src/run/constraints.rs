use std::path::Path;

use fluctfem_schema::Constraint;

use crate::Result;
use crate::table::{Table, VELOCITY, integers, numbers, write_table};

const PROJECTOR: [[&str; 3]; 3] = [["pxx", "pxy", "pxz"], ["pyx", "pyy", "pyz"], ["pzx", "pzy", "pzz"]];

pub(super) fn read(path: &Path, dimension: usize, nodes: usize) -> Result<Vec<Constraint>> {
    let mut names = vec!["node"];
    names.extend(PROJECTOR[..dimension].iter().chain([&VELOCITY]).flat_map(|row| &row[..dimension]));
    let mut all = Vec::new();
    Table::open(path)?.read(&names, |batch| -> Result<()> {
        let first = all.len();
        let nodes = batch.indices("node", nodes as u64)?;
        all.extend(nodes.iter().map(|&node| Constraint {
            node: node as u32,
            projector: [[0.0; 3]; 3],
            velocity: [0.0; 3],
        }));
        for i in 0..dimension {
            all[first..].iter_mut().zip(batch.numbers(VELOCITY[i])?.iter()).for_each(|(row, &u)| row.velocity[i] = u);
            for j in 0..dimension {
                let values = batch.numbers(PROJECTOR[i][j])?;
                all[first..].iter_mut().zip(values.iter()).for_each(|(row, &value)| row.projector[i][j] = value);
            }
        }
        Ok(())
    })?;
    all.sort_by_key(|constraint| constraint.node);
    Ok(all)
}

pub(super) fn write(path: &Path, dimension: usize, constraints: &[Constraint]) -> Result<()> {
    let table = write_table(path, constraints.len(), |rows| {
        let rows = &constraints[rows];
        let mut columns = vec![("node", integers(rows.iter().map(|row| row.node.into())))];
        for i in 0..dimension {
            columns
                .extend((0..dimension).map(|j| (PROJECTOR[i][j], numbers(rows.iter().map(|row| row.projector[i][j])))));
        }
        columns.extend((0..dimension).map(|i| (VELOCITY[i], numbers(rows.iter().map(|row| row.velocity[i])))));
        columns
    });
    table?.commit()
}
