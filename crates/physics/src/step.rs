//! The order of the moves, the halving of a sub-step that sound would outrun, and what happens to a replica that fails.

use fluctfem_engine::Batch;
use fluctfem_engine::simd::{LANES, Real};
use fluctfem_schema::{Cause, Failure};

use crate::moves::diffusion::diffuse;
use crate::moves::drift::drift;
use crate::moves::drift_heat::settle;
use crate::moves::force::{self, Forces};
use crate::moves::friction::relax;
use crate::moves::kick::kick;
use crate::moves::lending::warm_the_cold;
use crate::moves::pressure_work::{Moment, squeeze};
use crate::observables::count_strays;
use crate::pace::FASTEST;
use crate::scratch::{Scratch, Stage};
use crate::setup::Setup;
use crate::state::State;

/// A sub-step is halved at most this often.
const MOST_HALVINGS: u32 = 12;

pub(crate) struct Stepper<'a, R, const D: usize, const C: usize> {
    pub setup: &'a Setup<R, D, C>,
    pub scratch: &'a mut Scratch<R, D>,
    pub failures: &'a mut Vec<Failure>,
}

impl<R: Real, const D: usize, const C: usize> Stepper<'_, R, D, C> {
    /// From `step - 1` to `step`. Members that are dead, or that fail, keep their state.
    pub fn step(&mut self, batch: &mut Batch<State<R>>, step: u64, substeps: u64) {
        let (&mut Batch { first_replica, members, alive, ref mut state }, setup) = (batch, self.setup);
        let start = self.copy_of(state);
        for (tally, entry) in state.tallies.0.iter_mut().zip(&setup.ledger.0) {
            *tally = if entry.is_cumulative { *tally } else { [0.0; LANES] };
        }
        let dt = setup.properties.dt / substeps as f64;
        let mut stage = Stage { dt, first_replica, step, substep: 0, piece: 1, members: alive, causes: [None; LANES] };
        while stage.substep < substeps && !stage.members.is_empty() {
            self.take(state, &mut stage);
            stage.substep += 1;
        }
        state.copy_members(&start, members.without(stage.members));
        self.scratch.spare_states.push(start);
        self.scratch.counts.batch_steps += 1;
        self.scratch.counts.stray_concentrations += count_strays(setup, &mut self.scratch.team, &state.flow, &stage);
    }

    /// With noise, a whole kick opens a sub-step, which makes the linear variances exact. Without, half of it closes it.
    fn kick_time(&self, stage: &Stage) -> f64 {
        if self.setup.properties.is_noisy() { stage.dt } else { stage.dt / 2.0 }
    }

    /// Conduction, and then the forces of a kick.
    fn prepare(&mut self, state: &mut State<R>, stage: &mut Stage) -> Forces {
        let (dt, setup, scratch) = (self.kick_time(stage), self.setup, &mut *self.scratch);
        setup.heat.iter().for_each(|heat| scratch.earlier_temperature.copy_plane(&state.flow.scalars, heat.plane));
        diffuse(setup, scratch, state, stage, (true, dt));
        let forces = force::evaluate(setup, scratch, &mut state.flow, stage);
        self.report(state, stage);
        forces
    }

    /// The rest of a sub-step.
    fn complete(&mut self, state: &mut State<R>, stage: &mut Stage, forces: &Forces) {
        let (dt, kick_time, setup, scratch) = (stage.dt, self.kick_time(stage), self.setup, &mut *self.scratch);
        squeeze(setup, scratch, state, stage, Moment::BeforeKick);
        kick(setup, scratch, state, forces, kick_time);
        squeeze(setup, scratch, state, stage, Moment::AfterKick);
        let first = drift(setup, scratch, state, stage, dt / 2.0);
        settle(setup, scratch, state, stage);
        relax(setup, scratch, state, stage);
        diffuse(setup, scratch, state, stage, (false, dt));
        let second = drift(setup, scratch, state, stage, dt / 2.0);
        settle(setup, scratch, state, stage);
        squeeze(setup, scratch, state, stage, Moment::AfterDrifts);
        scratch.counts.limited_node_steps += first.max(second);
        self.report(state, stage);
        if kick_time < dt {
            let forces = self.prepare(state, stage);
            kick(setup, self.scratch, state, &forces, kick_time);
            // Crank–Nicolson overshoots at a steep front, and no squeeze follows that would notice.
            warm_the_cold(setup, self.scratch, state, stage);
            self.report(state, stage);
        }
    }

    /// The state at the start decides on halving, and the noise has no say, so none of it is selected.
    fn take(&mut self, state: &mut State<R>, stage: &mut Stage) {
        let conducts = self.setup.scalars.iter().any(|each| each.scalar.diffuses_before_kick);
        let start = conducts.then(|| self.copy_of(state));
        let forces = self.prepare(state, stage);
        let fast = stage.members.filter(|member| forces.frequency[member] * stage.dt > FASTEST);
        if fast.is_empty() {
            self.scratch.spare_states.extend(start);
            return self.complete(state, stage, &forces);
        } else if stage.piece.ilog2() == MOST_HALVINGS {
            stage.fail(fast, Cause::TooFast);
            self.report(state, stage);
            self.scratch.spare_states.extend(start);
            return self.complete(state, stage, &forces);
        }
        self.scratch.counts.retried_steps += if stage.piece == 1 { fast.iter().count() as u64 } else { 0 };
        let mut apart = start.unwrap_or_else(|| self.copy_of(state));
        let mut halves = Stage { dt: stage.dt / 2.0, members: fast, ..*stage };
        stage.members = stage.members.without(fast);
        if !stage.members.is_empty() {
            self.complete(state, stage, &forces);
        }
        squeeze(self.setup, self.scratch, &mut apart, &mut halves, Moment::InPlaceOf(2.0));
        for piece in [2 * stage.piece, 2 * stage.piece + 1] {
            halves.piece = piece;
            if !halves.members.is_empty() {
                self.take(&mut apart, &mut halves);
            }
        }
        halves.dt = stage.dt;
        squeeze(self.setup, self.scratch, &mut apart, &mut halves, Moment::InPlaceOf(0.5));
        self.report(&apart, &mut halves);
        state.copy_members(&apart, halves.members);
        stage.members = stage.members.iter().chain(halves.members.iter()).collect();
        self.scratch.spare_states.push(apart);
    }

    fn copy_of(&mut self, state: &State<R>) -> State<R> {
        let mut copy = self.scratch.spare_states.pop().unwrap_or_else(|| self.setup.new_state());
        copy.copy_from(state);
        copy
    }

    /// Turns the causes that moves have noted into failures.
    fn report(&mut self, state: &State<R>, stage: &mut Stage) {
        for member in 0..LANES {
            let Some(cause) = stage.causes[member].take() else { continue };
            let (nodes, flow) = (&self.setup.mesh.nodes, &state.flow);
            let badness = |node: usize| {
                let (slot, range) = (nodes.space.slot(node), self.setup.isotherm.range());
                let density = flow.density.get(0, slot, member);
                match (cause, self.setup.heat) {
                    (Cause::OutOfRange, _) => (density / range.end).max(range.start / density),
                    (Cause::NegativeTemperature, Some(heat)) => -flow.scalars.get(heat.plane, slot, member),
                    _ => (0..C).map(|k| flow.velocity.get(k, slot, member).abs()).sum(),
                }
            };
            let (node, position) = nodes.survey.worst(&nodes.space, badness);
            let replica = stage.first_replica + member as u32;
            self.failures.push(Failure { replica, step: stage.step, node, position, cause });
        }
    }
}
