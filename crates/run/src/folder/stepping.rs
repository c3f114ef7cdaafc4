//! The time loop. It runs in stretches of a fraction of a second, and between them the processes agree on what to do.

use std::time::Instant;

use fluctfem_cli::{Error, Result};
use fluctfem_formats::FailedReplica;
use fluctfem_schema::{Counts, Failure, Series};
use serde::{Deserialize, Serialize};

use super::output::Output;
use super::record::{History, Status};
use super::report;
use super::restore::restore;
use crate::case::Case;
use crate::simulation::Simulation;
use crate::start::Start;
use crate::world::World;

const STRETCH_SECONDS: f64 = 0.2;
/// Bounds the memory of the rows that a stretch collects.
const ROWS_PER_STRETCH: u64 = 1 << 15;
const CHECKPOINT_SECONDS: f64 = 60.0;
/// Checkpoints of a huge state come less often, so that they take at most this fraction of the time.
const CHECKPOINT_FRACTION: f64 = 0.05;

#[derive(Clone, Serialize, Deserialize)]
struct ExplainedFailure {
    record: FailedReplica,
    message: String,
}

/// What happened in a stretch, on one process or on all.
#[derive(Clone, Default, Serialize, Deserialize)]
struct StretchReport {
    seconds: f64,
    stop: bool,
    checkpoint_due: bool,
    failed: Vec<ExplainedFailure>,
}

enum Ending {
    Arrived,
    Interrupted,
    /// The replicas that could not reach one and the same step, without which the run cannot go on.
    Fatal(Vec<ExplainedFailure>),
}

pub(super) struct Stepper<'a> {
    case: Case,
    last_step: u64,
    world: World,
    simulation: &'a mut Simulation,
    /// What to go back to, until there is a checkpoint.
    start: Option<Start>,
    output: &'a mut Output,
    must_stop: &'a dyn Fn() -> bool,
    /// Runs ahead of the output's, which is the committed one.
    history: History,
    /// The solver's counts that `history` has taken in.
    counted: Counts,
    /// This process's replicas that have not failed.
    alive: Vec<u32>,
    rows: Series,
}

impl<'a> Stepper<'a> {
    pub fn new(
        simulation: &'a mut Simulation,
        start: Option<Start>,
        output: &'a mut Output,
        must_stop: &'a dyn Fn() -> bool,
    ) -> Self {
        Self {
            case: simulation.case().clone(),
            last_step: simulation.case().steps.unwrap_or(0),
            world: simulation.setup.world.clone(),
            history: output.history().clone(),
            counted: Counts::default(),
            alive: Vec::new(),
            rows: Series::default(),
            simulation,
            start,
            output,
            must_stop,
        }
    }

    /// Collective. Gives one of this process's replicas that reached the end.
    pub fn run(mut self) -> Result<Option<u32>> {
        self.world.reset_traffic();
        let stopped = self.run_and_save().map_err(|error| {
            self.output.give_up();
            report::unsaved(&error, self.output.history())
        })?;
        stopped.map_or(Ok(self.alive.first().copied()), |reason| Err(Error::failed(reason)))
    }

    fn step(&self) -> u64 {
        self.simulation.ensemble().step()
    }

    /// Gives the reason if the run ends early.
    fn run_and_save(&mut self) -> Result<Option<String>> {
        let (mut target, mut fatal) = (self.last_step, Vec::new());
        loop {
            match self.advance_to(target)? {
                Ending::Arrived => break,
                Ending::Interrupted => {
                    self.commit(Status::Interrupted)?;
                    return Ok(Some(report::interrupted(self.step(), self.last_step)));
                }
                Ending::Fatal(failed) => {
                    (target, fatal) = (failed[0].record.step - 1, failed);
                    if self.case.replicas == 1 {
                        // It has stopped at its last good state, and no other has run ahead.
                        self.simulation.work(|ensemble| ensemble.set_step(target));
                        self.alive = vec![0];
                        break;
                    }
                    self.go_back()?;
                }
            }
        }
        let Some(first) = fatal.first() else { return self.commit(Status::Finished).map(|()| None) };
        self.history.failures.extend(fatal.iter().map(|failure| failure.record.clone()));
        self.commit(Status::Failed)?;
        Ok(Some(report::fatal(&self.case, self.output.path(), &first.message, target)))
    }

    /// Returns to the checkpoint. Stepping again from there ends all replicas at the last step that was good for all,
    /// so a failed run does not depend on the timing of the stretches, and can be resumed.
    fn go_back(&mut self) -> Result<()> {
        self.output.discard_uncommitted()?;
        self.history = self.output.history().clone();
        self.take_counts();
        match &self.start {
            Some(start) => self.simulation.start(start),
            None => restore(self.simulation, self.output.path(), &mut self.history),
        }
    }

