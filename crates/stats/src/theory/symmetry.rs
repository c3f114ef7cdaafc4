//! Finds whether a mesh is a stack of identical slices along a periodic direction, as a box with walls is.

use fluctfem_schema::Matrix;
use fluctfem_schema::tensor::{Point, Tensor, add, dot, length};

use super::setup::Matrices;
use crate::medium::Medium;

/// How far positions and matrix entries may differ between slices, relative to their scale.
const SAME: f64 = 1e-9;

pub(super) struct Slices {
    pub count: usize,
    /// For each node, its copy's number within the first slice, and its slice.
    pub places: Vec<(usize, usize)>,
}

impl Slices {
    /// The thinnest slices. A mesh with no such symmetry is one slice.
    pub fn find(medium: &Medium, matrices: &Matrices, projectors: &[Tensor]) -> Self {
        let whole = Self { count: 1, places: (0..medium.nodes()).map(|node| (node, 0)).collect() };
        let d = medium.dimension;
        let keeps_operators = |shift: &[usize]| {
            let same_walls = |i: usize| {
                (0..3).all(|k| length(add(projectors[i][k], -1.0, projectors[shift[i]][k])) <= SAME)
                    && medium.scalars.iter().all(|scalar| scalar.is_free(i) == scalar.is_free(shift[i]))
            };
            (0..shift.len())
                .all(|i| same_walls(i) && (medium.volumes[shift[i]] / medium.volumes[i] - 1.0).abs() <= SAME)
                && invariant(&matrices.gradient, shift, d, 1)
                && invariant(&matrices.shear, shift, d, d)
                && matrices.bulk.iter().all(|bulk| invariant(bulk, shift, d, d))
                && matrices.mass.iter().all(|mass| invariant(mass, shift, 1, 1))
        };
        let shifts = medium.periods.iter().filter_map(|&period| shift_along(medium, period));
        let candidates =
            shifts.filter(|(_, shift)| keeps_operators(shift)).filter_map(|(count, shift)| Self::of(count, &shift));
        candidates.max_by_key(|slices| slices.count).unwrap_or(whole)
    }

    /// None unless every cycle of the permutation has `count` nodes.
    fn of(count: usize, shift: &[usize]) -> Option<Self> {
        let mut places = vec![None; shift.len()];
        let mut cycles = 0;
        for start in 0..shift.len() {
            if places[start].is_some() {
                continue;
            }
            let mut node = start;
            for slice in 0..count {
                if places[node].replace((cycles, slice)).is_some() {
                    return None;
                }
                node = shift[node];
            }
            if node != start {
                return None;
            }
            cycles += 1;
        }
        Some(Self { count, places: places.into_iter().collect::<Option<_>>()? })
    }
}

/// Counts the nodes on the line through node 0 along `period`, and finds where a shift by one of them takes each node.
fn shift_along(medium: &Medium, period: Point) -> Option<(usize, Vec<usize>)> {
    let (displacement, span) = (medium.displacement(), length(period));
    let on_line = |&&x: &&Point| {
        let r = displacement(medium.positions[0], x);
        length(add(r, -dot(r, period) / (span * span), period)) <= SAME * span
    };
    let count = medium.positions.iter().filter(on_line).count();
    let image = |&x: &Point| {
        let target = add(x, 1.0 / count as f64, period);
        medium.positions.iter().position(|&y| length(displacement(target, y)) <= SAME * span)
    };
    Some((count, medium.positions.iter().map(image).collect::<Option<_>>()?))
}

/// Whether a matrix with this many rows and columns to a node is unchanged by the shift.
fn invariant(matrix: &Matrix, shift: &[usize], rows: usize, columns: usize) -> bool {
    let scale = matrix.data().iter().fold(0.0, |largest, value| value.abs().max(largest));
    let moved = |index: u32, width: usize| shift[index as usize / width] * width + index as usize % width;
    matrix.iter().all(|(value, (i, j))| {
        (value - matrix.get(moved(i, rows), moved(j, columns)).unwrap_or(&0.0)).abs() <= SAME * scale
    })
}
