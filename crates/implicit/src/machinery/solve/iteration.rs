//! Solves one step of one batch: when to sweep, when to finish, when to limit, and when to give up.
//!
//! Every decision rests on sums over the whole mesh and on nothing from earlier steps. So processes stay in step, and
//! a checkpoint needs to hold only the state.

use fluctfem_engine::Members;
use fluctfem_schema::{Cause, Settings};

use super::method::{Method, Scratch};
use crate::machinery::passes::context::Context;
use crate::machinery::passes::fields::Sent;
use crate::machinery::passes::kernels::{Kernels, WeightKernels};
use crate::machinery::passes::pass::{Compiled, Sums};
use crate::machinery::passes::step::Stage;
use crate::machinery::{LANES, Lanes};

/// Between two looks at the residual, each of which costs a sum over all processes.
const MOST_SWEEPS: usize = 16;
/// Single precision takes the residual down to a few times its round-off, unless a sweep keeps more of its energy than this.
const SINGLE_GOAL: f64 = 3e-7;
const SINGLE_FLOOR: f64 = 6e-8;
const SINGLE_STALL: f64 = 0.9;
/// A residual with this much more energy than the state has diverged.
const DIVERGED: f64 = 1e20;

#[derive(Default)]
pub(crate) struct Verdict {
    pub causes: [Option<Cause>; LANES],
    pub limited_nodes: [u64; LANES],
}

/// How the steps of a run are solved.
pub(crate) struct Solver {
    pub kernels: Kernels,
    pub method: Method,
    pub settings: Settings,
    pub has_consistent_mass: bool,
}

impl Solver {
    /// Leaves the new state of each member that it does not fault in `next`.
    pub fn solve(&self, context: &mut Context, scratch: &mut Scratch, members: Members) -> Verdict {
        let (Self { kernels, method, settings, .. }, space) = (self, context.space);
        let energy = self.prepare(context);
        let (viscous, acoustic) = context.constants.viscous_and_acoustic(&space.bounds);
        // The flux update multiplies the residual by at most this on its way into the new state.
        let carried = ((space.bounds.friction_spread * viscous + acoustic) / settings.theta).min(1.0);
        // Round-off in the residual grows with the stiffness, and no iteration gets below it.
        let round_off = (1.0 + viscous + acoustic).powi(2).min(1e6);
        let tolerance = (settings.tolerance / carried.max(0.25)).max(8.0 * f64::EPSILON * round_off);
        let squared_tolerance = tolerance * tolerance;
        let mut solve = Solve { solver: self, context, pending: members, energy, squared_tolerance, iterations: 0 };
        if self.has_consistent_mass {
            return solve.directly(scratch);
        }
        let (mut verdict, mut one_sweep_left) = (Verdict::default(), false);
        if solve.context.fields.single.is_some() {
            let goal = tolerance.max(SINGLE_GOAL * (1.0 + viscous));
            let (left, rates) = solve.sweep(&kernels.single_sweep, (), Sent::SingleIterate, goal * goal, SINGLE_STALL);
            let floor = (SINGLE_FLOOR * (1.0 + viscous)).powi(2);
            one_sweep_left = members.iter().all(|m| left[m].max(floor) * rates[m] <= squared_tolerance);
            solve.context.pass(&kernels.widen, (), &[Sent::Iterate]);
        }
        loop {
            let sums = if std::mem::take(&mut one_sweep_left) {
                solve.iterations += 1;
                solve.context.runner.passes += 2;
                solve.context.twice(&kernels.iterate, [Stage::Sweep, Stage::Finish], [&[Sent::Iterate], &[]])[1]
            } else {
                if !method.is_stiff() && solve.context.constants.tau > 0.0 {
                    solve.sweep(&kernels.iterate, Stage::Sweep, Sent::Iterate, squared_tolerance, f64::INFINITY);
                }
                solve.context.runner.passes += 1;
                solve.context.pass(&kernels.iterate, Stage::Finish, &[])
            };
            let (converged, too_low) = solve.judge(sums, &mut verdict);
            if let Some(weights) = kernels.weights.as_ref().filter(|_| !too_low.is_empty()) {
                let limited = limit(weights, solve.context);
                too_low.iter().for_each(|member| verdict.limited_nodes[member] += limited[member] as u64);
                // The residual is that of the edges as they were.
                if method.is_stiff() {
                    solve.iterations += 1;
                    continue;
                }
            } else if converged {
                return verdict;
            }
            if method.is_stiff() {
                method.correct(kernels, solve.context, scratch);
            }
            solve.iterations += 1;
        }
    }

    /// All passes before the first sweep. Gives the first iterate's energy.
    fn prepare(&self, context: &mut Context) -> Lanes {
        let Kernels { prepare, weights, reads_old_neighbours, .. } = &self.kernels;
        if weights.is_some() {
            context.update_ghosts(&[Sent::State]);
        }
        let iterate = if context.fields.single.is_some() { Sent::SingleIterate } else { Sent::Iterate };
        let written = [iterate, Sent::ForWeights, Sent::SingleState, Sent::State];
        let [energy, _] = context.pass(prepare, (), &written[..if *reads_old_neighbours { 4 } else { 2 }]);
        if let Some(weights) = weights {
            context.pass(&weights.weigh, (), &[]);
        }
        context.runner.passes += 1;
        energy
    }
}

