//! One Crank–Nicolson step of M ẋ = −kK x + f, with the system's weight w = k Δt/2.
//!
//! Its viscous number S is the largest w K_ii/M_i. A short wave of a system with large S changes sign at each step, and
//! takes about S steps to forget an error, so the solve's error must fall with S.

use fluctfem_schema::tensor::{Point, Tensor, cross, dot, identity};

use super::conjugate::{ConjugateGradients, Goal};
use super::field::Field;
use super::space::Space;
use super::system::System;
use crate::packing::Members;
use crate::simd::{Components, LANES, Lanes, Real, Vector};
use crate::{formula, kernels};

/// Up to this S sweeps beat conjugate gradients, which also take over from any that last too long.
const STIFFEST_FOR_SWEEPS: f64 = 12.0;
const MOST_SWEEPS: usize = 64;
/// The weight of a free component beside a held one, in taking up a stiff solve's residual.
const FREE_WEIGHT: f64 = 1e-6;

#[derive(Clone, Copy)]
pub struct Accuracy {
    /// Of the error in the result, over the change that friction makes to its energy.
    pub tolerance: f64,
    pub max_iterations: usize,
}

/// The scratch of such steps.
pub struct Relaxation<R, const N: usize = 1> {
    right_side: Field<R>,
    solution: Field<R>,
    /// Turns a residual into a correction.
    gain: Field<R>,
    conjugate: Option<ConjugateGradients<R, N>>,
    was_stiff: bool,
}

#[kernels]
impl<R: Real, const N: usize> Relaxation<R, N> {
    pub fn new(space: &Space) -> Self {
        let (right_side, solution, gain) = (space.field(N), space.field(N), space.field(1));
        Self { right_side, solution, gain, conjugate: None, was_stiff: false }
    }

    /// Where to write f Δt/2 before each step.
    pub fn impulse(&mut self) -> &mut Field<R> {
        &mut self.right_side
    }

    /// The last step's mean of x before and after, with its ghosts.
    pub fn midpoint(&self) -> &Field<R> {
        &self.solution
    }

    /// The part of the last step's change of x that the midpoint's fluxes do not explain, if there is any.
    pub fn unexplained(&self) -> Option<&Field<R>> {
        self.was_stiff.then_some(&self.right_side)
    }

