//! A noise factor with this process's columns only, and one column for all that are equal up to a factor.
//!
//! Corner quadrature makes many such columns, and L Lᵀ is the same with one that has the sum of their squares.

use fluctfem_schema::Matrix;

/// Relative, and well above round-off.
const PARALLEL: f64 = 1e-11;

/// By rows, of which a node has `components`.
pub(super) struct Merged {
    components: usize,
    starts: Vec<usize>,
    entries: Vec<(u32, f64)>,
    /// Each column's number in the whole factor, which keys its noise.
    pub labels: Vec<u32>,
}

/// What tells parallel columns from others.
#[derive(Clone, Copy, Default)]
struct Signature {
    /// A hash of its rows.
    pattern: u64,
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
    pub fn new(components: usize, global: &[u32], row: &dyn Fn(usize, &mut Vec<(u32, f64)>)) -> Self {
        let (mut starts, mut entries) = (vec![0], Vec::new());
        for index in 0..components * global.len() {
            row(index, &mut entries);
            starts.push(entries.len());
        }
        let labels = renumber(&mut entries);
        let mut merged = Self { components, starts, entries, labels };
        merged.scale_columns(&merged.merging_scales(global));
        merged
    }

    pub fn row(&self, node: usize, component: usize) -> &[(u32, f64)] {
        let index = self.components * node + component;
        &self.entries[self.starts[index]..self.starts[index + 1]]
    }

    /// The transpose.
    pub fn by_columns(&self) -> Matrix {
        let (columns, values) = self.entries.iter().copied().unzip();
        let shape = (self.starts.len() - 1, self.labels.len());
        let rows = Matrix::new_from_unsorted(shape, self.starts.clone(), columns, values).ok();
        rows.expect("a row has each column once").transpose_into().into_csr()
    }

    /// Zero for a column that an earlier one takes in.
    fn merging_scales(&self, global: &[u32]) -> Vec<f64> {
        let mut signatures = vec![Signature::default(); self.labels.len()];
        for (node, component) in (0..global.len()).flat_map(|node| (0..self.components).map(move |k| (node, k))) {
            let mix = |hash: u64, factor: u64| (hash ^ hash >> 31).wrapping_mul(factor);
            let hash = [0x9e37_79b9_7f4a_7c15, 0xbf58_476d_1ce4_e5b9, 0x94d0_49bb_1331_11eb]
                .into_iter()
                .fold(4 * u64::from(global[node]) + component as u64 + 1, mix);
            let probes = [hash >> 32, hash >> 8].map(|bits| f64::from(bits as i32) / f64::from(i32::MAX));
            for &(column, value) in self.row(node, component) {
                let signature = &mut signatures[column as usize];
                signature.pattern = signature.pattern.wrapping_add(hash);
                signature.square += value * value;
                (0..2).for_each(|k| signature.probes[k] += value * probes[k]);
            }
        }
        let mut order: Vec<(u64, u32)> = signatures.iter().map(|signature| signature.pattern).zip(0..).collect();
        order.sort_unstable();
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
        let scale = |(square, own): (f64, Signature)| if square > 0.0 { (square / own.square).sqrt() } else { 0.0 };
        squares.into_iter().zip(signatures).map(scale).collect()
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
                let (column, value) = self.entries[entry];
                self.entries[filled] = (places[column as usize], value * scales[column as usize]);
                filled += usize::from(scales[column as usize] > 0.0);
            }
            *end = filled;
        }
        self.entries.truncate(filled);
    }
}

/// Replaces each label by its rank among those in use, and gives those.
fn renumber(entries: &mut [(u32, f64)]) -> Vec<u32> {
    const BLOCK: usize = 1 << 16;
    // A process's share of the columns is sparse, so only the blocks of labels that it uses get a table.
    let mut ranks: Vec<Vec<u32>> = vec![Vec::new(); BLOCK];
    for &(label, _) in entries.iter() {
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
    entries.iter_mut().for_each(|entry| entry.0 = ranks[entry.0 as usize / BLOCK][entry.0 as usize % BLOCK]);
    labels
}
