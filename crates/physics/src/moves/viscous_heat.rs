//! The heat of friction: a column's stress, random part included, times its midpoint strain warms its nodes equally.

use fluctfem_engine::kernels;
use fluctfem_engine::simd::Vector;

use super::Mover;
use crate::setup::Heat;

#[kernels]
impl<V: Vector, const D: usize, const C: usize> Mover<'_, V, D, C> {
    /// After the friction's step.
    pub(super) fn deposit_viscous_heat(&mut self, heat: Heat) {
        let Self { setup, nodes, flow, scratch, runner, space, stage, .. } = self;
        let (Some(factor), Some(columns)) = (&setup.mesh.stress, &mut scratch.stresses) else { return };
        let (Some([strain, spread]), solved, dt) = (&factor.heating, scratch.friction.midpoint(), stage.dt) else {
            return;
        };
        // Each column's random stress turns into its heat.
        runner.over(&factor.columns, |pass| {
            let (column, strain) = (pass.scalar(&mut *columns), pass.product(strain, solved.shared()));
            pass.each(move |k| {
                let strain = strain(k)[0];
                column.set(k, (strain - column.at(k)) * strain * dt);
            });
        });
        factor.columns.exchange([&mut *columns]);
        runner.over(space, |pass| {
            let (temperature, received) =
                (pass.scalar(&mut flow.scalars[heat.place]), pass.product(spread, columns.shared()));
            let (inverse_volume, density) = (pass.constants(&nodes.inverse_volumes), flow.density.read(pass));
            let [before, solved, after] =
                [&scratch.earlier_velocity, solved, &flow.velocity].map(|field| pass.vector::<_, D>(field));
            let unexplained = scratch.friction.unexplained().map(|field| pass.vector(field));
            pass.each(move |i| {
                let (before, after) = (before.at(i), after.at(i));
                // The kinetic energy that the solve's error makes, so that energy is conserved at any tolerance.
                let mut error = ((before + after) * 0.5 - solved.at(i)).dot(after - before);
                if let Some(unexplained) = unexplained {
                    error += solved.at(i).dot(unexplained.at(i));
                }
                let per_mass = received(i)[0] * inverse_volume.at(i) / density.at(i) - error;
                temperature.set(i, temperature.at(i) + per_mass * heat.capacity.recip());
            });
        });
    }
}