    fn advance_to(&mut self, target: u64) -> Result<Ending> {
        let Case { series_every, checkpoint_every, .. } = self.case;
        self.alive = self.simulation.portion.replicas.clone().collect();
        self.history.failures.iter().for_each(|failure| remove_replica(&mut self.alive, failure.replica));
        if self.history.checkpoint.is_none() {
            if series_every > 0 {
                self.simulation.work(|ensemble| ensemble.sample(&mut self.rows));
            }
            self.write_step();
        }
        let first = self.step();
        let progress = self.world.console.progress("stepping", target - first);
        let (mut length, mut saved_at, mut checkpoint_interval) = (1, Instant::now(), CHECKPOINT_SECONDS);
        while self.step() < target {
            let from = self.step();
            let to = target.min(from + length).min(next_multiple(from, checkpoint_every));
            let started = Instant::now();
            let failed = self.stretch(to);
            let checkpoint_due = match checkpoint_every {
                Some(every) => to.is_multiple_of(every),
                None => saved_at.elapsed().as_secs_f64() > checkpoint_interval,
            };
            let (seconds, stop) = (started.elapsed().as_secs_f64(), (self.must_stop)());
            let stretch = self.merge_with_others(StretchReport { seconds, stop, checkpoint_due, failed })?;
            self.history.stepping_seconds += stretch.seconds;
            progress(to - first);

            if let Some(fatal) = self.drop_or_end(stretch.failed) {
                return Ok(Ending::Fatal(fatal));
            } else if to < target && stretch.stop {
                return Ok(Ending::Interrupted);
            } else if to < target && stretch.checkpoint_due {
                let started = Instant::now();
                self.commit(Status::Running)?;
                checkpoint_interval = CHECKPOINT_SECONDS.max(started.elapsed().as_secs_f64() / CHECKPOINT_FRACTION);
                saved_at = Instant::now();
            }
            let fitting = (to - from) as f64 * STRETCH_SECONDS / stretch.seconds;
            length = (fitting as u64).clamp(1, 8 * length).min(self.longest_stretch());
        }
        Ok(Ending::Arrived)
    }

    /// The same on every process.
    fn longest_stretch(&self) -> u64 {
        let ranks = if self.simulation.portion.layout.is_whole() { self.world.size as u64 } else { 1 };
        match self.case.series_every {
            0 => self.last_step,
            every => (ROWS_PER_STRETCH / self.case.replicas.div_ceil(ranks)).max(1).saturating_mul(every),
        }
    }

    fn stretch(&mut self, to: u64) -> Vec<ExplainedFailure> {
        let mut failed = Vec::new();
        while self.step() < to {
            let from = self.step();
            let steps = to.min(next_multiple(from, self.case.snapshot_every)) - from;
            for failure in
                self.simulation.work(|ensemble| ensemble.advance(steps, self.case.series_every, &mut self.rows))
            {
                let Failure { replica, step, node, cause, .. } = failure;
                remove_replica(&mut self.alive, replica);
                let time = step as f64 * self.simulation.dt();
                let record = FailedReplica { replica, step, time, node, cause: cause.to_string() };
                failed.push(ExplainedFailure { record, message: self.simulation.explain(&failure) });
            }
            self.write_step();
        }
        failed
    }

    fn write_step(&mut self) {
        self.output.series(&mut self.rows);
        if self.case.snapshot_falls_on(self.step()) {
            self.output.snapshot(self.simulation, &self.alive);
        }
    }

    fn merge_with_others(&mut self, own: StretchReport) -> Result<StretchReport> {
        self.output.check()?;
        let mut all = StretchReport::default();
        for stretch in self.world.gather(&own) {
            all.seconds = all.seconds.max(stretch.seconds);
            all.stop |= stretch.stop;
            all.checkpoint_due |= stretch.checkpoint_due;
            all.failed.extend(stretch.failed);
        }
        all.failed.sort_by_key(|failure| (failure.record.step, failure.record.replica));
        // Processes that share the mesh all report the same failure.
        all.failed.dedup_by_key(|failure| failure.record.replica);
        Ok(all)
    }

    /// Drops the replicas that the run can do without, and gives those that end it.
    fn drop_or_end(&mut self, failed: Vec<ExplainedFailure>) -> Option<Vec<ExplainedFailure>> {
        for together in failed.chunk_by(|a, b| a.record.step == b.record.step) {
            if !self.case.drop_failed || (self.history.failures.len() + together.len()) as u64 >= self.case.replicas {
                return Some(together.to_vec());
            }
            self.history.failures.extend(together.iter().map(|failure| failure.record.clone()));
        }
        None
    }

    /// This process's counts since the last call.
    fn take_counts(&mut self) -> Counts {
        let total = self.simulation.ensemble().counts();
        total.combine(std::mem::replace(&mut self.counted, total), u64::saturating_sub)
    }

    fn commit(&mut self, status: Status) -> Result<()> {
        let mut own = self.take_counts();
        if !self.simulation.portion.layout.is_whole() && !self.world.is_first() {
            // They take the same steps together, each on its own nodes.
            own = own.nodal();
        }
        let all = self.world.gather(&own).into_iter();
        self.history.counts = all.fold(self.history.counts, |sum, counts| sum.combine(counts, u64::saturating_add));
        self.history.status = status;
        self.output.commit(self.simulation, &self.alive, self.history.clone())?;
        (self.history, self.start) = (self.output.history().clone(), None);
        Ok(())
    }
}

fn remove_replica(alive: &mut Vec<u32>, replica: u32) {
    if let Ok(place) = alive.binary_search(&replica) {
        alive.remove(place);
    }
}

fn next_multiple(step: u64, every: Option<u64>) -> u64 {
    every.map_or(u64::MAX, |every| (step / every + 1) * every)
}
