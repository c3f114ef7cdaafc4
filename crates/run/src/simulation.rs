//! A case on its mesh, in memory and ready to step.

use std::path::Path;

use fluctfem_cli::{Error, Result};
use fluctfem_schema::{Ensemble, Failure, Field, Operators, Precision, Scheme, Series, State};
use rayon::{ThreadPool, ThreadPoolBuilder};

use crate::advice::{self, Extremes};
use crate::case::Case;
use crate::checksum::Checksum;
use crate::load::{self, Loaded, Portion};
use crate::setup::Setup;
use crate::start::{Start, admit, warning_of_other_density};
use crate::wording::rounded;
use crate::world::World;

/// More is a mistake of units, and a single step could take days.
const MOST_SUBSTEPS: u64 = 1_000_000;
/// Its matrices are zero or round-off, which no check can judge.
const SINGLE_NODE: &str =
    "the mesh has a single node, as a periodic box of one cell has, so nothing can flow; use more cells";

pub struct Simulation {
    pub(crate) setup: Setup,
    pub(crate) portion: Portion,
    /// Of the operators and the walls.
    pub(crate) checksum: Checksum,
    ensemble: Box<dyn Ensemble>,
    pool: ThreadPool,
    has_warned_of_round_off: bool,
}

impl Simulation {
    /// At its initial state. Collective.
    pub fn new(operators: &Path, case: Case, world: &World) -> Result<Self> {
        let mut simulation = Self::at_rest(Setup::new(operators, case, world)?)?;
        let start = simulation.read_start()?;
        simulation.start(&start)?;
        simulation.introduce(Some(&start))?;
        Ok(simulation)
    }

    /// Collective.
    pub(crate) fn at_rest(mut setup: Setup) -> Result<Self> {
        let world = setup.world.clone();
        require_moderate_capillarity(&setup)?;
        let pool = world.agree(start_threads(setup.plan.threads, world.works_on_calling_thread))?;
        loop {
            let Loaded { operators, portion, mut checksum } =
                load::load(&setup.folder, &setup.settings, &setup.plan, &world)
                    .map_err(|fault| if setup.extent.nodes == 1 { Error::input(SINGLE_NODE) } else { fault })?;
            checksum.add_walls(setup.extent.dimension, &setup.walls);
            let refusal = match pool.install(|| build(&mut setup, operators)) {
                Ok(ensemble) => {
                    return Ok(Self { setup, portion, checksum, ensemble, pool, has_warned_of_round_off: false });
                }
                Err(refusal) => refusal,
            };
            setup = setup.with_older_scheme().ok_or_else(|| refusal.clone())??;
            world.console.note(&format!("trying `conservative`, since `split` cannot run this: {refusal}"));
        }
    }

    /// With every default filled in.
    pub fn case(&self) -> &Case {
        &self.setup.case
    }

    pub fn dt(&self) -> f64 {
        self.setup.settings.dt
    }

    pub fn dimension(&self) -> usize {
        self.setup.extent.dimension
    }

    /// Of this process's own nodes.
    pub fn positions(&self) -> &[[f64; 3]] {
        &self.portion.positions
    }

    pub fn volumes(&self) -> &[f64] {
        &self.portion.volumes
    }

    pub fn ensemble(&self) -> &dyn Ensemble {
        self.ensemble.as_ref()
    }

    /// Works on the ensemble with the simulation's threads.
    pub fn work<T: Send>(&mut self, work: impl FnOnce(&mut dyn Ensemble) -> T + Send) -> T {
        self.pool.install(|| work(self.ensemble.as_mut()))
    }

    /// Of one of this process's replicas, or without one the columns at rest.
    pub fn state(&self, replica: impl Into<Option<u32>>) -> State {
        let mut state = State::at_rest(self.ensemble.fields(), self.portion.volumes.len());
        replica.into().into_iter().for_each(|replica| self.ensemble.state(replica, &mut state));
        state
    }

