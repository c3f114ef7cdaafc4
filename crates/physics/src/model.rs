//! The scheme as a model of the engine, for each precision and dimension.

use std::ops::Range;

use fluctfem_engine::planes::Relaxation;
use fluctfem_engine::simd::{Processor, Real};
use fluctfem_engine::{Batch, Description, Model, Packing, Replicas};
use fluctfem_schema::tensor::trace;
use fluctfem_schema::{
    self as schema, Counts, Ensemble, Error, Failure, Operators, Precision, Series, Settings, Summary, Wall,
};

use crate::scratch::Scratch;
use crate::setup::Setup;
use crate::state::State;
use crate::step::Stepper;
use crate::{observables, start};

/// Beyond so many sub-steps the step is surely in the wrong units.
const MOST_SUBSTEPS: f64 = 1e9;

/// Collective. All replicas are at rest, at step 0.
pub fn ensemble(
    operators: Operators,
    walls: &[Wall],
    settings: &Settings,
    replicas: Range<u32>,
) -> Result<Box<dyn Ensemble>, Error> {
    ensemble_with_step(operators, walls, settings, replicas, &|_| settings.dt)
}

/// Likewise, with the step that `step` makes of the longest sub-step.
pub fn ensemble_with_step(
    operators: Operators,
    walls: &[Wall],
    settings: &Settings,
    replicas: Range<u32>,
    step: &dyn Fn(f64) -> f64,
) -> Result<Box<dyn Ensemble>, Error> {
    let processor =
        operators.together(check(&operators, settings).and_then(|()| Processor::new(settings.instructions)))?;
    let build = match settings.precision {
        Precision::Double => [Split::<f64, 1, 2>::build, Split::<f64, 2, 3>::build, Split::<f64, 3, 4>::build],
        Precision::Single => [Split::<f32, 1, 2>::build, Split::<f32, 2, 3>::build, Split::<f32, 3, 4>::build],
    };
    build[operators.dimension - 1](operators, walls, (settings, step), replicas, processor)
}

fn check(operators: &Operators, settings: &Settings) -> Result<(), Error> {
    settings.check()?;
    operators.check_shapes()?;
    let faults = [
        (settings.bulk_viscosity > 0.0 && operators.bulk.is_none(), "a bulk viscosity needs the bulk matrices"),
        (
            operators.mass.is_some(),
            "a consistent mass matrix works only with `linear`; choose that scheme, or assemble with a lumped mass",
        ),
        (settings.heat.is_some() && !settings.is_ideal_gas(), "heat works only in the ideal gas, with no capillarity"),
    ];
    faults.into_iter().find(|fault| fault.0).map_or(Ok(()), |fault| Err(Error::unsupported(fault.1)))
}

/// Roughly the peak in bytes, for matrices with `entries` nonzeros in all, and including them.
pub fn memory_estimate(
    settings: &Settings,
    dimension: usize,
    nodes: u64,
    entries: u64,
    replicas: usize,
    threads: usize,
) -> u64 {
    let members = Packing::for_replicas(replicas).replicas_per_batch();
    let (batches, size) = (replicas.div_ceil(members), if settings.precision == Precision::Single { 4 } else { 8 });
    let state = dimension + 3 + usize::from(settings.mixture.is_some()) + usize::from(settings.heat.is_some());
    let columns = [1, 8, 32][dimension.clamp(1, 3) - 1] * if settings.uses_laplace_factor() { 2 } else { 1 };
    let planes = batches * state + threads.min(batches) * (5 * state + 2 * dimension + 12 + columns);
    let fields = (200 + planes * members * size) as f64 * nodes as f64;
    // The matrices are gone before the fields come, and the packed tables stay. Heat transposes a factor.
    let [tables, matrices] =
        if settings.heat.is_some() { [24.0, 36.0] } else { [10.0, 20.0] }.map(|bytes| bytes * entries as f64);
    (tables + fields.max(matrices + 300.0 * nodes as f64)) as u64
}

struct Split<R, const D: usize, const C: usize> {
    setup: Setup<R, D, C>,
    description: Description,
}

