//! Friction and its noise: Crank–Nicolson on M u̇ = −Ku + L √(2k_BT/Δt) ξ, and the exact step for the hidden velocity.

use fluctfem_engine::simd::{Vector, exp};
use fluctfem_engine::{formula, kernels};
use fluctfem_schema::{Cause, Variates};

use super::Mover;
use super::noise::Noise;
use crate::properties::Properties;
use crate::scalars::Variance;
use crate::stage::Stream;

/// z′ = a z + √((1 − a²) k_BT/M) ξ, where a = exp(−Δt μλ/ρ) is the part that it keeps.
#[formula]
fn relaxed<V: Vector>(hidden: V, kept: V, energy_over_mass: V, variate: V) -> V {
    hidden * kept + ((V::one() - kept * kept) * energy_over_mass).max(V::zero()).sqrt() * variate
}

#[kernels]
impl<V: Vector, const D: usize, const C: usize> Mover<'_, V, D, C> {
    pub fn relax(&mut self) {
        let Self { setup, flow, scratch, runner, space, stage, .. } = self;
        let (mesh, properties, dt) = (&setup.mesh, &setup.properties, stage.dt);
        if let Some(heat) = setup.heat {
            space.exchange([&mut flow.scalars[heat.place]]);
            scratch.earlier_velocity.copy_from(&flow.velocity);
        }
        if let Some(stresses) = mesh.stress.as_ref().zip(scratch.stresses.as_mut()) {
            let variance = match setup.heat {
                Some(heat) => Variance { linear: heat.boltzmann, ..Variance::default() },
                None => Variance { constant: properties.thermal_energy, ..Variance::default() },
            };
            let (keys, field) = (stage.keys(space, Stream::Stress), setup.heat.map(|heat| &flow.scalars[heat.place]));
            let noise = Noise { keys, variates: properties.variates, variance: variance.times(2.0 / dt), field };
            noise.apply((runner, space), stresses, dt / 2.0, scratch.friction.impulse());
        } else {
            scratch.friction.impulse().fill(0.0);
        }
        let system = mesh.nodes.system(runner, &flow.density, &mesh.friction, dt / 2.0, &mesh.free);
        stage.fail(
            scratch.friction.step(&system, &mut flow.velocity, stage.members, properties.accuracy),
            Cause::NotConverged,
        );
        self.relax_hidden();
        self.hold_velocity();
        if let Some(heat) = self.setup.heat {
            self.deposit_viscous_heat(heat);
            self.hold_scalar(heat.place);
        }
    }

    /// With heat, what z loses warms its node.
    fn relax_hidden(&mut self) {
        let Self { setup, nodes, flow, runner, space, stage, .. } = self;
        let (Properties { thermal_energy, viscosities: [viscosity, _], .. }, dt) = (setup.properties, stage.dt);
        runner.over(space, |pass| {
            let (hidden, density) = (pass.vector::<_, C>(&mut flow.velocity).0[D], flow.density.read(pass));
            let (shortest, inverse_volume) = (pass.constants(&nodes.shortest), pass.constants(&nodes.inverse_volumes));
            let heat = setup.heat.map(|heat| (heat, pass.scalar(&mut flow.scalars[heat.place])));
            pass.each_with_variate(stage.keys(space, Stream::Hidden), Variates::Gaussian, move |i, variate| {
                let (before, inverse_density) = (hidden.at(i), density.at(i).recip());
                let kept = exp(shortest.at(i) * (-dt * viscosity) * inverse_density);
                let energy = match heat {
                    Some((heat, temperature)) => temperature.at(i) * heat.boltzmann,
                    None => V::splat(thermal_energy),
                };
                let after = relaxed(before, kept, energy * inverse_volume.at(i) * inverse_density, variate);
                hidden.set(i, after);
                if let Some((heat, temperature)) = heat {
                    temperature.set(i, temperature.at(i) + (before - after) * (before + after) * (0.5 / heat.capacity));
                }
            });
        });
    }
}
