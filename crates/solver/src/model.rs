//! The implicit schemes as a model of the engine.

use fluctfem_engine::{Description, Model, Packing};
use fluctfem_schema::tensor::{Point, add, apply};
use fluctfem_schema::{Counts, Error, Failure, Series, State};

use crate::equilibrium::Equilibrium;
use crate::problem::Problem;
use crate::space::buffer::Buffer;
use crate::space::layout::stride;
use crate::worker::{Batch, Worker};

impl Model for Problem {
    type State = Buffer;
    type Scratch = Worker;

    fn description(&self) -> &Description {
        &self.description
    }

    fn new_state(&self) -> Buffer {
        self.space.field(self.settings.density)
    }

    fn new_scratch(&self, fork: bool) -> Worker {
        Worker::new(self, fork)
    }

    fn counts(worker: &Worker) -> Counts {
        worker.counts()
    }

    fn put(&self, into: &mut Buffer, member: usize, State { columns }: &State, impose_walls: bool) {
        let (d, units) = (self.space.dimension, self.units);
        let component = |node: usize, k: usize| if k < d { columns[k + 1][node] / units.speed } else { 0.0 };
        let at = |node: usize| (columns[0][node] / units.density, std::array::from_fn(|k| component(node, k)));
        put(self, into, member, at, impose_walls);
    }

    fn get(&self, from: &Buffer, member: usize, state: &mut State) {
        for (component, column) in state.columns[..=self.space.dimension].iter_mut().enumerate() {
            let unit = if component == 0 { self.units.density } else { self.units.speed };
            for node in 0..self.space.volumes.len() {
                column[node] = unit * from.values()[self.space.place(node, component, member)];
            }
        }
    }

    fn draw_equilibrium(&self, _: &mut Worker, batches: &mut [Batch]) -> Result<(), Error> {
        let equilibrium = Equilibrium::new(self)?;
        for batch in batches {
            for member in batch.members.iter() {
                let state = equilibrium.draw(batch.first_replica + member as u32)?;
                put(self, &mut batch.state, member, |node| state[node], false);
            }
        }
        Ok(())
    }

    fn step(&self, worker: &mut Worker, batch: &mut Batch, step: u64, failures: &mut Vec<Failure>) {
        worker.step(self, batch, step, failures);
    }

    fn sample(&self, worker: &mut Worker, batch: &mut Batch, step: u64, series: &mut Series) {
        worker.sample(self, batch, step, series);
    }
}

fn put(problem: &Problem, into: &mut Buffer, member: usize, at: impl Fn(usize) -> (f64, Point), impose_walls: bool) {
    let (space, values) = (&problem.space, into.values_mut());
    for node in 0..space.volumes.len() {
        let (density, mut velocity) = at(node);
        if let Some(wall) = impose_walls.then(|| problem.constraint(node)).flatten() {
            velocity = add(apply(&wall.projector, velocity), 1.0, wall.velocity);
        }
        values[space.place(node, 0, member)] = density;
        (0..space.dimension).for_each(|k| values[space.place(node, k + 1, member)] = velocity[k]);
    }
}

pub(crate) fn memory_estimate(dimension: usize, nodes: u64, entries: u64, replicas: usize, threads: usize) -> u64 {
    let packing = Packing::for_replicas(replicas);
    let members = packing.replicas_per_batch();
    let batches = replicas.div_ceil(members);
    let (field, (normals, edges)) =
        (8 * stride(packing, dimension), [(1, 2), (8, 8), (40, 20)][dimension.clamp(1, 3) - 1]);
    let worker = 7 * field + members * (4 * normals + 12 * edges);
    let per_node = 150.0 + batches as f64 * field as f64 + (threads.min(batches) * worker) as f64;
    // The matrices are gone before the fields come, and their packed copies stay.
    let (packed, fields) = (12.0 * entries as f64, per_node * nodes as f64);
    (packed + f64::max(packed + 150.0 * nodes as f64, fields)) as u64
}
