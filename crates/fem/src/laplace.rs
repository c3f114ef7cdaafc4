//! A narrow factor of the scalar stiffness A = (∇φ_i, ∇φ_j).
//!
//! Rows of A sum to zero, so A = Σ w_ij (e_i − e_j)(e_i − e_j)ᵀ over pairs of nodes, with the weights w_ij = −A_ij.
//! A pair of positive weight is one column with two entries. A negative weight has no root, so the cells that cause
//! it leave the sum and are factored on their own. Either way a column lies within one cell, and sums to zero.

use fluctfem_mesh::MOST_CORNERS;
use fluctfem_mesh::vector::{Vector, add, dot};

use crate::Matrix;
use crate::quadrature::Rule;
use crate::rows::Rows;
use crate::space::Space;

pub(crate) struct Laplace<'a> {
    pub space: &'a Space<'a>,
    pub rule: &'a Rule,
    pub round_off: f64,
}

/// One cell's part of A.
struct Local {
    /// Ascending, each once.
    nodes: [u32; MOST_CORNERS],
    count: usize,
    /// Above the diagonal.
    weights: [[f64; MOST_CORNERS]; MOST_CORNERS],
    /// A weight below this is round-off.
    floor: f64,
}

/// The weight of every pair of nodes that share a cell, filed under the lower node.
struct Pairs {
    starts: Vec<usize>,
    others: Vec<u32>,
    weights: Vec<f64>,
    floors: Vec<f64>,
}

impl Laplace<'_> {
    /// The columns follow the cells' Morton order.
    pub fn factor(&self, progress: &dyn Fn(f64)) -> Matrix {
        let mut pairs = self.pairs();
        progress(0.3);
        let stands_alone = self.take_out_obtuse_cells(&mut pairs);
        progress(0.6);
        let mut columns = Rows::with_capacity(2 * pairs.others.len());
        for (cell, &alone) in stands_alone.iter().enumerate() {
            if alone {
                self.local(cell).eliminate(|column| columns.push(column.iter().copied()));
            }
            let (nodes, count) = self.nodes(cell);
            for (a, b) in places(count) {
                let pair = pairs.find(nodes[a], nodes[b]);
                let weight = std::mem::take(&mut pairs.weights[pair]);
                if weight > pairs.floors[pair] {
                    columns.push([(nodes[a], weight.sqrt()), (nodes[b], -weight.sqrt())].into_iter());
                }
            }
        }
        drop(pairs);
        columns.finish(self.space.nodes.positions.len()).transpose_view().to_csr()
    }

    /// Roughly the entries in the row of `node`, as if every obtuse cell stood alone.
    pub fn estimate_row(&self, node: usize) -> usize {
        let (mut neighbours, mut entries) = (Vec::new(), 0);
        for local in self.space.cells_around(node).map(|cell| self.local(cell)) {
            if places(local.count).any(|(a, b)| local.weights[a][b] < -local.floor) {
                entries += local.count / 2;
                continue;
            }
            let joined = places(local.count).filter(|&(a, b)| local.weights[a][b] > local.floor);
            let ends = joined.map(|(a, b)| [local.nodes[a], local.nodes[b]]);
            neighbours.extend(ends.filter(|ends| ends.contains(&(node as u32))));
        }
        neighbours.sort_unstable();
        neighbours.dedup();
        entries + neighbours.len()
    }

    fn pairs(&self) -> Pairs {
        let (mut starts, mut others, mut row) = (vec![0], Vec::new(), Vec::new());
        for node in 0..self.space.nodes.positions.len() {
            let points = self.space.cells_around(node).flat_map(|cell| self.space.cell(cell).1);
            row.extend(points.map(|&point| self.space.node(point) as u32).filter(|&other| other as usize > node));
            row.sort_unstable();
            row.dedup();
            others.append(&mut row);
            starts.push(others.len());
        }
        let mut pairs = Pairs { starts, weights: vec![0.0; others.len()], floors: vec![0.0; others.len()], others };
        for local in (0..self.space.cell_count()).map(|cell| self.local(cell)) {
            for (a, b) in places(local.count) {
                let pair = pairs.find(local.nodes[a], local.nodes[b]);
                pairs.weights[pair] += local.weights[a][b];
                pairs.floors[pair] += local.floor;
            }
        }
        pairs
    }

    /// Takes cells out of the sum until no weight is negative, and tells which. Taking one out lowers the weights of its
    /// other pairs, so the cells around those are looked at again.
    fn take_out_obtuse_cells(&self, pairs: &mut Pairs) -> Vec<bool> {
        let (mut stands_alone, mut pending) = (vec![false; self.space.cell_count()], Vec::new());
        for first in 0..self.space.cell_count() {
            pending.push(first);
            while let Some(cell) = pending.pop() {
                if stands_alone[cell] {
                    continue;
                }
                let (nodes, count) = self.nodes(cell);
                let is_negative = |pairs: &Pairs, (a, b): (usize, usize)| {
                    let pair = pairs.find(nodes[a], nodes[b]);
                    pairs.weights[pair] < -pairs.floors[pair]
                };
                if !places(count).any(|place| is_negative(pairs, place)) {
                    continue;
                }
                let local = self.local(cell);
                if !places(count).any(|(a, b)| local.weights[a][b] < -local.floor && is_negative(pairs, (a, b))) {
                    continue;
                }
                stands_alone[cell] = true;
                let (taken, left) = (local.weights, local.eliminate(|_| {}));
                for (a, b) in places(count) {
                    let (pair, was_negative) = (pairs.find(nodes[a], nodes[b]), is_negative(pairs, (a, b)));
                    pairs.weights[pair] += if a + 2 == count { left } else { 0.0 } - taken[a][b];
                    if !was_negative && is_negative(pairs, (a, b)) {
                        pending.extend(self.space.cells_around(nodes[a] as usize).filter(|&other| other <= first));
                    }
                }
            }
        }
        stands_alone
    }

    /// The distinct nodes of a cell, ascending, and their number.
    fn nodes(&self, cell: usize) -> ([u32; MOST_CORNERS], usize) {
        let (mut nodes, mut count) = ([0; MOST_CORNERS], 0);
        for node in self.space.distinct_nodes(cell) {
            nodes[count] = node as u32;
            count += 1;
        }
        nodes[..count].sort_unstable();
        (nodes, count)
    }

    fn local(&self, cell: usize) -> Local {
        let ((element, points), (nodes, count)) = (self.space.cell(cell), self.nodes(cell));
        let (corners, mut weights, mut trace) = (self.space.corners(points), [[0.0; MOST_CORNERS]; MOST_CORNERS], 0.0);
        for point in self.rule.points(element) {
            let mapped = point.map(self.space.mesh.dimension, &corners);
            let mut gradients: [Vector; MOST_CORNERS] = [[0.0; 3]; MOST_CORNERS];
            for &corner in &point.active {
                let place = nodes[..count].partition_point(|&node| (node as usize) < self.space.node(points[corner]));
                let gradient = mapped.basis(point.basis[corner], self.round_off).gradient;
                gradients[place] = add(gradients[place], gradient);
                trace += mapped.weight * dot(gradient, gradient);
            }
            places(count).for_each(|(a, b)| weights[a][b] -= mapped.weight * dot(gradients[a], gradients[b]));
        }
        Local { nodes, count, weights, floor: self.round_off * trace / points.len() as f64 }
    }
}

