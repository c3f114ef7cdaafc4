//! An implicit scheme as a model of the engine, in the user's units.

use fluctfem_engine::{Batch, Description, Model, Packing};
use fluctfem_schema::{Constraint, Counts, Error, Failure, Field, Moments, Operators, Series, Settings, State};

use crate::equilibrium::Equilibrium;
use crate::machinery::{Flow, Kernels, Measured, System, Worker};
use crate::units::Units;

pub(crate) struct Implicit {
    /// In the units below.
    system: System,
    units: Units,
    description: Description,
}

impl Implicit {
    pub fn new(
        mut operators: Operators,
        mut constraints: Vec<Constraint>,
        settings: &Settings,
        packing: Packing,
        kernels: Kernels,
    ) -> Result<Self, Error> {
        settings.check()?;
        let (units, mut converted) = (Units::new(&operators, settings), settings.clone());
        units.convert(&mut operators, &mut constraints, &mut converted);
        let (dimension, is_shared) = (operators.dimension, operators.share.is_some());
        let system = System::new(operators, &constraints, &converted, packing, kernels)?;
        let description = Description {
            fields: Field::flow(dimension, settings.density),
            observables: Moments::observables(dimension),
            summary: system.summarise(),
            width: packing.replicas_per_batch(crate::machinery::LANES),
            nodes: system.volumes().len(),
            is_shared,
        };
        Ok(Self { system, units, description })
    }

    /// In the order of the observables, and in the user's units. A linear scheme's inertia is ρ₀.
    fn row(&self, sums: &Measured) -> impl Iterator<Item = f64> + use<> {
        let Self { system, units, description: Description { summary, .. } } = self;
        let (settings, moments) = (system.settings(), &sums.moments);
        let (momentum, doubled_energy) = if system.is_linear() {
            (moments.velocity.map(|u| settings.density * u), settings.density * sums.speed)
        } else {
            (moments.momentum, sums.energy)
        };
        let momentum = momentum.map(|momentum| units.mass() * units.speed * momentum);
        [units.mass() * moments.mass(settings.density)]
            .into_iter()
            .chain(momentum.into_iter().take(system.dimension()))
            .chain([units.mass() * units.speed * units.speed * 0.5 * doubled_energy])
            .chain(moments.ratios(settings.density, settings.thermal_energy, settings.molecule_mass(), summary))
            .chain([units.density * sums.lowest_density])
    }
}

impl Model for Implicit {
    type State = Flow;
    type Scratch = Worker;

    fn description(&self) -> &Description {
        &self.description
    }

    fn new_state(&self) -> Flow {
        self.system.new_flow()
    }

    fn new_scratch(&self, fork: bool) -> Worker {
        Worker::new(&self.system, fork)
    }

    fn counts(worker: &Worker) -> Counts {
        worker.counts()
    }

    fn put(&self, into: &mut Flow, member: usize, State { columns, .. }: &State, impose_walls: bool) {
        let (d, units) = (self.system.dimension(), self.units);
        let component = |node: usize, k: usize| if k < d { columns[k + 1][node] / units.speed } else { 0.0 };
        let at = |node: usize| (columns[0][node] / units.density, std::array::from_fn(|k| component(node, k)));
        self.system.put(into, member, at, impose_walls);
    }

    fn get(&self, from: &Flow, member: usize, state: &mut State) {
        for (component, column) in state.columns[..=self.system.dimension()].iter_mut().enumerate() {
            let unit = if component == 0 { self.units.density } else { self.units.speed };
            self.system
                .column(from, member, component)
                .enumerate()
                .for_each(|(node, value)| column[node] = unit * value);
        }
    }

    fn draw_equilibrium(&self, _: &mut Worker, batches: &mut [Batch<Flow>]) -> Result<(), Error> {
        let conserved = &self.description.summary.conserved_directions;
        let equilibrium = Equilibrium::new(&self.system, conserved)?;
        for batch in batches {
            for member in batch.members.iter() {
                let state = equilibrium.draw(batch.first_replica + member as u32)?;
                self.system.put(&mut batch.state, member, |node| state[node], false);
            }
        }
        Ok(())
    }

    fn step(&self, worker: &mut Worker, batch: &mut Batch<Flow>, step: u64, failures: &mut Vec<Failure>) {
        worker.step(&self.system, batch, step, failures);
    }

    fn sample(&self, worker: &mut Worker, batch: &mut Batch<Flow>, step: u64, series: &mut Series) {
        let measured = worker.measure(&self.system, &mut batch.state);
        for member in batch.alive.iter() {
            series.push(step, batch.first_replica + member as u32, self.row(&measured[member]));
        }
    }
}
