//! A noise factor L, and the ways between its columns and the nodes.

use fluctfem_engine::planes::{Constants, Space, Sparse};
use fluctfem_engine::simd::Real;
use fluctfem_schema::{Error, Matrix, entries};

use super::merging::Merged;
use super::nodes::Nodes;

/// Added to the numbers of the bulk factor's columns, to tell them from the shear factor's.
const BULK_LABELS: u32 = 1 << 31;

pub(crate) struct Factor<R, const N: usize> {
    pub columns: Space,
    /// L
    pub to_nodes: Sparse<R, N>,
    /// If the noise depends on a field.
    pub mean: Option<ColumnMean<R>>,
    /// Lᵀ and the transpose of the mean, if the columns' work turns to heat.
    pub heating: Option<[Sparse<R>; 2]>,
}

/// The mean over the nodes that a column touches.
pub(crate) struct ColumnMean<R> {
    pub weights: Sparse<R>,
    /// Σ w²/V
    pub scatter: Constants<R>,
}

fn row(matrix: &Matrix, index: usize) -> impl Iterator<Item = (u32, f64)> {
    let entries = (index < matrix.rows()).then(|| entries(matrix, index)).into_iter().flatten();
    entries.filter(|entry| entry.1 != 0.0).map(|(column, value)| (column as u32, value))
}

/// The factor of K = μ K_shear + ζ K_bulk, from each viscosity with its factor.
pub(super) fn of_stress(dimension: usize, global: &[u32], mut parts: Vec<(f64, Matrix)>) -> Merged {
    // The largest of all matrices is not copied if that can be helped.
    if let Some((viscosity, mut factor)) = (parts.len() == 1).then(|| parts.remove(0)) {
        factor.scale(viscosity.sqrt());
        return Merged::new(dimension, global, factor.into_raw_storage());
    }
    Merged::from_rows(dimension, global, |index, list| {
        for ((viscosity, factor), first) in parts.iter().zip([0, BULK_LABELS]).filter(|(part, _)| part.0 > 0.0) {
            list.extend(
                row(factor, index).map(|(column, value)| (column.wrapping_add(first), viscosity.sqrt() * value)),
            );
        }
    })
}

/// L_A, or in its place the shear factor's slices side by side: the trace of K_shear is a multiple of A.
pub(super) fn of_slope(dimension: usize, global: &[u32], own: Option<&Matrix>, shear: &Matrix) -> Merged {
    let scale = fluctfem_engine::shear_trace(dimension).sqrt().recip();
    Merged::from_rows(1, global, |node, list| match own {
        Some(factor) => list.extend(row(factor, node)),
        None => (0..dimension).for_each(|k| {
            let label = |column: u32| column.wrapping_mul(dimension as u32).wrapping_add(k as u32);
            list.extend(row(shear, dimension * node + k).map(|(column, value)| (label(column), scale * value)));
        }),
    })
}

impl<R: Real, const N: usize> Factor<R, N> {
    pub(super) fn new(nodes: &Nodes<R>, factor: &Merged, with_mean: bool, with_heating: bool) -> Result<Self, Error> {
        let (space, volumes) = (&nodes.space, &nodes.geometry.volumes);
        let columns =
            space.columns(&factor.labels, |node, list| (0..N).for_each(|k| list.extend(factor.row(node, k))))?;
        let terms = |node, k| factor.row(node, k).map(|(column, value)| (column as usize, 0, value));
        let (to_nodes, mut mean, mut heating) = (Sparse::new(space, &columns, terms)?, None, None);
        if with_mean {
            let transposed = factor.by_columns();
            let touched = |column: usize| distinct(entries(&transposed, column).map(|(row, _)| row / N));
            let shares: Vec<f64> =
                (0..factor.labels.len()).map(|column| (touched(column).len() as f64).recip()).collect();
            let shares = &shares;
            let weights = |column: usize, _| touched(column).into_iter().map(move |node| (node, 0, shares[column]));
            let scatter = |column| [weights(column, 0).map(|(node, _, share)| share * share / volumes[node]).sum()];
            mean = Some(ColumnMean {
                weights: Sparse::new(&columns, space, weights)?,
                scatter: Constants::new(&columns, scatter),
            });
            if with_heating {
                let strain = |column, _| entries(&transposed, column).map(|(row, value)| (row / N, row % N, value));
                let spread = |node: usize, _| {
                    let own = distinct((0..N).flat_map(|k| factor.row(node, k)).map(|entry| entry.0 as usize));
                    own.into_iter().map(|column| (column, 0, shares[column]))
                };
                heating = Some([Sparse::new(&columns, space, strain)?, Sparse::new(space, &columns, spread)?]);
            }
        }
        Ok(Self { columns, to_nodes, mean, heating })
    }
}

fn distinct(numbers: impl Iterator<Item = usize>) -> Vec<usize> {
    let mut numbers: Vec<usize> = numbers.collect();
    numbers.sort_unstable();
    numbers.dedup();
    numbers
}
