//! Parquet tables, in and out.

mod pandas;
mod reader;
mod writer;

use std::collections::HashMap;

pub(crate) use reader::{Batch, Table, as_index};
pub(crate) use writer::{Packing, TableWriter, integers, numbers, write_table};

pub(crate) const POSITION: [&str; 3] = ["x", "y", "z"];
pub(crate) const VELOCITY: [&str; 3] = ["ux", "uy", "uz"];

/// Checks that a table lists each node once. It grows with the rows seen, not with the count that is claimed.
pub(crate) struct NodeSet {
    nodes: u32,
    /// All nodes below this were listed in order.
    in_order: u64,
    others: HashMap<u64, u64>,
    count: u32,
}

impl NodeSet {
    pub(crate) fn new(nodes: u32) -> Self {
        Self { nodes, in_order: 0, others: HashMap::new(), count: 0 }
    }

    fn contains(&self, node: u64) -> bool {
        node < self.in_order || self.others.get(&(node / 64)).is_some_and(|word| word >> (node % 64) & 1 == 1)
    }

    pub(crate) fn insert(&mut self, node: u64) -> Result<(), String> {
        if node >= u64::from(self.nodes) {
            return Err(format!("there is no node {node}: the mesh's {} nodes are numbered from 0", self.nodes));
        }
        if self.contains(node) {
            return Err(format!("node {node} is listed twice; keep one row for each node"));
        }
        if node == self.in_order {
            self.in_order += 1;
        } else {
            *self.others.entry(node / 64).or_default() |= 1 << (node % 64);
        }
        self.count += 1;
        Ok(())
    }

    pub(crate) fn require_all(&self) -> Result<(), String> {
        match (self.in_order..u64::from(self.nodes)).find(|&node| !self.contains(node)) {
            Some(node) => {
                Err(format!("node {node} is missing: only {} of {} nodes are listed", self.count, self.nodes))
            }
            None => Ok(()),
        }
    }
}
