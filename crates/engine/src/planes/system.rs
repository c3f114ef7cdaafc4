//! The symmetric positive system (M + wK) x = b on the components that are not held, and the two ways to solve it.

use super::conjugate::Goal;
use super::constants::Constants;
use super::field::Field;
use super::pass::{Node, Pass, Runner};
use super::projectors::Projectors;
use super::space::Space;
use super::stiffness::Stiffness;
use crate::kernels;
use crate::packing::Members;
use crate::simd::{LANES, Lanes, Vector};

/// The growth of the residual's energy at which sweeps give up.
const DIVERGED: f64 = 2.0;

pub struct System<'a, V: Vector, const N: usize> {
    pub runner: &'a Runner<V>,
    pub space: &'a Space,
    /// M is `volumes` times the sum of the density's two parts.
    pub volumes: &'a Constants<V::Real>,
    pub density: (f64, &'a Field<V::Real>),
    pub stiffness: &'a Stiffness<V::Real, N>,
    pub weight: f64,
    pub free: &'a Projectors<V::Real, N>,
}

#[kernels]
impl<'a, V: Vector, const N: usize> System<'a, V, N> {
    /// M, which is zero in a lane that holds no node.
    pub(super) fn masses<'s>(&self, pass: &Pass<'s, '_, V>) -> impl Fn(Node<'s>) -> V + Sync + Copy + use<'s, V, N>
    where
        'a: 's,
    {
        let (volume, origin, excess) = (pass.constants(self.volumes), self.density.0, pass.scalar(self.density.1));
        move |i| volume.at(i) * (excess.at(i) + origin)
    }

    /// The operator P (M + wK), for conjugate gradients.
    pub(super) fn apply(&self, x: &mut Field<V::Real>, image: &mut Field<V::Real>) -> Lanes {
        self.space.exchange([&mut *x]);
        self.runner.over(self.space, |pass| {
            let (x, image, mass) = (pass.vector(x.shared()), pass.vector(image), self.masses(pass));
            let (stiffness, weight, free) = (pass.stiffness(self.stiffness), self.weight, pass.projectors(self.free));
            pass.sum(move |i| {
                image.set(i, free.project(i, stiffness.times(x, i) * weight + x.at(i) * mass(i)));
                [image.at(i).dot(x.at(i))]
            })[0]
        })
    }

    /// Their preconditioner: the projection, times a gain for each node.
    pub(super) fn scale(&self, gain: &Field<V::Real>, residual: &Field<V::Real>, scaled: &mut Field<V::Real>) -> Lanes {
        self.runner.over(self.space, |pass| {
            let (gain, residual, scaled) = (pass.scalar(gain), pass.vector(residual), pass.vector(scaled));
            let free = pass.projectors(self.free);
            pass.sum(move |i| {
                let residual = free.project(i, residual.at(i));
                scaled.set(i, residual * gain.at(i));
                [residual.dot(residual) * gain.at(i)]
            })[0]
        })
    }

    /// Over-relaxed Gauss–Seidel sweeps. Each member stops by its own residual. Gives those that are not done, and
    /// makes their goals independent of where the next method starts.
    ///
    /// Neighbours in one row are relaxed at once, so on a small mesh of flat cells the sweeps can diverge.
    pub(super) fn sweep(
        &self,
        gain: &Field<V::Real>,
        (right_side, solution): (&Field<V::Real>, &mut Field<V::Real>),
        (mut pending, goals, most): (Members, &mut [Goal; LANES], usize),
    ) -> Members {
        let (mut first, mut last) = (None, [0.0; LANES]);
        let mut diverging = Members::default();
        for sweep in 0..most {
            if pending.is_empty() {
                break;
            }
            self.space.exchange([&mut *solution]);
            let active = self.space.lanes_of(pending);
            let [met] = self.space.summed(self.runner.over(self.space, |pass| {
                let (x, right_side, gain) = (pass.vector(&mut *solution), pass.vector(right_side), pass.scalar(gain));
                let (stiffness, weight) = (pass.stiffness(self.stiffness), self.weight);
                let (mass, free) = (self.masses(pass), pass.projectors(self.free));
                pass.sum(move |i| {
                    // SAFETY: the matrix couples only neighbours, and the tree never gives those to two threads at once.
                    let friction = unsafe { stiffness.times_unchecked(x, i) };
                    let residual = free.project(i, right_side.at(i) - x.at(i) * mass(i) - friction * weight);
                    x.set(i, x.at(i) + residual * (gain.at(i) * V::from_lanes(active)));
                    [gain.at(i) * residual.dot(residual)]
                })
            }));
            // A sweep meets the residual before it, and leaves as much less as the last one did. Slow ones are less steady.
            let left = |m: usize| met[m] * if (1..6).contains(&sweep) { (met[m] / last[m]).min(1.0) } else { 1.0 };
            pending = pending.filter(|m| left(m) > goals[m].given_first(first.unwrap_or(met)[m]));
            diverging = diverging.and(pending.filter(|m| met[m] > DIVERGED * first.unwrap_or(met)[m]));
            (pending, first, last) = (pending.without(diverging), first.or(Some(met)), met);
        }
        for (m, first) in pending.and(diverging).iter().filter_map(|m| Some((m, first?[m]))) {
            goals[m] = Goal { ratio: 0.0, floor: goals[m].given_first(first) };
        }
        pending.and(diverging)
    }
}
