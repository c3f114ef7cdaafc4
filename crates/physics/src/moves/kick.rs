//! The kick: u += Δt P f/M.

use fluctfem_engine::planes::{Field, Output, Pass, Rows};
use fluctfem_engine::simd::{Components, Lanes, Real, Vector};

use super::force::Forces;
use crate::scratch::Scratch;
use crate::setup::Setup;
use crate::state::State;

/// By the forces that have just been evaluated.
pub(crate) fn kick<R: Real, const D: usize, const C: usize>(
    setup: &Setup<R, D, C>,
    Scratch { team, midpoint, pressure, .. }: &mut Scratch<R, D>,
    State { flow, tallies }: &mut State<R>,
    forces: &Forces,
    dt: f64,
) {
    let space = &setup.mesh.nodes.space;
    let uniform = std::array::from_fn(|k| forces.uniform.map(|of_member| if k < D { of_member[k] } else { 0.0 }));
    setup.openings.iter().for_each(|opening| opening.record_work(space, &flow.velocity, dt / 2.0, tallies));
    space.run(team, &Kick::<R, C> { acceleration: &midpoint.velocity, uniform, dt }, [&mut flow.velocity]);
    for thrust in &setup.thrusts {
        thrust.record((&setup.mesh, setup.wetting.as_ref()), [&flow.density, pressure], dt, tallies);
    }
    setup.hold_velocity(flow, Some(tallies));
    setup.openings.iter().for_each(|opening| opening.record_work(space, &flow.velocity, dt / 2.0, tallies));
}

struct Kick<'a, R, const C: usize> {
    acceleration: &'a Field<R>,
    uniform: [Lanes; C],
    dt: f64,
}

impl<R: Real, const C: usize> Pass<R, 1, 0> for Kick<'_, R, C> {
    #[inline(always)]
    fn run<'r, V: Vector<Real = R>>(&self, rows: Rows<'r, V>, [velocity]: [Output<'r, V>; 1]) -> [V; 0] {
        let (velocity, acceleration, dt) = (velocity.vector::<C>(), rows.vector(self.acceleration), V::splat(self.dt));
        let uniform = Components::from_lanes(&self.uniform);
        for node in rows.nodes() {
            velocity.set(node, (acceleration.at(node) + uniform).mul_add(dt, velocity.at(node)));
        }
        []
    }
}