    /// The name of the method that a system gets, by its S.
    pub fn method(number: f64) -> &'static str {
        if number > STIFFEST_FOR_SWEEPS { "conjugate gradients" } else { "sweeps" }
    }

    /// Collective. Advances the first `N` planes of a field, and conserves whatever the solve's error. Components that
    /// are held move too, by what their wall must take away. Gives the members that did not converge.
    pub fn step<V: Vector<Real = R>>(
        &mut self,
        system: &System<V, N>,
        field: &mut Field<R>,
        members: Members,
        Accuracy { tolerance, max_iterations }: Accuracy,
    ) -> Members {
        let ([size], [number]) = self.begin(system, field);
        let stiff = members.filter(|member| number[member] > STIFFEST_FOR_SWEEPS);
        let mut goals = std::array::from_fn(|member| {
            let (number, round_off) = (number[member].max(1.0), (2.0 * R::EPSILON).powi(2));
            // The first residual is S times x. Sweeps meet its round-off again and again, and conjugate gradients once.
            let (amplified, round_off) = if stiff.contains(member) {
                (1.0, round_off / (number * number))
            } else {
                ((number / 4.0).max(1.0), round_off)
            };
            Goal {
                ratio: round_off.max((tolerance / (number * amplified)).powi(2)),
                floor: round_off * number * size[member],
            }
        });
        self.was_stiff = !stiff.is_empty();
        let Self { right_side, solution, gain, conjugate, .. } = self;
        let slow = system.sweep(
            gain,
            (right_side, solution),
            (members.without(stiff), &mut goals, MOST_SWEEPS.min(max_iterations)),
        );
        let mut pending = stiff.and(slow);
        if !pending.is_empty() {
            pending = conjugate.get_or_insert_with(|| ConjugateGradients::new(system.space)).solve(
                (system.runner, system.space),
                [&|x, image| system.apply(x, image), &|residual, scaled| system.scale(gain, residual, scaled)],
                (right_side, solution),
                (pending, &goals, max_iterations),
            );
        }
        system.space.exchange([solution]);
        if stiff.is_empty() {
            self.finish(system, field)
        } else {
            self.finish_stiff(system, field, stiff)
        }
        pending
    }

    /// Turns the impulse into the right side, and writes a first guess and the gain. Gives Σ M x² and S.
    fn begin<V: Vector<Real = R>>(&mut self, system: &System<V, N>, field: &Field<R>) -> ([Lanes; 1], [Lanes; 1]) {
        system.space.combined(system.runner.over(system.space, |pass| {
            let (start, right_side) = (pass.vector(field), pass.vector(&mut self.right_side));
            let (guess, gains) = (pass.vector(&mut self.solution), pass.scalar(&mut self.gain));
            let (mass, own, free) =
                (system.masses(pass), pass.constants(&system.stiffness.own), pass.projectors(system.free));
            let weight = system.weight;
            pass.sum_and_max(move |i| {
                let (x, impulse, mass, friction) = (start.at(i), right_side.at(i), mass(i), own.at(i) * weight);
                let inertia = inertia(mass);
                // The best over-relaxation for a mesh of such nodes, over the diagonal.
                let gain = V::splat(2.0) / (inertia + friction + (inertia * (inertia + friction + friction)).sqrt());
                guess.set(i, x + free.project(i, impulse) * gain);
                right_side.set(i, impulse + x * mass);
                gains.set(i, gain);
                ([mass * x.dot(x)], [friction / inertia])
            })
        }))
    }

    fn finish<V: Vector<Real = R>>(&self, system: &System<V, N>, field: &mut Field<R>) {
        system.runner.over(system.space, |pass| {
            let (x, right_side, midpoint) =
                (pass.vector(field), pass.vector(&self.right_side), pass.vector(self.solution.shared()));
            let (mass, stiffness, weight) = (system.masses(pass), pass.stiffness(system.stiffness), system.weight);
            pass.each(move |i| {
                x.set(i, by_fluxes(x.at(i), mass(i), right_side.at(i) - stiffness.times(midpoint, i) * weight))
            });
        });
    }

    /// The fluxes multiply the midpoint's error, and its round-off, by S. So the free components of a stiff member are
    /// reflected in the midpoint instead. What the residual would have added goes to the walls, or along a direction
    /// that none holds to all nodes, by mass.
    fn finish_stiff<V: Vector<Real = R>>(&mut self, system: &System<V, N>, field: &mut Field<R>, stiff: Members) {
        let (space, width) = (system.space, system.space.members());
        let is_stiff = space.lanes_of(stiff);
        system.runner.over(space, |pass| {
            let (x, right_side, midpoint) =
                (pass.vector(field), pass.vector(&mut self.right_side), pass.vector(self.solution.shared()));
            let (mass, stiffness, weight) = (system.masses(pass), pass.stiffness(system.stiffness), system.weight);
            let free = pass.projectors(system.free);
            let content = move |i| right_side.at(i) - stiffness.times(midpoint, i) * weight;
            let residual = space.summed(pass.sum(move |i| free.project(i, content(i) - midpoint.at(i) * mass(i)).0));
            let weights: [[Lanes; N]; N] = std::array::from_fn(|k| {
                let axis = identity(3)[k];
                space.summed(pass.sum(move |i| {
                    let axis = Components::<V, N>::splat(&axis);
                    ((axis - free.project(i, axis) + axis * FREE_WEIGHT) * mass(i)).0
                }))
            });
            let mut taken = [[0.0; LANES]; N];
            for (m, lane) in (0..LANES).map(|lane| (lane % width, lane)).filter(|&(m, _)| stiff.contains(m)) {
                let tensor = std::array::from_fn(|k| {
                    std::array::from_fn(|l| if k.max(l) < N { weights[k][l][m] } else { f64::from(k == l) })
                });
                let solution = solve(tensor, std::array::from_fn(|k| if k < N { residual[k][m] } else { 0.0 }));
                (0..N).for_each(|k| taken[k][lane] = 2.0 * solution[k]);
            }
            pass.each(move |i| {
                let (mut after, taken) = (by_fluxes(x.at(i), mass(i), content(i)), Components::from_lanes(&taken));
                let held = (after - free.project(i, after)) + (taken - free.project(i, taken));
                let reflected = held + free.project(i, midpoint.at(i) * 2.0 - x.at(i)) + taken * FREE_WEIGHT;
                let explained = after;
                for k in 0..N {
                    after[k] = V::zero().if_below(V::from_lanes(is_stiff) * mass(i), reflected[k], after[k]);
                }
                right_side.set(i, after - explained);
                x.set(i, after);
            });
        });
    }
}

/// By Cramer's rule, for a symmetric tensor.
fn solve(tensor: Tensor, right_side: Point) -> Point {
    let minors = [0, 1, 2].map(|k| cross(tensor[(k + 1) % 3], tensor[(k + 2) % 3]));
    minors.map(|minor| dot(minor, right_side) / dot(minors[0], tensor[0]))
}

/// The mass, or one in a lane that holds no node.
#[formula]
fn inertia<V: Vector>(mass: V) -> V {
    V::zero().if_below(mass, mass, V::one())
}

/// x after the step, where the fluxes leave M x at `content` halfway.
#[formula]
fn by_fluxes<V: Vector, const N: usize>(x: Components<V, N>, mass: V, content: Components<V, N>) -> Components<V, N> {
    // Not fused, so that a uniform x cancels exactly.
    x + (content - (x * mass)) * (V::splat(2.0) / inertia(mass))
}
