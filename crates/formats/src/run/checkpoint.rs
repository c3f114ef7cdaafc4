//! A checkpoint: each process's part of the nodes, and beside it a part with its blocks, if it has any.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use arrow::array::StringArray;
use fluctfem_schema::{Block, Field};

use super::RunFolder;
use super::names::{BLOCKS, CHECKPOINT, PartName};
use crate::Result;
use crate::atomic::sync_folder;
use crate::numbers::NumberFile;
use crate::table::{Table, integers, numbers, write_table};

/// One row of a replica's.
pub enum Stored<'a> {
    /// A value for each field. An older checkpoint has no blocks, and adds a term of each of the first sums.
    Node {
        node: u32,
        values: &'a [f64],
    },
    Block {
        name: &'a str,
        index: u32,
        value: f64,
    },
}

pub(super) fn part(run: &Path, folder: &str, step: u64, writer: u32) -> PathBuf {
    run.join(folder).join(PartName { step, writer, closing: false }.to_string())
}

/// Each block comes with its replica.
pub fn write_blocks(run: &Path, step: u64, writer: u32, blocks: &[(u32, Block)]) -> Result<()> {
    let rows: Vec<_> = (blocks.iter())
        .flat_map(|(replica, block)| (0..).zip(&block.values).map(move |(index, value)| (replica, block, index, value)))
        .collect();
    let table = write_table(&part(run, BLOCKS, step, writer), rows.len(), |range| {
        let rows = rows[range].iter();
        vec![
            ("replica", integers(rows.clone().map(|row| i64::from(*row.0)))),
            ("block", Arc::new(StringArray::from_iter_values(rows.clone().map(|row| &row.1.name)))),
            ("index", integers(rows.clone().map(|row| row.2))),
            ("value", numbers(rows.map(|row| *row.3))),
        ]
    });
    table?.commit().inspect(|()| sync_folder(&run.join(BLOCKS)))
}

impl RunFolder {
    /// Streams the replica and the contents of each row that one process wrote for the checkpoint of `step`.
    pub fn read_checkpoint(
        &self,
        (step, writer): (u64, u32),
        fields: &[Field],
        mut visit: impl FnMut(u32, Stored),
    ) -> Result<()> {
        let nodes = NumberFile::open(&part(&self.path, CHECKPOINT, step, writer), &["node", "rho"])?;
        let sums: Vec<String> = (0..).map(|k| format!("passed_{k}")).take_while(|name| nodes.has(name)).collect();
        let names = fields.iter().map(|field| &field.name).chain(&sums).map(String::as_str);
        nodes.read(&["replica", "node"].into_iter().chain(names).collect::<Vec<_>>(), |row| {
            visit(row[0] as u32, Stored::Node { node: row[1] as u32, values: &row[2..] });
            Ok(())
        })?;
        let Some(blocks) = Some(part(&self.path, BLOCKS, step, writer)).filter(|path| path.exists()) else {
            return Ok(());
        };
        Table::open(&blocks)?.read(&["replica", "block", "index", "value"], |batch| {
            let (replicas, indices) = (batch.indices("replica", 1 << 32)?, batch.indices("index", 1 << 32)?);
            let (names, values) = (batch.text("block")?, batch.numbers("value")?);
            for row in 0..batch.rows() {
                visit(
                    replicas[row] as u32,
                    Stored::Block { name: names.value(row), index: indices[row] as u32, value: values[row] },
                );
            }
            Ok(())
        })
    }
}
