//! An ensemble of replicas, and the threads that advance it.

use rayon::prelude::*;

use crate::equilibrium::Equilibrium;
use crate::iteration::Members;
use crate::problem::Problem;
use crate::space::layout::Packing;
use crate::walls::{Point, add, apply};
use crate::worker::{Batch, Worker};
use crate::{Constraint, Counts, Error, Failure, Operators, Sample, Settings, Summary};

/// Works in the current rayon pool. Neither its size nor how a run is cut into calls changes a bit.
///
/// On a share of a mesh, all processes must make the same calls. States cover the owned nodes, in their local order.
pub struct Solver {
    problem: Problem,
    replicas: std::ops::Range<u32>,
    batches: Vec<Batch>,
    workers: Vec<Worker>,
    step: u64,
}

impl Solver {
    /// All replicas are at rest, at step 0.
    pub fn new(
        operators: Operators,
        constraints: &[Constraint],
        settings: &Settings,
        replicas: std::ops::Range<u32>,
    ) -> Result<Self, Error> {
        let packing = Packing::for_replicas(replicas.len());
        let problem = Problem::new(operators, constraints, settings, packing)?;
        let batch = |first_replica: u32| {
            let members: Members =
                (0..packing.replicas_per_batch().min((replicas.end - first_replica) as usize)).collect();
            Batch { first_replica, members, alive: members, state: problem.space.field(problem.settings.density) }
        };
        let batches: Vec<Batch> = replicas.clone().step_by(packing.replicas_per_batch()).map(batch).collect();
        // Processes that share a mesh must send their messages in one order.
        let threads = rayon::current_num_threads();
        let count = if problem.space.is_shared() { 1 } else { threads.min(batches.len()).max(1) };
        let fork = threads > count || !batches.len().is_multiple_of(count);
        let workers = (0..count).map(|_| Worker::new(&problem, fork)).collect();
        let mut solver = Self { problem, replicas: replicas.clone(), batches, workers, step: 0 };
        replicas.for_each(|replica| solver.put(replica, |_| (settings.density, [0.0; 3]), true));
        Ok(solver)
    }

    pub fn summary(&self) -> &Summary {
        &self.problem.summary
    }

    pub fn counts(&self) -> Counts {
        self.workers.iter().map(Worker::counts).fold(Counts::default(), Counts::plus)
    }

    pub fn step(&self) -> u64 {
        self.step
    }

    /// The step's number keys the noise, so it is part of the state.
    pub fn set_step(&mut self, step: u64) {
        self.step = step;
    }

    /// Gives every replica a thermal draw of its own.
    pub fn start_at_equilibrium(&mut self) -> Result<(), Error> {
        let equilibrium = Equilibrium::new(&self.problem)?;
        for replica in self.replicas.clone() {
            let (state, (batch, member)) = (equilibrium.draw(replica)?, self.find(replica));
            put(&self.problem, &mut self.batches[batch], member, |node| state[node], false);
        }
        Ok(())
    }

    /// Revives the replica if it had failed. A checkpoint obeys the walls already, and imposing them could change a bit.
    ///
    /// # Panics
    /// Here and below, if the replica is not one of this solver's or a slice is too short.
    pub fn set_state(&mut self, replica: u32, density: &[f64], velocity: &[f64], impose_walls: bool) {
        let d = self.problem.space.dimension;
        let at =
            |node: usize| (density[node], std::array::from_fn(|k| if k < d { velocity[d * node + k] } else { 0.0 }));
        self.put(replica, at, impose_walls);
    }

    /// For a replica that has failed, its last good state.
    pub fn state(&self, replica: u32, density: &mut [f64], velocity: &mut [f64]) {
        let (space, (batch, member)) = (&self.problem.space, self.find(replica));
        let (d, values, units) = (space.dimension, self.batches[batch].state.values(), self.problem.units);
        for node in 0..space.volumes.len() {
            density[node] = units.density * values[space.place(node, 0, member)];
            (0..d).for_each(|k| velocity[d * node + k] = units.speed * values[space.place(node, k + 1, member)]);
        }
    }

    pub fn drop_replica(&mut self, replica: u32) {
        let (batch, member) = self.find(replica);
        self.batches[batch].alive = self.batches[batch].alive.without(Members::default().with(member));
    }

