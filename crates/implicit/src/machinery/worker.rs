//! Takes batches through their steps, retries what fails, and keeps each replica's last good state.

use fluctfem_engine::{Batch, Members};
use fluctfem_schema::{Cause, Counts, Failure};

use super::mesh::buffer::Buffer;
use super::mesh::noise::Piece;
use super::mesh::space::Space;
use super::passes::constants::Constants;
use super::passes::context::{Context, Runner};
use super::passes::fields::Fields;
use super::passes::moments::Measured;
use super::solve::method::Scratch;
use super::system::{Flow, System};
use crate::machinery::LANES;

/// The scratch memory and the counts of one thread's batches. It serves the system that it was made for.
pub struct Worker {
    fields: Fields,
    scratch: Scratch,
    runner: Runner,
    /// The state at the start of a step that is being retried.
    backup: Option<Buffer<f64>>,
    counts: Counts,
}

impl Worker {
    /// With `fork`, there are threads to spare for sharing the mesh.
    pub fn new(system: &System, fork: bool) -> Self {
        let System { space, noise, solver, .. } = system;
        Self {
            fields: Fields::new(space, noise, solver.settings.density, system.needs()),
            scratch: solver.method.scratch(space),
            runner: Runner::new(space, fork),
            backup: None,
            counts: Counts::default(),
        }
    }

    pub fn counts(&self) -> Counts {
        Counts { passes: self.runner.passes, ..self.counts }
    }

    /// By member of the batch.
    pub fn measure(&mut self, system: &System, flow: &mut Flow) -> [Measured; LANES] {
        let (mut context, _) = self.context(system, flow, Piece::WHOLE);
        context.pass(&system.solver.kernels.measure, (), &[]).by_member(&system.space, system.volume_sums)
    }

    /// Takes the living members from `step - 1` to `step`. One that fails keeps its state.
    pub fn step(&mut self, system: &System, batch: &mut Batch<Flow>, step: u64, failures: &mut Vec<Failure>) {
        failures.extend(self.take(system, batch, step, Piece::WHOLE, batch.alive).into_iter().flatten());
        self.counts.batch_steps += 1;
    }

    fn context<'a>(
        &'a mut self,
        system: &'a System,
        flow: &'a mut Flow,
        piece: Piece,
    ) -> (Context<'a>, &'a mut Scratch) {
        let (Self { fields, runner, scratch, .. }, System { space, noise, solver, .. }) = (self, system);
        let constants = Constants::new(&solver.settings, piece.depth());
        (Context { space, noise, constants, state: &mut flow.0, fields, runner }, scratch)
    }

    /// Takes some members through a piece of a step, and leaves the others as they are.
    fn take(
        &mut self,
        system: &System,
        batch: &mut Batch<Flow>,
        step: u64,
        piece: Piece,
        members: Members,
    ) -> [Option<Failure>; LANES] {
        let System { space, noise, solver, .. } = system;
        noise.draw(&mut self.fields.normals, space.processor, self.runner.fork, batch.first_replica, step, piece);
        let (mut context, scratch) = self.context(system, &mut batch.state, piece);
        let verdict = solver.solve(&mut context, scratch, members);
        let mut failures = [None; LANES];
        let mut retried = Members::default();
        for member in members.iter() {
            match verdict.causes[member] {
                None => self.counts.limited_node_steps += verdict.limited_nodes[member],
                Some(Cause::NotConverged | Cause::NegativeDensity) if piece.depth() < solver.kernels.most_halvings => {
                    retried = retried.with(member);
                }
                Some(cause) => {
                    let (node, position) = locate(space, &self.fields.next, member, cause);
                    failures[member] =
                        Some(Failure { replica: batch.first_replica + member as u32, step, node, position, cause });
                }
            }
        }
        std::mem::swap(&mut batch.state.0, &mut self.fields.next);
        let advanced = members.without(faulted(&verdict.causes));
        copy_members(space, &self.fields.next, &mut batch.state.0, batch.members.without(advanced));
        if retried.is_empty() {
            return failures;
        }

        if piece == Piece::WHOLE {
            self.counts.retried_steps += retried.iter().count() as u64;
            copy_members(space, &batch.state.0, self.backup.get_or_insert_with(|| space.field(0.0)), retried);
        }
        for half in piece.halves() {
            let remaining = retried.without(faulted(&failures));
            if !remaining.is_empty() {
                let found = self.take(system, batch, step, half, remaining);
                remaining.iter().for_each(|member| failures[member] = found[member]);
            }
        }
        if let Some(backup) = self.backup.as_ref().filter(|_| piece == Piece::WHOLE) {
            let lost = retried.iter().filter(|&member| failures[member].is_some()).collect();
            copy_members(space, backup, &mut batch.state.0, lost);
        }
        failures
    }
}

fn faulted<T>(faults: &[Option<T>; LANES]) -> Members {
    (0..LANES).filter(|&member| faults[member].is_some()).collect()
}

fn copy_members(space: &Space, from: &[f64], to: &mut [f64], members: Members) {
    let width = space.packing.replicas_per_batch(LANES);
    for member in members.iter() {
        let (from, to) = (&from[member..], &mut to[member..]);
        to.iter_mut().step_by(width).zip(from.iter().step_by(width)).for_each(|(to, from)| *to = *from);
    }
}

/// The node with the lowest density or the highest speed, over all processes.
fn locate(space: &Space, next: &[f64], member: usize, cause: Cause) -> (u32, [f64; 3]) {
    let value = |node, component| next[space.place(node, component, member)];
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
