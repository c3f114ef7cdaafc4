//! A simulation that writes a run folder, and can be resumed from it. Nothing is written until all input is checked.

mod forecast;
mod job;
mod output;
mod record;
mod report;
mod restore;
mod stepping;

use std::path::Path;

use fluctfem_cli::{Error, Result};
use fluctfem_formats::RunDirectory;

use crate::setup::Setup;
use crate::simulation::Simulation;
use crate::start::Start;
use crate::world::World;
pub use job::{Earlier, Job};
use output::Output;
use record::{History, Status};
use stepping::Stepper;

/// A job that has passed every check, at the state from which it will step. It holds the folder's lock.
pub struct Run {
    simulation: Simulation,
    /// None if the run continues from a checkpoint.
    start: Option<Start>,
    output: Output,
}

impl Run {
    /// Collective: every process ends with the same outcome.
    pub fn prepare(job: Job, world: &World) -> Result<Self> {
        Self::check(job, world, true)
    }

    /// Collective. Checks the job and says what it would take, but writes nothing.
    pub fn rehearse(job: Job, world: &World) -> Result<()> {
        let Self { mut simulation, output, .. } = Self::check(job, world, false)?;
        forecast::tell(&mut simulation, output.history().steps_done)
    }

    fn check(Job { operators, output, earlier, mut case }: Job, world: &World, takes_lock: bool) -> Result<Self> {
        if case.steps.is_none() && case.time.is_none() {
            return Err(Error::input("--steps or --time is required"));
        }
        if earlier == Earlier::Resume {
            world.delegate(|| Ok(record::Inheritance::of(&output)))?.fill_in(&mut case, &output);
        }
        let setup = Setup::new(&operators, case, world)?;
        let directory = (takes_lock && world.is_first()).then(|| RunDirectory::lock(&output)).transpose();
        let directory = world.agree(directory.map_err(Into::into))?;
        let saved = world.delegate(|| earlier_run(&setup, &output, earlier))?;

        let mut simulation = Simulation::at_rest(setup)?;
        let (history, start) = match saved {
            Some(mut history) => {
                world.agree(restore::require_same_input(&simulation, &output, &history))?;
                restore::restore(&mut simulation, &output, &mut history)?;
                (history, None)
            }
            None => {
                let start = simulation.read_start()?;
                simulation.start(&start)?;
                (History::new(&simulation, &start), Some(start))
            }
        };
        simulation.introduce(start.as_ref())?;
        if start.is_none() {
            world.console.note(&format!("resuming at step {}", history.steps_done));
        }
        forecast::check_disk(&simulation, &output, history.steps_done);
        let output = Output::new(&simulation, &output, earlier, directory, history);
        Ok(Self { simulation, start, output })
    }

    /// Collective. Steps to the end, or saves and fails soon after `must_stop` says so.
    pub fn execute(self, must_stop: &dyn Fn() -> bool) -> Result<()> {
        let Self { mut simulation, start, mut output } = self;
        let History { status, steps_done, .. } = *output.history();
        let mut doubts = Vec::new();
        if status == Status::Finished && Some(steps_done) == simulation.case().steps {
            output.tidy()?;
        } else {
            output.begin(&simulation)?;
            let was_warned =
                start.is_some() && simulation.warning_of_fast_flow(Some(simulation.portion.replicas.start)).is_some();
            let was_pinned = simulation.warning_of_pinning(Some(simulation.portion.replicas.start)).is_some();
            let survivor = Stepper::new(&mut simulation, start, &mut output, must_stop).run()?;
            doubts.extend(simulation.warning_of_fast_flow(survivor).filter(|_| !was_warned));
            doubts.extend(simulation.warning_of_pinning(survivor).filter(|_| !was_pinned && survivor.is_some()));
            doubts.extend(simulation.warning_of_round_off(survivor));
        }
        let mut remarks = report::closing(&simulation, output.path(), output.history());
        remarks.warnings.extend(doubts);
        let world = &simulation.setup.world;
        world.delegate(|| remarks.tell(world.console.as_ref()))
    }
}

/// What to continue from, if the folder holds a run with a checkpoint and may be resumed.
fn earlier_run(setup: &Setup, folder: &Path, earlier: Earlier) -> Result<Option<History>> {
    if !RunDirectory::inspect(folder, setup.substance.rows())? {
        return Ok(None);
    }
    if earlier == Earlier::Refuse {
        let remedy = "add --resume to continue it or --overwrite to replace it, or choose another folder";
        return Err(Error::input(format!("{} already holds a run; {remedy}", folder.display())));
    }
    record::require_own(folder)?;
    let history = if earlier == Earlier::Resume { record::resume(setup, folder)? } else { None };
    match (history, setup.case.last_step(setup.settings.dt)?) {
        (Some(History { steps_done, .. }), Some(steps)) if steps_done > steps => Err(Error::input(format!(
            "{} has already done {steps_done} steps, so it cannot end at --steps {steps}; give at least {steps_done}",
            folder.display(),
        ))),
        (history, _) => Ok(history),
    }
}