/// Acts on the nodes that the last finish left too low, and counts this process's by member.
fn limit(kernels: &WeightKernels, context: &mut Context) -> Lanes {
    let [limited, _] = context.pass(&kernels.find_affordable, (), &[Sent::ForWeights]);
    context.pass(&kernels.scale, (), &[]);
    context.runner.passes += 2;
    context.space.packing.by_member(limited, LANES, |a, b| a + b)
}

struct Solve<'a, 'b> {
    solver: &'a Solver,
    context: &'a mut Context<'b>,
    /// The members that have not failed.
    pending: Members,
    /// Of the first iterate, by lane and on this process.
    energy: Lanes,
    squared_tolerance: f64,
    iterations: usize,
}

impl Solve<'_, '_> {
    /// Sweeps until the next residual's fraction of the energy should be below `goal`, or its rate of decay is above
    /// `stall`. Returns each member's expected fraction and its rate.
    fn sweep<I: Copy + Sync>(
        &mut self,
        pass: &Compiled<I, Sums>,
        input: I,
        iterate: Sent,
        goal: f64,
        stall: f64,
    ) -> (Lanes, Lanes) {
        let (mut planned, mut earlier, mut last) = (2, [0.0; LANES], [0.0; LANES]);
        loop {
            if planned % 2 == 1 {
                earlier = std::mem::replace(&mut last, self.context.pass(pass, input, &[iterate])[0]);
            }
            for _ in 0..planned / 2 {
                [[earlier, _], [last, _]] = self.context.twice(pass, [input; 2], [&[iterate]; 2]);
            }
            self.context.runner.passes += planned as u64;
            self.iterations += planned;
            let [earlier, last, energy] = self.context.space.sum_by_member([earlier, last, self.energy]);
            let rates: Lanes = std::array::from_fn(|member| last[member] / earlier[member]);
            let needed =
                |m: usize| if rates[m] > stall { 0 } else { sweeps_needed(last[m], rates[m], energy[m], goal) };
            planned = self.pending.iter().map(needed).max().unwrap_or(0);
            planned = planned.min(self.solver.settings.max_iterations.saturating_sub(self.iterations));
            if planned == 0 {
                return (std::array::from_fn(|member| last[member] * rates[member] / energy[member]), rates);
            }
        }
    }

    /// From the sums of a finish, faults the hopeless. Says whether all others are done and, once all have converged, which need the limiter.
    fn judge(&mut self, [residual, low]: Sums, verdict: &mut Verdict) -> (bool, Members) {
        let [residual, low, energy] = self.context.space.sum_by_member([residual, low, self.energy]);
        let is_last = self.iterations >= self.solver.settings.max_iterations;
        let goal = self.squared_tolerance;
        let has_converged = |member: usize| residual[member] <= goal * energy[member];
        // A member that has only waited for a stalled one must fare as it would alone, so the count starts afresh.
        let has_waited = is_last && !self.pending.iter().all(has_converged);
        let can_limit = self.solver.kernels.weights.is_some() && (!is_last || has_waited);
        if has_waited {
            self.iterations = 0;
        }
        let (mut unconverged, mut too_low) = (Members::default(), Members::default());
        for member in self.pending.iter() {
            let is_hopeless = is_last || residual[member].is_nan() || residual[member] > DIVERGED * energy[member];
            let cause = if !energy[member].is_finite() {
                Cause::NotFinite
            } else if has_converged(member) {
                if low[member] == 0.0 {
                    continue;
                } else if can_limit {
                    too_low = too_low.with(member);
                    continue;
                }
                Cause::NegativeDensity
            } else if is_hopeless {
                Cause::NotConverged
            } else {
                unconverged = unconverged.with(member);
                continue;
            };
            verdict.causes[member] = Some(cause);
            self.pending = self.pending.without(Members::default().with(member));
        }
        (
            unconverged.is_empty() && too_low.is_empty(),
            if unconverged.is_empty() { too_low } else { Members::default() },
        )
    }

    /// With a consistent mass the flux update is not explicit, and the factorisation gives the whole increment.
    fn directly(&mut self, scratch: &mut Scratch) -> Verdict {
        self.solver.method.step_directly(&self.solver.kernels, self.context, scratch);
        let [energy] = self.context.space.sum_by_member([self.energy]);
        let cause = |member| (self.pending.contains(member) && !energy[member].is_finite()).then_some(Cause::NotFinite);
        Verdict { causes: std::array::from_fn(cause), ..Verdict::default() }
    }
}

/// From the energy of the residuals that the last sweep met. Another look follows, so it may err.
fn sweeps_needed(last: f64, rate: f64, energy: f64, goal: f64) -> usize {
    let target = goal * energy;
    if last <= target || last * rate <= target || !last.is_finite() || last > DIVERGED * energy || !energy.is_finite() {
        0
    } else if rate >= 1.0 {
        MOST_SWEEPS / 4
    } else {
        (((target / (last * rate)).ln() / rate.ln()).round() as usize).clamp(1, MOST_SWEEPS)
    }
}