impl Local {
    /// Cholesky's method, up to the last pair of nodes. Gives that pair's weight, which can join the other cells'.
    fn eliminate(mut self, mut emit: impl FnMut(&[(u32, f64)])) -> f64 {
        let count = self.count;
        for pivot in 0..count - 2 {
            let row = self.weights[pivot].map(|weight| if weight.abs() > self.floor { weight } else { 0.0 });
            let diagonal: f64 = row[pivot + 1..count].iter().sum();
            if diagonal <= self.floor {
                continue;
            }
            let (mut column, mut length) = ([(self.nodes[pivot], diagonal.sqrt()); MOST_CORNERS], 1);
            for a in (pivot + 1..count).filter(|&a| row[a] != 0.0) {
                column[length] = (self.nodes[a], -row[a] / diagonal.sqrt());
                length += 1;
                (a + 1..count).for_each(|b| self.weights[a][b] += row[a] * row[b] / diagonal);
            }
            emit(&column[..length]);
        }
        self.weights[count - 2][count - 1].max(0.0)
    }
}

impl Pairs {
    fn find(&self, lower: u32, higher: u32) -> usize {
        let start = self.starts[lower as usize];
        start + self.others[start..self.starts[lower as usize + 1]].partition_point(|&other| other < higher)
    }
}

/// Every (a, b) with a < b < `count`.
fn places(count: usize) -> impl Iterator<Item = (usize, usize)> {
    (0..count).flat_map(move |a| (a + 1..count).map(move |b| (a, b)))
}
