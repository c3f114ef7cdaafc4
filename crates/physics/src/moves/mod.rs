//! The moves of a sub-step. Each keeps the Gibbs law, so new physics is a new term in one, or a new move.
//!
//! A file starts with its formulas, which are pure functions of values. The move below them only names the fields that
//! they are taken of, and the engine runs the loops.

mod cold_nodes;
mod diffusion;
mod drift;
mod drift_energy;
#[cfg(test)]
mod example;
mod force;
mod friction;
mod kick;
mod limiter;
pub(crate) mod noise;
mod potential;
pub(crate) mod pressure_work;
mod viscous_heat;

use fluctfem_engine::planes::{Runner, Space};
use fluctfem_engine::simd::Vector;

pub(crate) use force::Forces;

use crate::mesh::Nodes;
use crate::scratch::{Scratch, Workspace};
use crate::setup::Setup;
use crate::stage::Stage;
use crate::state::{Flow, State, Tallies};

/// A batch in the middle of a sub-step. Each move is a method of it.
pub(crate) struct Mover<'a, V: Vector, const D: usize, const C: usize> {
    setup: &'a Setup<V::Real, D, C>,
    nodes: &'a Nodes<V::Real>,
    space: &'a Space,
    runner: &'a Runner<V>,
    scratch: &'a mut Scratch<V::Real, D>,
    flow: &'a mut Flow<V::Real>,
    tallies: &'a mut Tallies,
    stage: &'a mut Stage,
}

impl<'a, V: Vector, const D: usize, const C: usize> Mover<'a, V, D, C> {
    pub fn new(
        setup: &'a Setup<V::Real, D, C>,
        Workspace { runner, scratch }: &'a mut Workspace<V, D>,
        State { flow, tallies }: &'a mut State<V::Real>,
        stage: &'a mut Stage,
    ) -> Self {
        Self { setup, nodes: &setup.mesh.nodes, space: &setup.mesh.nodes.space, runner, scratch, flow, tallies, stage }
    }

    /// After a move that may have changed a velocity that a wall holds.
    fn hold_velocity(&mut self) {
        self.setup.hold_velocity(self.runner, self.flow, Some(self.tallies));
    }

    /// Likewise for a scalar.
    fn hold_scalar(&mut self, place: usize) {
        self.setup.hold_scalar(self.runner, place, self.flow, Some(self.tallies));
    }
}
