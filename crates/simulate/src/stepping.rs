//! The time loop. It runs in stretches of a fraction of a second, and between them the processes agree on what to do.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Instant;

use fluctfem_cli::{Error, Progress};
use fluctfem_formats::FailedReplica;
use fluctfem_schema::{Counts, Ensemble, Series};
use serde::{Deserialize, Serialize};
use signal_hook::consts::{SIGINT, SIGTERM, SIGUSR1};

use crate::options::Options;
use crate::output::Output;
use crate::record::{History, Status, Work};
use crate::start::Holding;
use crate::world::World;
use crate::{Result, report};

const STRETCH_SECONDS: f64 = 0.2;
/// Bounds the memory of the rows that a stretch collects.
const ROWS_PER_STRETCH: u64 = 1 << 15;
const CHECKPOINT_SECONDS: f64 = 60.0;
/// Checkpoints of a huge state come less often, so that they take at most this share of the time.
const CHECKPOINT_SHARE: f64 = 0.05;

/// The flag that asks the run to save and stop. SIGUSR1 is there because `mpirun` passes it on without killing.
pub(crate) fn catch_signals() -> Result<Arc<AtomicBool>> {
    let stop = Arc::new(AtomicBool::new(false));
    for signal in [SIGINT, SIGTERM, SIGUSR1] {
        signal_hook::flag::register(signal, stop.clone()).map_err(Error::failed)?;
    }
    Ok(stop)
}

#[derive(Clone, Serialize, Deserialize)]
struct Casualty {
    record: FailedReplica,
    message: String,
}

/// What happened in a stretch, on one process or on all.
#[derive(Clone, Default, Serialize, Deserialize)]
struct News {
    seconds: f64,
    stop: bool,
    checkpoint_due: bool,
    casualties: Vec<Casualty>,
}

enum Ending {
    Arrived,
    Interrupted,
    /// The replicas that could not reach one and the same step, without which the run cannot go on.
    Fatal(Vec<Casualty>),
}

pub(crate) struct Stepper<'a, 'b> {
    options: &'a Options,
    world: &'a World,
    holding: &'a Holding,
    solver: Box<dyn Ensemble>,
    output: &'b mut Output<'a>,
    stop: Arc<AtomicBool>,
    /// Runs ahead of the output's, which is the committed one.
    history: History,
    /// The solver's counts that `history` has taken in.
    counted: Work,
    /// This process's replicas that have not failed.
    alive: Vec<u32>,
    samples: Series,
}

impl<'a, 'b> Stepper<'a, 'b> {
    pub fn new(
        options: &'a Options,
        world: &'a World,
        holding: &'a Holding,
        solver: Box<dyn Ensemble>,
        output: &'b mut Output<'a>,
        stop: Arc<AtomicBool>,
    ) -> Self {
        let (history, counted) = (output.history().clone(), Work::default());
        Self {
            options,
            world,
            holding,
            solver,
            output,
            stop,
            history,
            counted,
            alive: Vec::new(),
            samples: Series::default(),
        }
    }

    /// Collective.
    pub fn run(mut self) -> Result<()> {
        self.world.reset_traffic();
        let stopped = self.run_and_save().map_err(|error| {
            self.output.give_up();
            report::unsaved(&error, self.output.history())
        })?;
        stopped.map_or(Ok(()), |reason| Err(Error::failed(reason)))
    }

    /// Gives the reason if the run ends early.
    fn run_and_save(&mut self) -> Result<Option<String>> {
        let (mut target, mut fatal) = (self.options.steps, Vec::new());
        loop {
            match self.advance_to(target)? {
                Ending::Arrived => break,
                Ending::Interrupted => {
                    self.commit(Status::Interrupted)?;
                    return Ok(Some(report::interrupted(self.options, self.solver.step())));
                }
                Ending::Fatal(casualties) => {
                    (target, fatal) = (casualties[0].record.step - 1, casualties);
                    if self.options.replicas == 1 {
                        // It has stopped at its last good state, and no other has run ahead.
                        self.solver.set_step(target);
                        self.alive = vec![0];
                        break;
                    }
                    self.go_back()?;
                }
            }
        }
        let Some(first) = fatal.first() else { return self.commit(Status::Finished).map(|()| None) };
        self.history.failures.extend(fatal.iter().map(|casualty| casualty.record.clone()));
        self.commit(Status::Failed)?;
        Ok(Some(report::fatal(self.options, &first.message, target)))
    }

    /// Returns to the checkpoint. Stepping again from there ends all replicas at the last step that was good for all,
    /// so a failed run does not depend on the timing of the stretches, and can be resumed.
    fn go_back(&mut self) -> Result<()> {
        self.output.discard_uncommitted()?;
        self.history = self.output.history().clone();
        self.take_work();
        self.holding.start(&mut *self.solver, &mut self.history, self.options, self.world)
    }

