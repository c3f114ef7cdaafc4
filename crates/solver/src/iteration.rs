//! Solves one step of one batch: when to sweep, when to finish, when to limit, and when to give up.
//!
//! Every decision rests on sums over the whole mesh and on nothing from earlier steps. So processes stay in step, and
//! a checkpoint needs to hold only the state.

use crate::kernels::step::Widen;
use crate::kernels::{Context, OnRows, limiter};
use crate::problem::Problem;
use crate::schemes::Passes;
use crate::simd::{LANES, Lanes};
use crate::space::Crew;
use crate::space::buffer::Buffer;
use crate::stiff::{Scratch, stiffness};
use fluctfem_engine::Members;
use fluctfem_schema::{Cause, Scheme};

/// Between two looks at the residual, each of which costs a sum over all processes.
const MOST_SWEEPS: usize = 16;
/// Single precision takes the residual down to a few times its round-off, unless a sweep keeps more of its energy than this.
const ROUGH_GOAL: f64 = 3e-7;
const ROUGH_FLOOR: f64 = 6e-8;
const ROUGH_STALL: f64 = 0.9;
/// A residual with this much more energy than the state has diverged.
const DIVERGED: f64 = 1e20;

#[derive(Default)]
pub(crate) struct Verdict {
    pub causes: [Option<Cause>; LANES],
    pub limited_nodes: [u64; LANES],
}

/// Leaves the new state of each member that it does not fault in `next`.
pub(crate) fn solve(
    problem: &Problem,
    context: &Context,
    crew: &mut Crew,
    scratch: &mut Scratch,
    members: Members,
) -> Verdict {
    let [energy, _] = (problem.passes.begin)(context, crew);
    crew.passes += 1;
    let (viscous, acoustic) = stiffness(&problem.space.bounds, &context.constants);
    // The flux update multiplies the residual by at most this on its way into the new state.
    let carried = ((problem.space.bounds.friction_spread * viscous + acoustic) / problem.settings.theta).min(1.0);
    // Round-off in the residual grows with the stiffness, and no iteration gets below it.
    let round_off = (1.0 + viscous + acoustic).powi(2).min(1e6);
    let tolerance = (problem.settings.tolerance / carried.max(0.25)).max(8.0 * f64::EPSILON * round_off);
    let mut solve = Solve {
        problem,
        context,
        crew,
        pending: members,
        energy,
        squared_tolerance: tolerance * tolerance,
        iterations: 0,
    };
    if problem.consistent_mass.is_some() {
        return solve.directly(scratch);
    }
    let (mut verdict, mut one_sweep_left) = (Verdict::default(), false);
    if let Some(rough) = &context.fields.rough {
        let goal = tolerance.max(ROUGH_GOAL * (1.0 + viscous));
        let (left, rates) = solve.sweep(problem.passes.rough_sweep, &rough.iterate, goal * goal, ROUGH_STALL);
        let floor = (ROUGH_FLOOR * (1.0 + viscous)).powi(2);
        one_sweep_left = members.iter().all(|m| left[m].max(floor) * rates[m] <= solve.squared_tolerance);
        context.pass::<Widen>(solve.crew, &[&context.fields.iterate]);
    }
    let Passes { sweep, finish, .. } = problem.passes;
    loop {
        let sums = if std::mem::take(&mut one_sweep_left) {
            solve.iterations += 1;
            context.twice(solve.crew, [sweep, finish], [&[&context.fields.iterate], &[]])[1]
        } else {
            if !problem.method.is_stiff() && context.constants.tau > 0.0 {
                solve.sweep(sweep, &context.fields.iterate, solve.squared_tolerance, f64::INFINITY);
            }
            context.once(solve.crew, finish, &[])
        };
        let (converged, too_low) = solve.judge(sums, &mut verdict);
        if !too_low.is_empty() {
            let limited = problem.space.packing.by_member(limiter::limit(context, solve.crew), |a, b| a + b);
            too_low.iter().for_each(|member| verdict.limited_nodes[member] += limited[member] as u64);
            solve.crew.passes += 2;
            // The residual is that of the edges as they were.
            if problem.method.is_stiff() {
                solve.iterations += 1;
                continue;
            }
        } else if converged {
            return verdict;
        }
        if problem.method.is_stiff() {
            problem.method.correct(context, solve.crew, scratch);
        }
        solve.iterations += 1;
    }
}

struct Solve<'a> {
    problem: &'a Problem,
    context: &'a Context<'a>,
    crew: &'a mut Crew,
    /// The members that have not failed.
    pending: Members,
    /// Of the first iterate, by lane and on this process.
    energy: Lanes,
    squared_tolerance: f64,
    iterations: usize,
}

impl Solve<'_> {
    /// Sweeps until the next residual's share of the energy should be below `goal`, or its rate of decay is above
    /// `stall`. Returns each member's expected share and its rate.
    fn sweep(&mut self, pass: OnRows, iterate: &Buffer, goal: f64, stall: f64) -> (Lanes, Lanes) {
        let (mut planned, mut earlier, mut last) = (2, [0.0; LANES], [0.0; LANES]);
        loop {
            if planned % 2 == 1 {
                earlier = std::mem::replace(&mut last, self.context.once(self.crew, pass, &[iterate])[0]);
            }
            for _ in 0..planned / 2 {
                [[earlier, _], [last, _]] = self.context.twice(self.crew, [pass; 2], [&[iterate]; 2]);
            }
            self.iterations += planned;
            let [earlier, last, energy] = self.problem.space.sum_by_member([earlier, last, self.energy]);
            let rates: Lanes = std::array::from_fn(|member| last[member] / earlier[member]);
            let needed =
                |m: usize| if rates[m] > stall { 0 } else { sweeps_needed(last[m], rates[m], energy[m], goal) };
            planned = self.pending.iter().map(needed).max().unwrap_or(0);
            planned = planned.min(self.problem.settings.max_iterations.saturating_sub(self.iterations));
            if planned == 0 {
                return (std::array::from_fn(|member| last[member] * rates[member] / energy[member]), rates);
            }
        }
    }

    /// From the sums of a finish, faults the hopeless. Says whether all others are done and, once all have converged, which need the limiter.
    fn judge(&mut self, [residual, low]: [Lanes; 2], verdict: &mut Verdict) -> (bool, Members) {
        let [residual, low, energy] = self.problem.space.sum_by_member([residual, low, self.energy]);
        let is_last = self.iterations >= self.problem.settings.max_iterations;
        let goal = self.squared_tolerance;
        let has_converged = |member: usize| residual[member] <= goal * energy[member];
        // A member that has only waited for a stalled one must fare as it would alone, so the count starts afresh.
        let has_waited = is_last && !self.pending.iter().all(has_converged);
        let can_limit = self.problem.settings.scheme == Scheme::Conservative && (!is_last || has_waited);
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
        self.problem.method.step_directly(self.problem.passes.finish, self.context, self.crew, scratch);
        let [energy] = self.problem.space.sum_by_member([self.energy]);
        let cause = |member| {
            (self.pending.iter().any(|m| m == member) && !energy[member].is_finite()).then_some(Cause::NotFinite)
        };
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