impl<R: Real, const D: usize, const C: usize> Split<R, D, C> {
    fn build(
        operators: Operators,
        walls: &[Wall],
        (settings, step): (&Settings, &dyn Fn(f64) -> f64),
        replicas: Range<u32>,
        processor: Processor,
    ) -> Result<Box<dyn Ensemble>, Error> {
        let (packing, is_shared) = (Packing::for_replicas(replicas.len()), operators.share.is_some());
        let setup = Setup::<R, D, C>::new(operators, walls, settings, step, (packing, processor))?;
        let (fields, observables, summary) = (start::fields(&setup), observables::names(&setup), summarise(&setup)?);
        let description =
            Description { fields, observables, summary, packing, nodes: setup.mesh.nodes.survey.owned, is_shared };
        Ok(Box::new(Replicas::new(Self { setup, description }, replicas)))
    }
}

fn summarise<R: Real, const D: usize, const C: usize>(setup: &Setup<R, D, C>) -> Result<Summary, Error> {
    let (properties, space, survey) = (&setup.properties, &setup.mesh.nodes.space, &setup.mesh.nodes.survey);
    // The allowance keeps a step that was computed from the longest sub-step in one piece.
    let substeps = (properties.dt / setup.longest_substep * (1.0 - 1e-12)).ceil().max(1.0);
    if substeps > MOST_SUBSTEPS {
        return Err(Error::unsupported(format!(
            "a step would need {substeps:.1e} sub-steps; lower it, and check the units"
        )));
    }
    let ([friction, wave_number, inverse_volume], d) = (survey.bounds, D as f64);
    let held: f64 = setup.constraints.iter().map(|wall| d - trace(&wall.projector)).sum();
    Ok(Summary {
        fewest_molecules: properties.density / (inverse_volume * properties.molecule),
        viscous_number: properties.dt * friction / (2.0 * d * properties.density),
        acoustic_number: properties.dt * setup.isotherm.stiffness(properties.density).abs().sqrt() * wave_number / d,
        substeps: substeps as u64,
        longest_substep: setup.longest_substep * properties.units.time(),
        density_variance: start::density_variance(setup),
        method: Relaxation::<R>::method(properties.dt / substeps / 2.0 * friction / properties.density),
        lanes: space.packing().name(),
        instructions: space.processor().instructions(),
        free_components: d * survey.volume_sums[0] - held.round() - survey.directions.conserved.len() as f64,
        conserved_directions: survey.directions.conserved.clone(),
    })
}

impl<R: Real, const D: usize, const C: usize> Model for Split<R, D, C> {
    type State = State<R>;
    type Scratch = Scratch<R, D>;

    fn description(&self) -> &Description {
        &self.description
    }

    fn new_state(&self) -> State<R> {
        self.setup.new_state()
    }

    fn new_scratch(&self, fork: bool) -> Scratch<R, D> {
        Scratch::new(&self.setup, fork)
    }

    fn counts(scratch: &Scratch<R, D>) -> Counts {
        Counts { passes: scratch.team.passes, ..scratch.counts }
    }

    fn put(&self, into: &mut State<R>, member: usize, state: &schema::State, impose_walls: bool) {
        start::put(&self.setup, into, member, state, impose_walls);
    }

    fn get(&self, from: &State<R>, member: usize, state: &mut schema::State) {
        start::get(&self.setup, from, member, state);
    }

    fn draw_equilibrium(&self, scratch: &mut Scratch<R, D>, batches: &mut [Batch<State<R>>]) -> Result<(), Error> {
        start::draw(&self.setup, scratch, batches)
    }

    fn step(&self, scratch: &mut Scratch<R, D>, batch: &mut Batch<State<R>>, step: u64, failures: &mut Vec<Failure>) {
        Stepper { setup: &self.setup, scratch, failures }.step(batch, step, self.description.summary.substeps);
    }

    fn sample(&self, scratch: &mut Scratch<R, D>, batch: &mut Batch<State<R>>, step: u64, series: &mut Series) {
        observables::sample((&self.setup, &self.description.summary), scratch, batch, step, series);
    }
}
