//! The identities that the balance of noise and friction rests on, checked row by row.
//!
//! Products with a random vector stand in for comparing matrices. Each row is judged against its own node's entries,
//! so units do not matter, and a fault among the smallest cells of a graded mesh shows as well as any other.

use std::collections::HashMap;
use std::hash::{BuildHasherDefault, Hasher};

use fluctfem_schema::Matrix;

use crate::checksum::scramble;

/// Admits files written in single precision or with six digits.
pub(super) const TOLERANCE: f64 = 2e-5;

/// Entry `index` of the random vector. None is near zero, so no single wrong entry of a matrix can hide.
#[inline]
pub(super) fn probe(index: u32) -> f64 {
    let bits = scramble(index.into());
    let size = 0.5 + (bits >> 40) as f64 / f64::from(1 << 25);
    if bits & 1 == 0 { size } else { -size }
}

/// What must vanish in each owned row, and the size of the entries that it is made of.
pub(super) struct Residual {
    pub values: Vec<f64>,
    node_sizes: Vec<f64>,
    rows_per_node: usize,
}

impl Residual {
    pub fn new(nodes: usize, rows_per_node: usize) -> Self {
        Self { values: vec![0.0; nodes * rows_per_node], node_sizes: vec![0.0; nodes], rows_per_node }
    }

    #[inline]
    pub fn add_to_size(&mut self, node: u32, entry: f64) {
        self.node_sizes[node as usize] += entry.abs() / self.rows_per_node as f64;
    }

    /// The first local node at which the identity fails, and by what fraction of its entries.
    pub fn fault(&self) -> Option<(usize, f64)> {
        self.values.iter().enumerate().find_map(|(row, value)| {
            let node = row / self.rows_per_node;
            let size = self.node_sizes[node];
            let holds = size.is_finite() && value.abs() <= TOLERANCE * size;
            (!holds).then(|| (node, value.abs() / size))
        })
    }
}

/// Lᵀx, kept only for the columns that a process's rows of L use, so that its size is not that of the whole mesh.
pub(super) struct ColumnSums {
    /// For each block of 64 columns: which are used, and where their sums start.
    blocks: HashMap<u32, (u64, u32), BuildHasherDefault<BlockHasher>>,
    sums: Vec<f64>,
}

impl ColumnSums {
    pub fn for_columns_of(factor: &Matrix) -> Self {
        let mut blocks = HashMap::<u32, (u64, u32), _>::default();
        factor.indices().iter().for_each(|&column| blocks.entry(column / 64).or_default().0 |= 1 << (column % 64));
        let mut count = 0;
        for (used, start) in blocks.values_mut() {
            *start = count;
            count += used.count_ones();
        }
        Self { blocks, sums: vec![0.0; count as usize] }
    }

    #[inline]
    pub fn get(&mut self, column: u32) -> Option<&mut f64> {
        let &(used, start) = self.blocks.get(&(column / 64))?;
        let bit = 1 << (column % 64);
        (used & bit != 0).then(|| &mut self.sums[(start + (used & (bit - 1)).count_ones()) as usize])
    }
}

/// The default hasher would take longer than reading the matrix does.
#[derive(Default)]
struct BlockHasher(u64);

impl Hasher for BlockHasher {
    fn write(&mut self, bytes: &[u8]) {
        self.0 = bytes.iter().fold(self.0, |bits, &byte| bits << 8 | u64::from(byte));
    }

    fn finish(&self) -> u64 {
        scramble(self.0)
    }
}
