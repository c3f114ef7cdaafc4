//! From options to a solver that is ready to step. Nothing is written until all input has been checked.

use fluctfem_cli::Error;
use fluctfem_formats::{OperatorFolder, RunDirectory};
use fluctfem_schema::Constraint;
use fluctfem_solver::{constrain, ensemble};

use crate::checksum::Checksum;
use crate::load::{self, Loaded};
use crate::options::{Distribution, Options};
use crate::output::Output;
use crate::plan::{self, Plan};
use crate::record::{self, Description, History, Status};
use crate::start::Holding;
use crate::stepping::{self, Stepper};
use crate::world::World;
use crate::{Result, report, walls};

/// The checksum's table after those of the operators.
const CONSTRAINT_TABLE: u64 = 17;

/// Collective: every process ends with the same outcome.
pub(crate) fn simulate(mut options: Options, world: &World) -> Result<()> {
    let folder = world.agree(OperatorFolder::open(&options.operators).map_err(Into::into))?;
    let (dimension, nodes) = (folder.info().dimension, folder.info().nodes);
    let settings = options.settle(dimension)?;
    let plan = Plan::new(&options, &settings, &folder, world)?;
    options.threads = Some(plan.threads as u64);
    if world.size > 1 {
        options.distribute = if plan.shares_mesh { Distribution::Mesh } else { Distribution::Replicas };
    }
    let walls = world.agree(walls::walls(&folder, &options.wall))?;
    let constraints = constrain(dimension, &walls);

    let mut description = Description::new(&options, dimension, nodes);
    let directory = world.is_first().then(|| RunDirectory::lock(&options.output)).transpose();
    let directory = world.agree(directory.map_err(Into::into))?;
    let holds_run = directory.as_ref().is_some_and(RunDirectory::holds_run);
    let saved = world.delegate(|| if holds_run { earlier_run(&options, &description) } else { Ok(None) })?;

    let Loaded { operators, layout, mut checksum } = load::load(&folder, options.bulk_viscosity > 0.0, &plan, world)?;
    add_constraints(&mut checksum, &constraints);
    let holding = Holding { dimension, nodes: nodes as u32, layout, replicas: plan.replicas.clone() };
    let mut history = saved.unwrap_or_else(|| History { operators_checksum: checksum.text(), ..History::default() });
    if history.checkpoint.is_some() {
        world.agree(require_same_input(&history, checksum, &holding, &options))?;
    }

    world.agree(start_threads(plan.threads))?;
    let mut solver =
        world.agree(ensemble(operators, &walls, &settings, plan.replicas.clone()).map_err(Error::input))?;
    holding.start(&mut *solver, &mut history, &options, world)?;
    description.add_solver(solver.summary(), dimension);
    world.delegate(|| {
        plan::check_disk(&options, &folder, history.steps_done);
        report::opening(&options, &settings, solver.summary(), &history, nodes, world.size)
    })?;

    let stop = world.agree(stepping::catch_signals())?;
    let is_done = history.status == Status::Finished && history.steps_done == options.steps;
    let mut output = Output::new(&options, world, &holding, directory, description, history);
    if is_done {
        output.tidy()?;
    } else {
        output.begin(&folder, &constraints)?;
        Stepper::new(&options, world, &holding, solver, &mut output, stop).run()?;
    }
    world.delegate(|| report::closing(&options, output.history(), nodes))
}

/// What to continue from, in a folder that holds a run.
fn earlier_run(options: &Options, description: &Description) -> Result<Option<History>> {
    let folder = &options.output;
    if !options.resume && !options.overwrite {
        let remedy = "add --resume to continue it or --overwrite to replace it, or choose another folder";
        return Err(Error::input(format!("{} already holds a run; {remedy}", folder.display())));
    }
    record::require_own(folder)?;
    let history = if options.resume { description.resume(folder)? } else { None };
    match history {
        Some(History { steps_done, .. }) if steps_done > options.steps => Err(Error::input(format!(
            "{} has already done {steps_done} steps, so it cannot end at --steps {}; give at least {steps_done}",
            folder.display(),
            options.steps
        ))),
        _ => Ok(history),
    }
}

fn require_same_input(history: &History, operators: Checksum, holding: &Holding, options: &Options) -> Result<()> {
    let (was, is) = (&history.operators_checksum, operators.text());
    if *was != is {
        let difference =
            format!("the operators in {} are others (checksum {is}, was {was})", options.operators.display());
        return Err(record::cannot_resume(&options.output, &difference));
    }
    // The checkpoint has taken the initial file's place, so that need not exist any more.
    let began_from_file = !matches!(history.initial_checksum.as_str(), "rest" | "equilibrium");
    let is_gone = began_from_file && options.initial_file().is_some_and(|path| !path.exists());
    if !is_gone && holding.read_initial(options)?.1 != history.initial_checksum {
        let was = if began_from_file { "a file with other numbers" } else { &history.initial_checksum };
        let difference = format!("--initial was {was}, and is now {}", options.initial.display());
        return Err(record::cannot_resume(&options.output, &difference));
    }
    Ok(())
}

fn add_constraints(checksum: &mut Checksum, constraints: &[Constraint]) {
    for Constraint { node, projector, velocity } in constraints {
        for (&value, column) in projector.iter().flatten().chain(velocity).zip(0..) {
            checksum.add(CONSTRAINT_TABLE, *node, column, value);
        }
    }
}

/// This thread is one of them, so a single-threaded run hands nothing over.
fn start_threads(threads: usize) -> Result<()> {
    let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).use_current_thread().build_global();
    pool.map_err(|error| Error::input(format!("cannot start {threads} threads ({error}); lower --threads")))
}
