//! Friction and its noise: Crank–Nicolson on M u̇ = −Ku + L √(2k_BT/Δt) ξ, and the exact step for the hidden velocity.

use fluctfem_engine::planes::{Field, Keys, Output, Pass, Rows, System};
use fluctfem_engine::simd::{Real, Vector, exp};
use fluctfem_schema::{Cause, Variates};

use super::noise::Noise;
use super::viscous_heat;
use crate::mesh::Nodes;
use crate::properties::Properties;
use crate::scalars::Variance;
use crate::scratch::{Scratch, Stage, Stream};
use crate::setup::{Heat, Setup};
use crate::state::State;

pub(crate) fn relax<R: Real, const D: usize, const C: usize>(
    setup: &Setup<R, D, C>,
    scratch: &mut Scratch<R, D>,
    State { flow, tallies }: &mut State<R>,
    stage: &mut Stage,
) {
    let Scratch { team, friction, stresses, midpoint, .. } = scratch;
    let (Setup { mesh, properties, heat, .. }, space, dt) = (setup, &setup.mesh.nodes.space, stage.dt);
    if heat.is_some() {
        space.share(team, &mut [&mut flow.scalars]);
        midpoint.velocity.copy_from(&flow.velocity);
    }
    if let (Some(factor), Some(stresses)) = (&mesh.stress, stresses) {
        let variance = match heat {
            Some(heat) => Variance { linear: heat.boltzmann, ..Variance::default() },
            None => Variance { constant: properties.thermal_energy, ..Variance::default() },
        };
        let (keys, plane) = (stage.keys(setup, Stream::Stress), heat.map(|heat| (&flow.scalars, heat.plane)));
        let noise = Noise { keys, variates: properties.variates, variance: variance.times(2.0 / dt), plane };
        noise.apply(team, (space, factor), stresses, dt / 2.0, friction.impulse());
    } else {
        friction.impulse().fill(0.0);
    }
    let (volumes, density) = (&mesh.nodes.volumes, &flow.density);
    let system = System { space, volumes, density, stiffness: &mesh.friction, weight: dt / 2.0, free: &mesh.free };
    let stalled = friction.step(team, &system, (&mut flow.velocity, 0), stage.members, properties.accuracy);
    stage.fail(stalled, Cause::NotConverged);
    let keys = stage.keys(setup, Stream::Hidden);
    let hidden = Hidden { nodes: &mesh.nodes, properties, heat: *heat, density, plane: D, keys, dt };
    space.run(team, &hidden, [&mut flow.velocity, &mut flow.scalars]);
    setup.hold_velocity(flow, Some(tallies));
    if let Some(heat) = *heat {
        viscous_heat::deposit(setup, scratch, flow, heat, dt);
        setup.hold_scalar(heat.plane, flow, Some(tallies));
    }
}

/// z forgets itself at the rate μλ_i/ρ_i. With heat, what it loses warms its node.
struct Hidden<'a, R> {
    nodes: &'a Nodes<R>,
    properties: &'a Properties,
    heat: Option<Heat>,
    density: &'a Field<R>,
    plane: usize,
    keys: Keys,
    dt: f64,
}

impl<R: Real> Pass<R, 2, 0> for Hidden<'_, R> {
    #[inline(always)]
    fn run<'r, V: Vector<Real = R>>(&self, rows: Rows<'r, V>, [velocity, scalars]: [Output<'r, V>; 2]) -> [V; 0] {
        let (&Properties { thermal_energy, viscosities: [viscosity, _], .. }, dt) = (self.properties, self.dt);
        let (hidden, density, drawn) =
            (velocity.plane(self.plane), rows.scalar(self.density), rows.draw(self.keys, Variates::Gaussian));
        let (shortest, inverse_volume) =
            (rows.constants(&self.nodes.shortest), rows.constants(&self.nodes.inverse_volumes));
        let heat = self.heat.map(|heat| (heat, scalars.plane(heat.plane)));
        let (mut inverse_densities, mut kept) = (rows.stash(), rows.stash());
        for node in rows.nodes() {
            inverse_densities.set(node, density.at(node).recip());
        }
        for node in rows.nodes() {
            kept.set(node, exp(shortest.at(node) * (-dt * viscosity) * inverse_densities.at(node)));
        }
        for node in rows.nodes() {
            let (before, inverse_density, kept) = (hidden.at(node), inverse_densities.at(node), kept.at(node));
            let mut after = kept * before;
            if thermal_energy > 0.0 {
                let energy = match heat {
                    Some((heat, temperature)) => temperature.at(node) * heat.boltzmann,
                    None => V::splat(thermal_energy),
                };
                let variance = kept.mul_sub_from(kept, V::one()) * energy * inverse_volume.at(node) * inverse_density;
                after = variance.max(V::zero()).sqrt().mul_add(drawn.at(node), after);
            }
            hidden.set(node, after);
            if let Some((heat, temperature)) = heat {
                temperature
                    .set(node, temperature.at(node) + (before - after) * (before + after) * (0.5 / heat.capacity));
            }
        }
        []
    }
}
