//! The kinetic energy that the midpoint rule makes is taken from the heat, so that a drift conserves their sum.
//!
//! Beyond what its edges exchange, a node gains ½ρ′|u′ − u½|² − ½ρ|u − u½|². That is of third order in the step, but
//! its mean is not zero, and a noisy gas would warm for ever.

use fluctfem_engine::planes::{Field, Output, Pass, Rows};
use fluctfem_engine::simd::{Real, Vector};

use super::lending;
use crate::mesh::Nodes;
use crate::scratch::{Scratch, Stage};
use crate::setup::{Heat, Setup};
use crate::state::{Flow, State};

/// Just after a drift, which leaves its midpoint and its start in the scratch.
pub(crate) fn settle<R: Real, const D: usize, const C: usize>(
    setup: &Setup<R, D, C>,
    scratch: &mut Scratch<R, D>,
    state: &mut State<R>,
    stage: &mut Stage,
) {
    let (Some(heat), nodes) = (setup.heat, &setup.mesh.nodes) else { return };
    let (Scratch { team, midpoint, next: start, .. }, Flow { density, velocity, scalars, .. }) =
        (&mut *scratch, &mut state.flow);
    let pass = Settle::<R, C> { nodes, heat, start, midpoint: &midpoint.velocity, density, velocity };
    let [cold] = nodes.space.run_together(team, &pass, [scalars]);
    setup.hold_scalar(heat.plane, &mut state.flow, Some(&mut state.tallies));
    if stage.total(cold) > 0 {
        lending::warm_the_cold(setup, scratch, state, stage);
    }
}

/// Counts the nodes that it leaves too cold.
struct Settle<'a, R, const C: usize> {
    nodes: &'a Nodes<R>,
    heat: Heat,
    start: &'a Flow<R>,
    midpoint: &'a Field<R>,
    density: &'a Field<R>,
    velocity: &'a Field<R>,
}

impl<R: Real, const C: usize> Pass<R, 1, 1> for Settle<'_, R, C> {
    #[inline(always)]
    fn run<'r, V: Vector<Real = R>>(&self, rows: Rows<'r, V>, [scalars]: [Output<'r, V>; 1]) -> [V; 1] {
        let (temperature, volume) = (scalars.plane(self.heat.plane), rows.constants(&self.nodes.volumes));
        let (old_density, density) = (rows.scalar(&self.start.density), rows.scalar(self.density));
        let (old, middle, new) =
            (rows.vector::<C>(&self.start.velocity), rows.vector::<C>(self.midpoint), rows.vector::<C>(self.velocity));
        let (floor, per_energy, mut cold) = (lending::floor(self.heat), 0.5 / self.heat.capacity, V::zero());
        for node in rows.nodes() {
            let (before, after) = (old.at(node) - middle.at(node), new.at(node) - middle.at(node));
            let gained = after.dot(after) - before.dot(before) * old_density.at(node) / density.at(node);
            let settled = temperature.at(node) - gained * per_energy;
            temperature.set(node, settled);
            cold += ((settled - floor) * volume.at(node)).if_below(V::zero(), V::one(), V::zero());
        }
        [cold]
    }
}
