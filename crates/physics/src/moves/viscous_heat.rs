//! The heat of friction: a column's stress, random part included, times its midpoint strain warms its nodes equally.

use fluctfem_engine::planes::{Field, Output, Pass, Rows, Sparse};
use fluctfem_engine::simd::{Real, Vector};

use crate::mesh::Nodes;
use crate::scratch::Scratch;
use crate::setup::{Heat, Setup};
use crate::state::Flow;

/// After the friction's step, with the velocity before it in the scratch's midpoint.
pub(super) fn deposit<R: Real, const D: usize, const C: usize>(
    setup: &Setup<R, D, C>,
    Scratch { team, friction, stresses, midpoint, .. }: &mut Scratch<R, D>,
    Flow { density, velocity, scalars, .. }: &mut Flow<R>,
    heat: Heat,
    dt: f64,
) {
    let (Some(factor), Some(columns)) = (&setup.mesh.stress, stresses) else { return };
    let (Some([strain, spread]), nodes, solved) = (&factor.heating, &setup.mesh.nodes, friction.midpoint()) else {
        return;
    };
    factor.columns.run(team, &Work { strain, velocity: solved, dt }, [columns]);
    let velocities = [&midpoint.velocity, solved, velocity];
    nodes.space.run(team, &Warm::<R, D> { nodes, heat, spread, columns, density, velocities }, [scalars]);
}

/// Turns each column's random stress into its heat.
struct Work<'a, R> {
    strain: &'a Sparse<R>,
    velocity: &'a Field<R>,
    dt: f64,
}

impl<R: Real> Pass<R, 1, 0> for Work<'_, R> {
    #[inline(always)]
    fn run<'r, V: Vector<Real = R>>(&self, rows: Rows<'r, V>, [columns]: [Output<'r, V>; 1]) -> [V; 0] {
        let (columns, strain) = (columns.scalar(), rows.product(self.strain, rows.shared(self.velocity), 0));
        for column in rows.nodes() {
            let strain = strain.at(column);
            columns.set(column, (strain - columns.at(column)) * strain * self.dt);
        }
        []
    }
}

struct Warm<'a, R, const D: usize> {
    nodes: &'a Nodes<R>,
    heat: Heat,
    spread: &'a Sparse<R>,
    columns: &'a Field<R>,
    density: &'a Field<R>,
    /// Before the step, as solved for its midpoint, and after it.
    velocities: [&'a Field<R>; 3],
}

impl<R: Real, const D: usize> Pass<R, 1, 0> for Warm<'_, R, D> {
    #[inline(always)]
    fn run<'r, V: Vector<Real = R>>(&self, rows: Rows<'r, V>, [scalars]: [Output<'r, V>; 1]) -> [V; 0] {
        let (temperature, received) = (scalars.plane(self.heat.plane), rows.product(self.spread, self.columns, 0));
        let (inverse_volume, density) = (rows.constants(&self.nodes.inverse_volumes), rows.scalar(self.density));
        let [before, solved, after] = self.velocities.map(|field| rows.vector::<D>(field));
        for node in rows.nodes() {
            let (before, after) = (before.at(node), after.at(node));
            // The kinetic energy that the solve's error makes, so that energy is conserved at any tolerance.
            let error = ((before + after) * V::splat(0.5) - solved.at(node)).dot(after - before);
            let per_mass = received.at(node) * inverse_volume.at(node) / density.at(node) - error;
            temperature.set(node, temperature.at(node) + per_mass * self.heat.capacity.recip());
        }
        []
    }
}
