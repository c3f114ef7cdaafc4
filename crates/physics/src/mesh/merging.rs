//! A noise factor with this process's columns only, and one column for all that are equal up to a factor.
//!
//! Corner quadrature makes many such columns, and L Lᵀ is the same with one that has the sum of their squares.

use fluctfem_schema::Matrix;

/// Relative, and well above round-off.
const PARALLEL: f64 = 1e-11;

/// The starts of the rows, the columns and the values.
type Storage = (Vec<usize>, Vec<u32>, Vec<f64>);

/// By rows, of which a node has `components`.
pub(super) struct Merged {
    components: usize,
    starts: Vec<usize>,
    columns: Vec<u32>,
    values: Vec<f64>,
    /// Each column's number in the whole factor, which keys its noise.
    pub labels: Vec<u32>,
}

/// What tells parallel columns from others.
#[derive(Clone, Copy, Default)]
struct Signature {
    square: f64,
    /// Its products with two fixed random vectors.
    probes: [f64; 2],
}

impl Signature {
    fn is_parallel_to(&self, other: &Self) -> bool {
        let is_near = |sign: f64, k: usize| {
            (self.probes[k] / self.square.sqrt() - sign * other.probes[k] / other.square.sqrt()).abs() < PARALLEL
        };
        [1.0, -1.0].into_iter().any(|sign| is_near(sign, 0) && is_near(sign, 1))
    }
}

impl Merged {
    /// `global` has the local nodes' numbers in the whole mesh. `row` appends the labels and values in a row.
    pub fn from_rows(components: usize, global: &[u32], row: impl Fn(usize, &mut Vec<(u32, f64)>)) -> Self {
        let (mut starts, mut entries, mut list) = (vec![0], (Vec::new(), Vec::new()), Vec::new());
        for index in 0..components * global.len() {
            row(index, &mut list);
            entries.extend(list.drain(..));
            starts.push(entries.0.len());
        }
        Self::new(components, global, (starts, entries.0, entries.1))
    }

    /// From compressed rows, in place. Rows that are missing at the end are empty.
    pub fn new(components: usize, global: &[u32], (mut starts, mut columns, values): Storage) -> Self {
        starts.resize(components * global.len() + 1, values.len());
        let labels = renumber(&mut columns);
        let mut merged = Self { components, starts, columns, values, labels };
        merged.scale_columns(&merged.merging_scales(global));
        merged
    }

    pub fn row(&self, node: usize, component: usize) -> impl Iterator<Item = (u32, f64)> + use<'_> {
        let index = self.components * node + component;
        let range = self.starts[index]..self.starts[index + 1];
        self.columns[range.clone()].iter().copied().zip(self.values[range].iter().copied())
    }

    /// The transpose.
    pub fn by_columns(&self) -> Matrix {
        let shape = (self.starts.len() - 1, self.labels.len());
        let rows = Matrix::new_from_unsorted(shape, self.starts.clone(), self.columns.clone(), self.values.clone());
        rows.map_err(|parts| parts.3).expect("a row has each column once").transpose_into().into_csr()
    }

    /// Zero for a column that an earlier one takes in.
    fn merging_scales(&self, global: &[u32]) -> Vec<f64> {
        let mut signatures = vec![Signature::default(); self.labels.len()];
        // A hash of each column's rows, and the column.
        let mut order: Vec<(u32, u32)> = (0..self.labels.len() as u32).map(|column| (0, column)).collect();
        for (node, component) in (0..global.len()).flat_map(|node| (0..self.components).map(move |k| (node, k))) {
            let mix = |hash: u64, factor: u64| (hash ^ hash >> 31).wrapping_mul(factor);
            let hash = [0x9e37_79b9_7f4a_7c15, 0xbf58_476d_1ce4_e5b9, 0x94d0_49bb_1331_11eb]
                .into_iter()
                .fold(4 * u64::from(global[node]) + component as u64 + 1, mix);
            let probes = [hash >> 32, hash >> 8].map(|bits| f64::from(bits as i32) / f64::from(i32::MAX));
            for (column, value) in self.row(node, component).filter(|entry| entry.1 != 0.0) {
                let (signature, pattern) = (&mut signatures[column as usize], &mut order[column as usize].0);
                *pattern = pattern.wrapping_add((hash >> 20) as u32);
                signature.square += value * value;
                (0..2).for_each(|k| signature.probes[k] += value * probes[k]);
            }
        }
        order.sort_unstable_by_key(|&(pattern, column)| u64::from(pattern) << 32 | u64::from(column));
        let mut squares: Vec<f64> = signatures.iter().map(|signature| signature.square).collect();
        for group in order.chunk_by(|a, b| a.0 == b.0) {
            for (place, column) in group.iter().map(|entry| entry.1 as usize).enumerate() {
                // The bound keeps a dense factor, whose columns all have one pattern, from taking quadratic time.
                let mut earlier = group[..place.min(64)].iter().map(|entry| entry.1 as usize);
                let takes =
                    |&other: &usize| squares[other] > 0.0 && signatures[other].is_parallel_to(&signatures[column]);
                if let Some(other) = earlier.find(takes) {
                    squares[other] += std::mem::take(&mut squares[column]);
                }
            }
        }
        for (square, own) in squares.iter_mut().zip(signatures).filter(|(square, _)| **square > 0.0) {
            *square = (*square / own.square).sqrt();
        }
        squares
    }

    fn scale_columns(&mut self, scales: &[f64]) {
        let (mut kept, mut places) = (0, Vec::with_capacity(scales.len()));
        for (column, &scale) in scales.iter().enumerate() {
            places.push(kept as u32);
            self.labels[kept] = self.labels[column];
            kept += usize::from(scale > 0.0);
        }
        self.labels.truncate(kept);
        let (mut start, mut filled) = (0, 0);
        for end in &mut self.starts[1..] {
            for entry in std::mem::replace(&mut start, *end)..*end {
                let column = self.columns[entry] as usize;
                (self.columns[filled], self.values[filled]) = (places[column], self.values[entry] * scales[column]);
                filled += usize::from(self.values[filled] != 0.0);
            }
            *end = filled;
        }
        self.columns.truncate(filled);
        self.values.truncate(filled);
    }
}

/// Replaces each label by its rank among those in use, and gives those.
fn renumber(columns: &mut [u32]) -> Vec<u32> {
    const BLOCK: usize = 1 << 16;
    // A process's share of the columns is sparse, so only the blocks of labels that it uses get a table.
    let mut ranks: Vec<Vec<u32>> = vec![Vec::new(); BLOCK];
    for &label in columns.iter() {
        let block = &mut ranks[label as usize / BLOCK];
        block.resize(block.len().max(label as usize % BLOCK + 1), u32::MAX);
        block[label as usize % BLOCK] = 0;
    }
    let mut labels = Vec::new();
    for (first, block) in (0..).step_by(BLOCK).zip(&mut ranks) {
        for (offset, rank) in block.iter_mut().enumerate().filter(|(_, rank)| **rank == 0) {
            *rank = labels.len() as u32;
            labels.push((first + offset) as u32);
        }
    }
    columns.iter_mut().for_each(|label| *label = ranks[*label as usize / BLOCK][*label as usize % BLOCK]);
    labels
}
