//! The sites and waves of a lattice. Both are numbered with x fastest.

use std::f64::consts::TAU;

use fluctfem_schema::Lattice;
use fluctfem_schema::tensor::Point;

use crate::error::Error;

pub(crate) fn sites(lattice: &Lattice) -> usize {
    lattice.cells.iter().product()
}

fn stride(lattice: &Lattice, axis: usize) -> usize {
    lattice.cells[..axis].iter().product()
}

/// The shortest wave vector among the aliases of wave number `index`.
pub(crate) fn wave_vector(lattice: &Lattice, index: usize) -> Point {
    std::array::from_fn(|axis| {
        let Some(&cells) = lattice.cells.get(axis) else { return 0.0 };
        let mode = index / stride(lattice, axis) % cells;
        let signed = if 2 * mode > cells { mode as f64 - cells as f64 } else { mode as f64 };
        TAU * signed / (cells as f64 * lattice.spacing[axis])
    })
}

pub(crate) fn node_of_site(lattice: &Lattice, positions: &[Point]) -> Result<Vec<usize>, Error> {
    if positions.len() != sites(lattice) {
        return Err(Error::OffLattice);
    }
    let mut nodes = vec![usize::MAX; positions.len()];
    for (node, position) in positions.iter().enumerate() {
        let along = |axis: usize| {
            let steps = ((position[axis] - positions[0][axis]) / lattice.spacing[axis]).round() as i64;
            steps.rem_euclid(lattice.cells[axis] as i64) as usize * stride(lattice, axis)
        };
        nodes[(0..lattice.cells.len()).map(along).sum::<usize>()] = node;
    }
    if nodes.contains(&usize::MAX) { Err(Error::OffLattice) } else { Ok(nodes) }
}