    /// Appends a sample of each living replica.
    pub fn sample(&mut self, samples: &mut Vec<Sample>) {
        let step = self.step;
        self.on_batches(samples, |problem, worker, batch| worker.sample(problem, batch, step));
    }

    /// Appends samples at the multiples of `sample_every`, unless that is 0, by step and then by replica.
    /// A replica that fails stops at its last good state, and the others go on.
    pub fn advance(&mut self, steps: u64, sample_every: u64, samples: &mut Vec<Sample>) -> Vec<Failure> {
        let range = self.step + 1..=self.step + steps;
        self.on_batches(samples, |problem, worker, batch| {
            for step in range.clone() {
                if batch.alive.is_empty() {
                    break;
                }
                worker.step(problem, batch, step);
                if step.is_multiple_of(sample_every) {
                    worker.sample(problem, batch, step);
                }
            }
        });
        self.step += steps;
        let mut failures: Vec<Failure> = self.workers.iter_mut().flat_map(|worker| worker.failures.drain(..)).collect();
        failures.sort_unstable_by_key(|failure| (failure.step, failure.replica));
        failures
    }

    /// Each worker takes its batches one after the other, so that a batch stays in its cache.
    fn on_batches(&mut self, samples: &mut Vec<Sample>, work: impl Fn(&Problem, &mut Worker, &mut Batch) + Sync) {
        let share = self.batches.len().div_ceil(self.workers.len()).max(1);
        let run = |(batches, worker): (&mut [Batch], &mut Worker)| {
            batches.iter_mut().for_each(|batch| work(&self.problem, worker, batch))
        };
        self.batches.par_chunks_mut(share).zip(&mut self.workers).for_each(run);
        let earlier = samples.len();
        self.workers.iter_mut().for_each(|worker| samples.append(&mut worker.samples));
        samples[earlier..].sort_unstable_by_key(|sample| (sample.step, sample.replica));
    }

    fn find(&self, replica: u32) -> (usize, usize) {
        assert!(self.replicas.contains(&replica), "replica {replica} is not in {:?}", self.replicas);
        let (place, width) =
            ((replica - self.replicas.start) as usize, self.problem.space.packing.replicas_per_batch());
        (place / width, place % width)
    }

    fn put(&mut self, replica: u32, at: impl Fn(usize) -> (f64, Point), impose_walls: bool) {
        let ((batch, member), units) = (self.find(replica), self.problem.units);
        let converted =
            |(density, velocity): (f64, Point)| (density / units.density, velocity.map(|u| u / units.speed));
        put(&self.problem, &mut self.batches[batch], member, |node| converted(at(node)), impose_walls);
    }
}

fn put(problem: &Problem, batch: &mut Batch, member: usize, at: impl Fn(usize) -> (f64, Point), impose_walls: bool) {
    let (space, values) = (&problem.space, batch.state.values_mut());
    for node in 0..space.volumes.len() {
        let (density, mut velocity) = at(node);
        if let Some(wall) = impose_walls.then(|| problem.constraint(node)).flatten() {
            velocity = add(apply(&wall.projector, velocity), 1.0, wall.velocity);
        }
        values[space.place(node, 0, member)] = density;
        (0..space.dimension).for_each(|k| values[space.place(node, k + 1, member)] = velocity[k]);
    }
    batch.alive = batch.alive.with(member);
}

/// Roughly the peak in bytes, for matrices with `entries` nonzeros in all. It includes those matrices, and leaves out
/// a factorisation, which takes at most about a gigabyte.
pub fn memory_estimate(dimension: usize, nodes: u64, entries: u64, replicas: usize, threads: usize) -> u64 {
    let packing = Packing::for_replicas(replicas);
    let members = packing.replicas_per_batch();
    let batches = replicas.div_ceil(members);
    let (field, (normals, edges)) =
        (8 * packing.stride(dimension), [(1, 2), (8, 8), (40, 20)][dimension.clamp(1, 3) - 1]);
    let worker = 7 * field + members * (4 * normals + 12 * edges);
    let per_node = 150.0 + batches as f64 * field as f64 + (threads.min(batches) * worker) as f64;
    // The matrices are gone before the fields come, and their packed copies stay.
    let (packed, fields) = (12.0 * entries as f64, per_node * nodes as f64);
    (packed + f64::max(packed + 150.0 * nodes as f64, fields)) as u64
}
