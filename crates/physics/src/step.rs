//! The order of the moves, the halving of a sub-step that sound would outrun, and what happens to a replica that fails.

use fluctfem_engine::Batch;
use fluctfem_engine::simd::{LANES, Vector};
use fluctfem_schema::{Cause, Failure};

use crate::moves::pressure_work::Payment;
use crate::moves::{Forces, Mover};
use crate::observables::spread;
use crate::pace::FASTEST;
use crate::scratch::Workspace;
use crate::setup::Setup;
use crate::stage::Stage;
use crate::state::State;

/// A sub-step is halved at most this often.
const MOST_HALVINGS: u32 = 12;

pub(crate) struct Stepper<'a, V: Vector, const D: usize, const C: usize> {
    pub setup: &'a Setup<V::Real, D, C>,
    pub workspace: &'a mut Workspace<V, D>,
    pub failures: &'a mut Vec<Failure>,
}

impl<V: Vector, const D: usize, const C: usize> Stepper<'_, V, D, C> {
    /// From `step - 1` to `step`. Members that are dead, or that fail, keep their state.
    pub fn step(&mut self, batch: &mut Batch<State<V::Real>>, step: u64, substeps: u64) {
        let (&mut Batch { first_replica, members, alive, ref mut state }, setup) = (batch, self.setup);
        let start = self.copy_of(state);
        for (tally, entry) in state.tallies.0.iter_mut().zip(&setup.ledger.0) {
            *tally = if entry.is_cumulative { *tally } else { [0.0; LANES] };
        }
        let mut stage =
            Stage::new(setup.properties.seed, first_replica, alive, step, setup.properties.dt / substeps as f64);
        while stage.substep < substeps && !stage.members.is_empty() {
            self.take(state, &mut stage);
            stage.substep += 1;
        }
        state.copy_members(&start, members.without(stage.members));
        let Workspace { runner, scratch } = self.workspace;
        scratch.backups.push(start);
        scratch.counts.batch_steps += 1;
        for place in (0..setup.scalars.len()).filter(|&place| setup.scalars[place].scalar.is_fraction) {
            scratch.counts.stray_concentrations +=
                stage.total(spread(&setup.mesh.nodes, runner, &state.flow, place, 0.0)[2]);
        }
    }

    /// With noise, a whole kick opens a sub-step, which makes the linear variances exact. Without, half of it closes it.
    fn kick_time(&self, stage: &Stage) -> f64 {
        if self.setup.properties.is_noisy() { stage.dt } else { stage.dt / 2.0 }
    }

    /// Conduction, and then the forces of a kick.
    fn prepare(&mut self, state: &mut State<V::Real>, stage: &mut Stage) -> Forces {
        let (dt, earlier) = (self.kick_time(stage), &mut self.workspace.scratch.earlier_temperature);
        self.setup.heat.iter().for_each(|heat| earlier.copy_from(&state.flow.scalars[heat.place]));
        let mut mover = Mover::new(self.setup, self.workspace, state, stage);
        mover.diffuse(true, dt);
        let forces = mover.find_forces();
        self.report(state, stage);
        forces
    }

    /// The rest of a sub-step. What is paid is nothing without heat.
    fn complete(&mut self, state: &mut State<V::Real>, stage: &mut Stage, forces: &Forces) {
        let (dt, kick_time) = (stage.dt, self.kick_time(stage));
        let mut mover = Mover::new(self.setup, self.workspace, state, stage);
        mover.pay_pressure_work(Payment::BeforeKick);
        mover.kick(forces, kick_time);
        mover.pay_pressure_work(Payment::AfterKick);
        let first = mover.drift(dt / 2.0);
        mover.pay_for_drift();
        mover.relax();
        mover.diffuse(false, dt);
        let second = mover.drift(dt / 2.0);
        mover.pay_for_drift();
        mover.pay_pressure_work(Payment::AfterDrifts);
        self.workspace.scratch.counts.limited_node_steps += first.max(second);
        self.report(state, stage);
        if kick_time < dt {
            let forces = self.prepare(state, stage);
            let mut mover = Mover::new(self.setup, self.workspace, state, stage);
            mover.kick(&forces, kick_time);
            // Crank–Nicolson overshoots at a steep front, and no payment follows that would notice.
            mover.heat_cold_nodes([1.0; LANES]);
            self.report(state, stage);
        }
    }

    /// The state at the start decides on halving, and the noise has no say, so none of it is selected.
    fn take(&mut self, state: &mut State<V::Real>, stage: &mut Stage) {
        let conducts = self.setup.scalars.iter().any(|each| each.scalar.diffuses_before_kick);
        let start = conducts.then(|| self.copy_of(state));
        let forces = self.prepare(state, stage);
        let fast = stage.members.filter(|member| forces.frequency[member] * stage.dt > FASTEST);
        if fast.is_empty() || stage.piece.ilog2() == MOST_HALVINGS {
            stage.fail(fast, Cause::TooFast);
            self.report(state, stage);
            self.workspace.scratch.backups.extend(start);
            return self.complete(state, stage, &forces);
        }
        self.workspace.scratch.counts.retried_steps += if stage.piece == 1 { fast.iter().count() as u64 } else { 0 };
        let mut apart = start.unwrap_or_else(|| self.copy_of(state));
        let mut halves = Stage { dt: stage.dt / 2.0, members: fast, ..*stage };
        stage.members = stage.members.without(fast);
        if !stage.members.is_empty() {
            self.complete(state, stage, &forces);
        }
        Mover::new(self.setup, self.workspace, &mut apart, &mut halves).pay_pressure_work(Payment::Correction(2.0));
        for piece in [2 * stage.piece, 2 * stage.piece + 1] {
            halves.piece = piece;
            if !halves.members.is_empty() {
                self.take(&mut apart, &mut halves);
            }
        }
        halves.dt = stage.dt;
        Mover::new(self.setup, self.workspace, &mut apart, &mut halves).pay_pressure_work(Payment::Correction(0.5));
        self.report(&apart, &mut halves);
        state.copy_members(&apart, halves.members);
        stage.members = stage.members.and(halves.members);
        self.workspace.scratch.backups.push(apart);
    }

    fn copy_of(&mut self, state: &State<V::Real>) -> State<V::Real> {
        let mut copy = self.workspace.scratch.backups.pop().unwrap_or_else(|| self.setup.new_state());
        copy.copy_from(state);
        copy
    }

    /// Turns the causes that moves have noted into failures.
    fn report(&mut self, state: &State<V::Real>, stage: &mut Stage) {
        for member in 0..LANES {
            let Some(cause) = stage.causes[member].take() else { continue };
            let (nodes, flow) = (&self.setup.mesh.nodes, &state.flow);
            let badness = |node: usize| {
                let (slot, range) = (nodes.space.slot(node), self.setup.isotherm.range());
                let density = flow.density.get(slot, member);
                match (cause, self.setup.heat) {
                    (Cause::OutOfRange, _) => (density / range.end).max(range.start / density),
                    (Cause::NegativeTemperature, Some(heat)) => -flow.scalars[heat.place].get(0, slot, member),
                    _ => (0..C).map(|k| flow.velocity.get(k, slot, member).abs()).sum(),
                }
            };
            let (node, position) = nodes.geometry.worst(&nodes.space, &badness);
            let replica = stage.first_replica + member as u32;
            self.failures.push(Failure { replica, step: stage.step, node, position, cause });
        }
    }
}
