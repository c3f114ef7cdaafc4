//! The pressure's part of the force on a wall, Σ n_i p_i. The rest is what the wall's hold on the velocity takes.

use fluctfem_engine::planes::{Constants, Field, Output, Pass, Patch, Rows, Space};
use fluctfem_engine::simd::{Components, Real, Vector};

use super::face::Face;
use crate::state::Tallies;

pub(crate) struct Thrust<R, const D: usize> {
    patch: Patch,
    normals: Constants<R, D>,
    /// The first of `D`.
    tally: usize,
}

impl<R: Real, const D: usize> Thrust<R, D> {
    pub fn new(space: &Space, face: &Face, tally: usize) -> Self {
        let normals = face.constants(space, |_, share| std::array::from_fn(|k| share.normal[k]));
        Self { patch: face.patch(space), normals, tally }
    }

    /// Tallies the impulse of a kick.
    pub fn record(&self, space: &Space, pressure: &Field<R>, dt: f64, tallies: &mut Tallies) {
        let force = space.run_on(&self.patch, &Press { normals: &self.normals, pressure }, []);
        (0..D).for_each(|k| tallies.add(self.tally + k, dt, force[k]));
    }
}

struct Press<'a, R, const D: usize> {
    normals: &'a Constants<R, D>,
    pressure: &'a Field<R>,
}

impl<R: Real, const D: usize> Pass<R, 0, D> for Press<'_, R, D> {
    #[inline(always)]
    fn run<'r, V: Vector<Real = R>>(&self, rows: Rows<'r, V>, []: [Output<'r, V>; 0]) -> [V; D] {
        let (normal, pressure, mut force) =
            (rows.constants(self.normals), rows.scalar(self.pressure), Components::zero());
        for node in rows.nodes() {
            force = normal.vector_at(node).mul_add(pressure.at(node), force);
        }
        force.0
    }
}