    fn advance_to(&mut self, target: u64) -> Result<Ending> {
        let options = self.options;
        self.alive = self.holding.replicas.clone().collect();
        self.history.failures.iter().for_each(|failure| bury(&mut self.alive, failure.replica));
        if self.history.checkpoint.is_none() {
            if options.series_every > 0 {
                self.solver.sample(&mut self.samples);
            }
            self.write_step();
        }
        let first = self.solver.step();
        let progress =
            if self.world.is_first() { Progress::new("stepping", target - first) } else { Progress::hidden() };
        let (mut length, mut saved_at, mut patience) = (1, Instant::now(), CHECKPOINT_SECONDS);
        while self.solver.step() < target {
            let from = self.solver.step();
            let to = target.min(from + length).min(next_multiple(from, options.checkpoint_every));
            let started = Instant::now();
            let casualties = self.stretch(to);
            let checkpoint_due = match options.checkpoint_every {
                Some(every) => to.is_multiple_of(every),
                None => saved_at.elapsed().as_secs_f64() > patience,
            };
            let (seconds, stop) = (started.elapsed().as_secs_f64(), self.stop.load(Ordering::Relaxed));
            let news = self.share(News { seconds, stop, checkpoint_due, casualties })?;
            self.history.stepping_seconds += news.seconds;
            progress.set(to - first);

            if let Some(fatal) = self.judge(news.casualties) {
                return Ok(Ending::Fatal(fatal));
            } else if to < target && news.stop {
                return Ok(Ending::Interrupted);
            } else if to < target && news.checkpoint_due {
                let started = Instant::now();
                self.commit(Status::Running)?;
                patience = CHECKPOINT_SECONDS.max(started.elapsed().as_secs_f64() / CHECKPOINT_SHARE);
                saved_at = Instant::now();
            }
            let fitting = (to - from) as f64 * STRETCH_SECONDS / news.seconds;
            length = (fitting as u64).clamp(1, 8 * length).min(self.longest_stretch());
        }
        Ok(Ending::Arrived)
    }

    /// The same on every process.
    fn longest_stretch(&self) -> u64 {
        let shares = if self.holding.layout.is_whole() { self.world.size as u64 } else { 1 };
        match self.options.series_every {
            0 => self.options.steps,
            every => (ROWS_PER_STRETCH / self.options.replicas.div_ceil(shares)).max(1).saturating_mul(every),
        }
    }

    fn stretch(&mut self, to: u64) -> Vec<Casualty> {
        let mut casualties = Vec::new();
        while self.solver.step() < to {
            let from = self.solver.step();
            let steps = to.min(next_multiple(from, self.options.snapshot_every)) - from;
            for failure in self.solver.advance(steps, self.options.series_every, &mut self.samples) {
                bury(&mut self.alive, failure.replica);
                let (record, message) = report::failure(self.options, &failure, self.holding.dimension);
                casualties.push(Casualty { record, message });
            }
            self.write_step();
        }
        casualties
    }

    fn write_step(&mut self) {
        self.output.series(&mut self.samples);
        if self.options.snapshot_falls_on(self.solver.step()) {
            self.output.snapshot(&*self.solver, &self.alive);
        }
    }

    fn share(&mut self, own: News) -> Result<News> {
        self.output.check()?;
        let mut all = News::default();
        for news in self.world.gather(&own) {
            all.seconds = all.seconds.max(news.seconds);
            all.stop |= news.stop;
            all.checkpoint_due |= news.checkpoint_due;
            all.casualties.extend(news.casualties);
        }
        all.casualties.sort_by_key(|casualty| (casualty.record.step, casualty.record.replica));
        // Processes that share the mesh all report the same failure.
        all.casualties.dedup_by_key(|casualty| casualty.record.replica);
        Ok(all)
    }

    /// Drops the replicas that the run can do without, and gives those that end it.
    fn judge(&mut self, casualties: Vec<Casualty>) -> Option<Vec<Casualty>> {
        for together in casualties.chunk_by(|a, b| a.record.step == b.record.step) {
            if !self.options.drop_failed
                || (self.history.failures.len() + together.len()) as u64 >= self.options.replicas
            {
                return Some(together.to_vec());
            }
            self.history.failures.extend(together.iter().map(|casualty| casualty.record.clone()));
        }
        None
    }

    /// This process's counts since the last call.
    fn take_work(&mut self) -> Work {
        let Counts { batch_steps, passes, limited_node_steps, retried_steps, .. } = self.solver.counts();
        let total = Work { batch_steps, passes, limited_node_steps, retried_steps };
        total.combine(std::mem::replace(&mut self.counted, total), u64::saturating_sub)
    }

    fn commit(&mut self, status: Status) -> Result<()> {
        let mut own = self.take_work();
        if !self.holding.layout.is_whole() && !self.world.is_first() {
            // They take the same steps together, each on its own nodes.
            own = Work { limited_node_steps: own.limited_node_steps, ..Work::default() };
        }
        let all = self.world.gather(&own).into_iter();
        self.history.work = all.fold(self.history.work, |sum, work| sum.combine(work, u64::saturating_add));
        self.history.status = status;
        self.output.commit(&*self.solver, &self.alive, self.history.clone())?;
        self.history = self.output.history().clone();
        Ok(())
    }
}

fn bury(alive: &mut Vec<u32>, replica: u32) {
    if let Ok(place) = alive.binary_search(&replica) {
        alive.remove(place);
    }
}

fn next_multiple(step: u64, every: Option<u64>) -> u64 {
    every.map_or(u64::MAX, |every| (step / every + 1) * every)
}
