//! Takes batches through their steps, retries what fails, and keeps each replica's last good state.

use crate::kernels::Fields;
use crate::noise::Piece;
use crate::problem::Problem;
use crate::simd::LANES;
use crate::space::buffer::Buffer;
use crate::space::{Crew, Space};
use crate::stiff::Scratch;
use crate::{iteration, sampling};
use fluctfem_engine::Members;
use fluctfem_schema::{Cause, Counts, Failure, Scheme, Series};

/// A step of `conservative` is halved at most this often.
const MOST_HALVINGS: u32 = 5;

pub(crate) type Batch = fluctfem_engine::Batch<Buffer>;

/// The scratch memory and the results of one thread's batches.
pub(crate) struct Worker {
    fields: Fields,
    scratch: Scratch,
    crew: Crew,
    /// The state at the start of a step that is being retried.
    backup: Buffer,
    counts: Counts,
}

impl Worker {
    pub fn new(problem: &Problem, fork: bool) -> Self {
        let (fields, scratch, mut crew) =
            (problem.fields(), problem.method.scratch(&problem.space), problem.space.crew());
        crew.fork = fork;
        Self { fields, scratch, crew, backup: Buffer::default(), counts: Counts::default() }
    }

    pub fn counts(&self) -> Counts {
        Counts { passes: self.crew.passes, ..self.counts }
    }

    pub fn sample(&mut self, problem: &Problem, batch: &Batch, step: u64, series: &mut Series) {
        if !batch.alive.is_empty() {
            sampling::sample(
                problem,
                &problem.context(&batch.state, &self.fields, Piece::WHOLE),
                &mut self.crew,
                batch,
                step,
                series,
            );
        }
    }

    /// From `step - 1` to `step`.
    pub fn step(&mut self, problem: &Problem, batch: &mut Batch, step: u64, found: &mut Vec<Failure>) {
        let failures = self.take(problem, batch, step, Piece::WHOLE, batch.alive);
        self.counts.batch_steps += 1;
        found.extend(failures.into_iter().flatten());
    }

    /// Takes some members through a piece of a step, and leaves the others as they are.
    fn take(
        &mut self,
        problem: &Problem,
        batch: &mut Batch,
        step: u64,
        piece: Piece,
        members: Members,
    ) -> [Option<Failure>; LANES] {
        let space = &problem.space;
        problem.noise.draw(&mut self.fields.normals, space.processor, self.crew.fork, batch.first_replica, step, piece);
        let context = problem.context(&batch.state, &self.fields, piece);
        let verdict = iteration::solve(problem, &context, &mut self.crew, &mut self.scratch, members);
        let mut failures = [None; LANES];
        let mut retried = Members::default();
        for member in members.iter() {
            match verdict.causes[member] {
                None => self.counts.limited_node_steps += verdict.limited_nodes[member],
                Some(Cause::NotConverged | Cause::NegativeDensity)
                    if problem.settings.scheme == Scheme::Conservative && piece.depth() < MOST_HALVINGS =>
                {
                    retried = retried.with(member);
                }
                Some(cause) => {
                    let (node, position) = locate(space, &self.fields.next, member, cause);
                    failures[member] =
                        Some(Failure { replica: batch.first_replica + member as u32, step, node, position, cause });
                }
            }
        }
        std::mem::swap(&mut batch.state, &mut self.fields.next);
        let advanced = members.without(faulted(&verdict.causes));
        copy_members(space, &self.fields.next, &mut batch.state, batch.members.without(advanced));
        if retried.is_empty() {
            return failures;
        }

        if piece == Piece::WHOLE {
            self.counts.retried_steps += retried.iter().count() as u64;
            if self.backup.is_empty() {
                self.backup = space.field(0.0);
            }
            copy_members(space, &batch.state, &mut self.backup, retried);
        }
        for half in piece.halves() {
            let remaining = retried.without(faulted(&failures));
            if !remaining.is_empty() {
                let found = self.take(problem, batch, step, half, remaining);
                remaining.iter().for_each(|member| failures[member] = found[member]);
            }
        }
        if piece == Piece::WHOLE {
            let lost = retried.iter().filter(|&member| failures[member].is_some()).collect();
            copy_members(space, &self.backup, &mut batch.state, lost);
        }
        failures
    }
}

fn faulted<T>(faults: &[Option<T>; LANES]) -> Members {
    (0..LANES).filter(|&member| faults[member].is_some()).collect()
}

fn copy_members(space: &Space, from: &Buffer, to: &mut Buffer, members: Members) {
    let width = space.packing.replicas_per_batch();
    for member in members.iter() {
        let (from, to) = (&from.values()[member..], &mut to.values_mut()[member..]);
        to.iter_mut().step_by(width).zip(from.iter().step_by(width)).for_each(|(to, from)| *to = *from);
    }
}

/// The node with the lowest density or the highest speed, over all processes.
fn locate(space: &Space, next: &Buffer, member: usize, cause: Cause) -> (u32, [f64; 3]) {
    let value = |node, component| next.values()[space.place(node, component, member)];
    let badness = |node: usize| {
        let speed = (1..=space.dimension).map(|k| value(node, k).abs()).sum();
        let badness: f64 = if cause == Cause::NegativeDensity { -value(node, 0) } else { speed };
        if badness.is_nan() { f64::INFINITY } else { badness }
    };
    let nodes = 0..space.volumes.len();
    let mut worst = [nodes.clone().map(badness).fold(f64::NEG_INFINITY, f64::max)];
    space.max(&mut worst);
    let own = nodes.filter(|&node| badness(node) == worst[0]).max_by_key(|&node| space.global[node]);
    let mut number = [own.map_or(-1.0, |node| space.global[node].into())];
    space.max(&mut number);
    let mut position =
        own.filter(|&node| f64::from(space.global[node]) == number[0]).map_or([0.0; 3], |node| space.positions[node]);
    space.sum(&mut position);
    (number[0] as u32, position)
}