    /// Takes steps and records nothing. The round-off is judged whenever the count of steps has doubled.
    pub fn advance(&mut self, steps: u64) -> Vec<Failure> {
        let before = self.ensemble.step();
        let failures = self.work(|ensemble| ensemble.advance(steps, 0, &mut Series::default()));
        if !self.has_warned_of_round_off && before.checked_ilog2() < self.ensemble.step().checked_ilog2() {
            let warning = self.warning_of_round_off(self.portion.replicas.clone().next());
            self.has_warned_of_round_off = warning.inspect(|warning| self.setup.world.console.warn(warning)).is_some();
        }
        failures
    }

    /// What happened, and the remedy.
    pub fn explain(&self, failure: &Failure) -> String {
        advice::explain(&self.setup, failure)
    }

    /// Refuses values that a field cannot take. A concentration may have strayed from [0, 1].
    pub fn admit(&self, field: &Field, values: &[f64]) -> Result<()> {
        self.portion.layout.owned_nodes().iter().zip(values).try_for_each(|(node, &value)| {
            admit(&self.setup, &field.name, value, true)
                .map_err(|problem| Error::input(format!("node {node} has {problem}")))
        })
    }

    /// Collective. For densities at this process's nodes that a file or a caller has given.
    pub fn warning_of_other_density(&self, density: &[f64]) -> Option<String> {
        warning_of_other_density(&self.setup, &self.portion.volumes, density)
    }

    /// Collective.
    pub(crate) fn read_start(&self) -> Result<Start> {
        self.setup.world.agree(Start::read_checked(&self.setup, &self.portion, self.ensemble.fields()))
    }

    /// Collective.
    pub(crate) fn start(&mut self, start: &Start) -> Result<()> {
        let applied = self.pool.install(|| start.apply(&self.portion, self.ensemble.as_mut()));
        self.setup.world.agree(applied)
    }

    /// Collective. Prints the figures that say whether the run makes sense, and warns where it may not.
    pub(crate) fn introduce(&self, start: Option<&Start>) -> Result<()> {
        let spacings = self.spacings(self.portion.replicas.clone().next());
        let mut remarks = advice::opening(&self.setup, self.ensemble.summary(), spacings.as_ref());
        if let Some(start) = start {
            remarks.notes.extend_from_slice(&start.notes);
            remarks.warnings.extend_from_slice(&start.warnings);
            let density = start.given_density(&self.portion);
            remarks.warnings.extend(density.and_then(|density| self.warning_of_other_density(density)));
            remarks.warnings.extend(self.warning_of_fast_flow(self.portion.replicas.clone().next()));
        }
        self.setup.world.delegate(|| remarks.tell(self.setup.world.console.as_ref()))
    }

    /// Collective. By one replica of each process. An ideal gas has no use for them.
    fn spacings(&self, replica: Option<u32>) -> Option<advice::Spacings> {
        (!self.setup.settings.is_ideal_gas())
            .then(|| advice::Spacings::survey(&self.setup, &self.portion, &self.state(replica).columns[0]))
    }

    /// Collective.
    pub(crate) fn warning_of_pinning(&self, replica: Option<u32>) -> Option<String> {
        advice::pinning_warning(&self.setup, &self.spacings(replica)?)
    }

    /// Collective. Judges by one living replica of each process.
    pub(crate) fn warning_of_round_off(&self, replica: Option<u32>) -> Option<String> {
        let (setup, ensemble) = (&self.setup, self.ensemble());
        let state = (setup.settings.precision == Precision::Single).then(|| self.state(replica))?;
        let join = |a: Vec<Extremes>, b: Vec<Extremes>| a.into_iter().zip(b).map(|(a, b)| a.join(b)).collect();
        let ranges = setup.world.gather(&Extremes::of_each(ensemble.fields(), &state)).into_iter().reduce(join)?;
        advice::round_off_warning(setup, ensemble.summary(), ensemble.fields(), &ranges, ensemble.step())
    }

