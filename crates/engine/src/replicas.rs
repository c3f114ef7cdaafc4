//! An ensemble of replicas of any model, and the threads that advance it.

use std::ops::Range;

use fluctfem_schema::{Counts, Ensemble, Error, Failure, Field, Series, State, Summary};
use rayon::prelude::*;

use crate::packing::Members;

/// What a model says of itself.
pub struct Description {
    pub fields: Vec<Field>,
    pub observables: Vec<String>,
    pub summary: Summary,
    /// The replicas in a full batch.
    pub width: usize,
    /// This process's own.
    pub nodes: usize,
    /// Whether other processes hold the rest of the mesh.
    pub is_shared: bool,
}

/// The replicas that share a vector.
pub struct Batch<S> {
    pub first_replica: u32,
    pub members: Members,
    pub alive: Members,
    pub state: S,
}

/// A scheme on a mesh: all that the batches of a run share.
pub trait Model: Send + Sync {
    /// Of one batch.
    type State: Send;
    /// Of one thread of control.
    type Scratch: Send;

    fn description(&self) -> &Description;
    fn new_state(&self) -> Self::State;
    /// With `fork`, there are threads to spare for sharing the mesh.
    fn new_scratch(&self, fork: bool) -> Self::Scratch;
    fn counts(scratch: &Self::Scratch) -> Counts;

    fn put(&self, into: &mut Self::State, member: usize, state: &State, impose_walls: bool);
    fn get(&self, from: &Self::State, member: usize, state: &mut State);
    /// Gives every member of each batch a thermal draw.
    fn draw_equilibrium(&self, scratch: &mut Self::Scratch, batches: &mut [Batch<Self::State>]) -> Result<(), Error>;

    /// Takes the living members from `step - 1` to `step`. One that fails keeps its state.
    fn step(&self, scratch: &mut Self::Scratch, batch: &mut Batch<Self::State>, step: u64, failures: &mut Vec<Failure>);
    /// Appends a row for each living member.
    fn sample(&self, scratch: &mut Self::Scratch, batch: &mut Batch<Self::State>, step: u64, series: &mut Series);
}

struct Worker<S> {
    scratch: S,
    series: Series,
    failures: Vec<Failure>,
}

pub struct Replicas<M: Model> {
    model: M,
    replicas: Range<u32>,
    batches: Vec<Batch<M::State>>,
    workers: Vec<Worker<M::Scratch>>,
    step: u64,
}

impl<M: Model> Replicas<M> {
    /// All replicas are at rest, at step 0.
    pub fn new(model: M, replicas: Range<u32>) -> Self {
        let Description { fields, width, nodes, is_shared, .. } = model.description();
        let (width, rest) = (*width, State::at_rest(fields, *nodes));
        let batch = |first_replica: u32| {
            let members: Members = (0..width.min((replicas.end - first_replica) as usize)).collect();
            let mut state = model.new_state();
            members.iter().for_each(|member| model.put(&mut state, member, &rest, true));
            Batch { first_replica, members, alive: members, state }
        };
        let batches: Vec<_> = replicas.clone().step_by(width).map(batch).collect();
        // Processes that share a mesh must send their messages in one order.
        let threads = rayon::current_num_threads();
        let count = if *is_shared { 1 } else { threads.min(batches.len()).max(1) };
        let fork = threads > count || !batches.len().is_multiple_of(count);
        let worker = |_| Worker { scratch: model.new_scratch(fork), series: Series::default(), failures: Vec::new() };
        let workers = (0..count).map(worker).collect();
        Self { model, replicas, batches, workers, step: 0 }
    }

    /// Each worker takes its batches one after the other, so that a batch stays in its cache.
    fn on_batches(&mut self, series: &mut Series, work: Work<M>) {
        let (model, share) = (&self.model, self.batches.len().div_ceil(self.workers.len()).max(1));
        let shares = self.batches.par_chunks_mut(share).zip(&mut self.workers);
        shares.for_each(|(batches, worker)| batches.iter_mut().for_each(|batch| work(model, worker, batch)));
        series.absorb(self.workers.iter_mut().map(|worker| &mut worker.series));
    }

    /// The replica's batch, and its place there.
    fn find(&self, replica: u32) -> (usize, usize) {
        assert!(self.replicas.contains(&replica), "replica {replica} is not in {:?}", self.replicas);
        let (place, width) = (replica - self.replicas.start, self.model.description().width);
        (place as usize / width, place as usize % width)
    }
}

impl<M: Model> Ensemble for Replicas<M> {
    fn fields(&self) -> &[Field] {
        &self.model.description().fields
    }

    fn observables(&self) -> &[String] {
        &self.model.description().observables
    }

    fn summary(&self) -> &Summary {
        &self.model.description().summary
    }

    fn counts(&self) -> Counts {
        let add = |sum: Counts, worker: &Worker<_>| sum.combine(M::counts(&worker.scratch), u64::saturating_add);
        self.workers.iter().fold(Counts::default(), add)
    }

    fn step(&self) -> u64 {
        self.step
    }

    fn set_step(&mut self, step: u64) {
        self.step = step;
    }

    fn start_at_equilibrium(&mut self) -> Result<(), Error> {
        self.batches.iter_mut().for_each(|batch| batch.alive = batch.members);
        self.model.draw_equilibrium(&mut self.workers[0].scratch, &mut self.batches)
    }

    fn set_state(&mut self, replica: u32, state: &State, impose_walls: bool) {
        let (batch, member) = self.find(replica);
        let batch = &mut self.batches[batch];
        self.model.put(&mut batch.state, member, state, impose_walls);
        batch.alive = batch.alive.with(member);
    }

    fn state(&self, replica: u32, state: &mut State) {
        let (batch, member) = self.find(replica);
        self.model.get(&self.batches[batch].state, member, state);
    }

    fn drop_replica(&mut self, replica: u32) {
        let (batch, member) = self.find(replica);
        self.batches[batch].alive = self.batches[batch].alive.filter(|other| other != member);
    }

    fn sample(&mut self, series: &mut Series) {
        let step = self.step;
        self.on_batches(series, &|model, worker, batch| {
            if !batch.alive.is_empty() {
                model.sample(&mut worker.scratch, batch, step, &mut worker.series);
            }
        });
    }

    fn advance(&mut self, steps: u64, sample_every: u64, series: &mut Series) -> Vec<Failure> {
        let range = self.step + 1..=self.step + steps;
        self.on_batches(series, &|model, worker, batch| {
            for step in range.clone() {
                if batch.alive.is_empty() {
                    break;
                }
                let earlier = worker.failures.len();
                model.step(&mut worker.scratch, batch, step, &mut worker.failures);
                let failed =
                    worker.failures[earlier..].iter().map(|fault| (fault.replica - batch.first_replica) as usize);
                batch.alive = batch.alive.without(failed.collect());
                if step.is_multiple_of(sample_every) && !batch.alive.is_empty() {
                    model.sample(&mut worker.scratch, batch, step, &mut worker.series);
                }
            }
        });
        self.step += steps;
        let mut failures: Vec<Failure> = self.workers.iter_mut().flat_map(|worker| worker.failures.drain(..)).collect();
        failures.sort_unstable_by_key(|failure| (failure.step, failure.replica));
        failures
    }
}

type Work<'a, M> = &'a (dyn Fn(&M, &mut Worker<<M as Model>::Scratch>, &mut Batch<<M as Model>::State>) + Sync);
