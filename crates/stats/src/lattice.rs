//! A uniform periodic box. Sites and waves are both numbered with x fastest.

use std::f64::consts::TAU;

use crate::{Error, Vector};

/// Axes beyond the mesh's dimension have one cell.
#[derive(Clone, Copy, Debug)]
pub struct Lattice {
    pub cells: [usize; 3],
    pub spacing: Vector,
}

impl Lattice {
    pub(crate) fn sites(&self) -> usize {
        self.cells.iter().product()
    }

    pub(crate) fn stride(&self, axis: usize) -> usize {
        self.cells[..axis].iter().product()
    }

    /// The shortest wave vector among the aliases of wave number `index`.
    pub(crate) fn wave_vector(&self, index: usize) -> Vector {
        std::array::from_fn(|axis| {
            let cells = self.cells[axis];
            let mode = index / self.stride(axis) % cells;
            let signed = if 2 * mode > cells { mode as f64 - cells as f64 } else { mode as f64 };
            if mode == 0 { 0.0 } else { TAU * signed / (cells as f64 * self.spacing[axis]) }
        })
    }

    /// The node at each site.
    pub(crate) fn nodes(&self, positions: &[Vector]) -> Result<Vec<usize>, Error> {
        if positions.len() != self.sites() {
            return Err(Error::OffLattice);
        }
        let mut nodes = vec![usize::MAX; positions.len()];
        for (node, position) in positions.iter().enumerate() {
            let along = |axis: usize| {
                let steps = ((position[axis] - positions[0][axis]) / self.spacing[axis]).round() as i64;
                steps.rem_euclid(self.cells[axis] as i64) as usize * self.stride(axis)
            };
            nodes[(0..3).map(along).sum::<usize>()] = node;
        }
        if nodes.contains(&usize::MAX) { Err(Error::OffLattice) } else { Ok(nodes) }
    }
}
