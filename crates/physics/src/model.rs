//! The scheme as a model of the engine, for each precision and dimension.

use std::ops::Range;

use fluctfem_engine::planes::Relaxation;
use fluctfem_engine::simd::{LANES, Processor, Vector, WithVector};
use fluctfem_engine::{Batch, Description, Model, Packing, Replicas};
use fluctfem_schema::tensor::trace;
use fluctfem_schema::{
    self as schema, Counts, Ensemble, Error, Failure, Instructions, Operators, Precision, Series, Settings, Summary,
    Wall,
};

use crate::scratch::Workspace;
use crate::setup::Setup;
use crate::state::State;
use crate::step::Stepper;
use crate::{observables, scalars, start};

/// Beyond so many sub-steps the step is surely in the wrong units.
const MOST_SUBSTEPS: f64 = 1e9;
/// Threads gain little by sharing a smaller mesh.
const FEWEST_NODES_TO_SHARE: usize = 2048;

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
    let processor = if settings.instructions.is_some() {
        processor
    } else {
        choose(processor, &operators, settings, replicas.len())?
    };
    let instructions = processor.instructions();
    processor.with_vector(settings.precision, Order { operators, walls, settings, step, replicas, instructions })
}

/// Collective. Sixteen lanes are given up if half would stay empty, or if batches of eight would employ idle threads. A
/// replica has the same bits in a batch of either width. Processes that share a mesh all take the narrowest choice.
fn choose(widest: Processor, operators: &Operators, settings: &Settings, replicas: usize) -> Result<Processor, Error> {
    let is_small = operators.share.is_none() && operators.volumes.len() < FEWEST_NODES_TO_SHARE;
    let threads = if is_small { rayon::current_num_threads() } else { 1 };
    let is_too_wide = settings.precision == Precision::Single
        && Packing::for_replicas(replicas) == Packing::Replicas
        && replicas.div_ceil(8) <= threads;
    let own = if is_too_wide { widest.narrow() } else { widest }.instructions();
    let mut narrowness = [-(Instructions::ALL.iter().take_while(|&&set| set != own).count() as f64)];
    operators.share.iter().for_each(|share| share.communicator.max(&mut narrowness));
    Processor::new(Some(Instructions::ALL[-narrowness[0] as usize]))
}

/// What an ensemble is made of, once its type of vector is known.
struct Order<'a> {
    operators: Operators,
    walls: &'a [Wall],
    settings: &'a Settings,
    step: &'a dyn Fn(f64) -> f64,
    replicas: Range<u32>,
    instructions: Instructions,
}

impl WithVector for Order<'_> {
    type Output = Result<Box<dyn Ensemble>, Error>;

    fn run<V: Vector>(self) -> Self::Output {
        [Split::<V, 1, 2>::build, Split::<V, 2, 3>::build, Split::<V, 3, 4>::build][self.operators.dimension - 1](self)
    }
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
    let members = Packing::for_replicas(replicas)
        .replicas_per_batch(if settings.precision == Precision::Single && replicas > 8 { LANES } else { 8 });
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

struct Split<V: Vector, const D: usize, const C: usize> {
    setup: Setup<V::Real, D, C>,
    description: Description,
}

impl<V: Vector, const D: usize, const C: usize> Split<V, D, C> {
    fn build(
        Order { operators, walls, settings, step, replicas, instructions }: Order,
    ) -> Result<Box<dyn Ensemble>, Error> {
        let (packing, is_shared) = (Packing::for_replicas(replicas.len()), operators.share.is_some());
        let setup = Setup::new(operators, walls, (settings, scalars::declare), step, (packing, V::WIDTH))?;
        let (fields, observables, nodes) =
            (start::fields(&setup), observables::names(&setup), setup.mesh.nodes.geometry.owned);
        let summary = Summary { instructions, ..summarise::<V, D, C>(&setup)? };
        let description =
            Description { fields, observables, summary, width: setup.mesh.nodes.space.members(), nodes, is_shared };
        Ok(Box::new(Replicas::new(Self { setup, description }, replicas)))
    }
}

pub(crate) fn summarise<V: Vector, const D: usize, const C: usize>(
    setup: &Setup<V::Real, D, C>,
) -> Result<Summary, Error> {
    let (properties, space, geometry) = (&setup.properties, &setup.mesh.nodes.space, &setup.mesh.nodes.geometry);
    // The allowance keeps a step that was computed from the longest sub-step in one piece.
    let substeps = (properties.dt / setup.longest_substep * (1.0 - 1e-12)).ceil().max(1.0);
    if substeps > MOST_SUBSTEPS {
        return Err(Error::unsupported(format!(
            "a step would need {substeps:.1e} sub-steps; lower it, and check the units"
        )));
    }
    let ([friction, wave_number, inverse_volume], d) = (geometry.bounds, D as f64);
    let held: f64 = setup.constraints.iter().map(|wall| d - trace(&wall.projector)).sum();
    Ok(Summary {
        fewest_molecules: properties.density / (inverse_volume * properties.molecule),
        viscous_number: properties.dt * friction / (2.0 * d * properties.density),
        acoustic_number: properties.dt * setup.isotherm.stiffness(properties.density).abs().sqrt() * wave_number / d,
        substeps: substeps as u64,
        longest_substep: setup.longest_substep * properties.units.time(),
        density_variance: start::density_variance::<V, D, C>(setup),
        method: Relaxation::<V::Real>::method(properties.dt / substeps / 2.0 * friction / properties.density),
        lanes: space.packing().name(),
        instructions: Instructions::Portable,
        free_components: d * geometry.volume_sums[0] - held.round() - geometry.directions.conserved.len() as f64,
        conserved_directions: geometry.directions.conserved.clone(),
    })
}

impl<V: Vector, const D: usize, const C: usize> Model for Split<V, D, C> {
    type State = State<V::Real>;
    type Scratch = Workspace<V, D>;

    fn description(&self) -> &Description {
        &self.description
    }

    fn new_state(&self) -> State<V::Real> {
        self.setup.new_state()
    }

    fn new_scratch(&self, fork: bool) -> Workspace<V, D> {
        Workspace::new(&self.setup, fork)
    }

    fn counts(Workspace { runner, scratch }: &Workspace<V, D>) -> Counts {
        Counts { passes: runner.passes(), ..scratch.counts }
    }

    fn put(&self, into: &mut State<V::Real>, member: usize, state: &schema::State, impose_walls: bool) {
        start::put(&self.setup, into, member, state, impose_walls);
    }

    fn get(&self, from: &State<V::Real>, member: usize, state: &mut schema::State) {
        start::get(&self.setup, from, member, state);
    }

    fn draw_equilibrium(
        &self,
        workspace: &mut Workspace<V, D>,
        batches: &mut [Batch<State<V::Real>>],
    ) -> Result<(), Error> {
        start::draw(&self.setup, workspace, batches)
    }

    fn step(
        &self,
        workspace: &mut Workspace<V, D>,
        batch: &mut Batch<State<V::Real>>,
        step: u64,
        failures: &mut Vec<Failure>,
    ) {
        Stepper { setup: &self.setup, workspace, failures }.step(batch, step, self.description.summary.substeps);
    }

    fn sample(
        &self,
        workspace: &mut Workspace<V, D>,
        batch: &mut Batch<State<V::Real>>,
        step: u64,
        series: &mut Series,
    ) {
        observables::sample((&self.setup, &self.description.summary), workspace, batch, step, series);
    }
}
