//! The kinetic energy that the midpoint rule makes is taken from the heat, so that a drift conserves their sum.
//!
//! It is of third order in the step, but its mean is not zero, and a noisy gas would warm for ever.

use fluctfem_engine::simd::{Components, Vector};
use fluctfem_engine::{formula, kernels};

use super::Mover;

/// Beyond what its edges exchange, a node gains ½ρ′|u′ − u½|² − ½ρ|u − u½|². This is that over ρ′.
#[formula]
fn gained<V: Vector, const C: usize>([before, middle, after]: [Components<V, C>; 3], density_ratio: V) -> V {
    ((after - middle).dot(after - middle) - (before - middle).dot(before - middle) * density_ratio) * 0.5
}

#[kernels]
impl<V: Vector, const D: usize, const C: usize> Mover<'_, V, D, C> {
    /// Just after a drift, which leaves its midpoint and its start in the scratch.
    pub fn pay_for_drift(&mut self) {
        let Self { setup, nodes, flow, scratch, runner, space, .. } = self;
        let Some(heat) = setup.heat else { return };
        let [cold] = space.summed(runner.over(space, |pass| {
            let (temperature, volume) = (pass.scalar(&mut flow.scalars[heat.place]), pass.constants(&nodes.volumes));
            let (old_density, density) = (scratch.spare.density.read(pass), flow.density.read(pass));
            let [old, middle, new] = [&scratch.spare.velocity, &scratch.midpoint.velocity, &flow.velocity]
                .map(|field| pass.vector::<_, C>(field));
            pass.sum(move |i| {
                let gained = gained([old.at(i), middle.at(i), new.at(i)], old_density.at(i) / density.at(i));
                temperature.set(i, temperature.at(i) - gained * heat.capacity.recip());
                [((temperature.at(i) - heat.floor) * volume.at(i)).if_below(V::zero(), V::one(), V::zero())]
            })
        }));
        self.hold_scalar(heat.place);
        self.heat_cold_nodes(cold);
    }
}