    /// Collective. Likewise.
    pub(crate) fn warning_of_fast_flow(&self, replica: Option<u32>) -> Option<String> {
        advice::slowest_diffusion(&self.setup)?;
        let own = advice::largest_speed_times_spacing(&self.setup, &self.portion.volumes, &self.state(replica));
        advice::peclet_warning(&self.setup, self.setup.world.gather(&own).into_iter().fold(0.0, f64::max))
    }
}

/// Collective. Fixes the step and the length of the run too.
fn build(setup: &mut Setup, operators: Operators) -> Result<Box<dyn Ensemble>> {
    let Setup { world, walls, constraints, settings, case, plan, extent, .. } = setup;
    let replicas = plan.replicas.clone();
    let step = |longest: f64| case.dt.unwrap_or_else(|| rounded_down(longest));
    let built = match settings.scheme {
        Scheme::Split => fluctfem_physics::ensemble_with_step(operators, walls, settings, replicas, &step),
        _ => fluctfem_implicit::ensemble(operators, constraints.clone(), settings, replicas),
    };
    let ensemble = world.agree(built.map_err(Error::input))?;
    if case.dt.is_none() {
        let longest = ensemble.summary().longest_substep;
        if !longest.is_normal() {
            let problem = "nothing on this mesh limits the step; give --dt";
            return Err(Error::input(if extent.nodes == 1 { SINGLE_NODE } else { problem }));
        }
        settings.dt = rounded_down(longest);
        case.dt = Some(settings.dt);
    }
    case.steps = case.last_step(settings.dt)?;
    match ensemble.summary() {
        summary if summary.substeps > MOST_SUBSTEPS => Err(Error::input(format!(
            "--dt {} is {} times the longest stable step, which is {}; check the units, or leave --dt out",
            rounded(settings.dt),
            rounded(summary.substeps as f64),
            rounded(summary.longest_substep)
        ))),
        _ => Ok(ensemble),
    }
}

/// Refuses a capillary force beside which the pressure's is round-off.
fn require_moderate_capillarity(Setup { settings, extent, .. }: &Setup) -> Result<()> {
    let epsilon = if settings.precision == Precision::Single { f32::EPSILON.into() } else { f64::EPSILON };
    let length = (settings.density / settings.sound_speed_squared).sqrt() * settings.capillarity.sqrt();
    let cells = length / extent.mean_spacing();
    if cells * cells * epsilon <= 1.0 {
        return Ok(());
    }
    Err(Error::input(format!(
        "the capillarity {} smooths the density over {} cells, and in {} precision the pressure is lost beside it; \
         check the units of --capillarity or --surface-tension, and of the mesh",
        rounded(settings.capillarity),
        rounded(cells),
        settings.precision
    )))
}

/// To two digits, so that times read well and round-off in the mesh does not change the step.
fn rounded_down(value: f64) -> f64 {
    let exponent = value.log10().floor() - 1.0;
    let digits = (value / 10f64.powf(exponent) * (1.0 - 1e-9)).floor();
    format!("{digits}e{exponent}").parse().unwrap_or(value)
}

/// A calling thread that joins the pool for good saves a single-threaded run from handing anything over.
fn start_threads(threads: usize, with_this_one: bool) -> Result<ThreadPool> {
    let builder = ThreadPoolBuilder::new().num_threads(threads);
    let pool = if with_this_one { builder.use_current_thread() } else { builder }.build();
    pool.map_err(|error| Error::input(format!("cannot start {threads} threads ({error}); lower --threads")))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_chosen_step_has_two_digits_and_never_exceeds_the_limit() {
        assert_eq!([4.789, 0.01234, 7.31e-13, 250.9, 1.0].map(rounded_down), [4.7, 0.012, 7.3e-13, 250.0, 0.9]);
    }
}
