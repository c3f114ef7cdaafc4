//! Over-relaxed Gauss–Seidel sweeps, for systems that are not stiff.

use super::field::Field;
use super::halo::Team;
use super::pass::Pass;
use super::system::{Goal, System, Unknowns};
use super::view::{Output, Rows};
use crate::packing::Members;
use crate::simd::{LANES, Lanes, Real, Vector};

/// Each member stops by its own residual, so that its path owes nothing to the others. Gives those that are not done.
pub(super) fn solve<R: Real, const N: usize>(
    team: &mut Team,
    system: &System<R, N>,
    Unknowns { right_side, solution, gain }: &mut Unknowns<R>,
    mut pending: Members,
    goals: &[Goal; LANES],
    most: usize,
) -> Members {
    let (mut first, mut last) = (None, [0.0; LANES]);
    for _ in 0..most {
        if pending.is_empty() {
            break;
        }
        system.space.share(team, &mut [solution]);
        let is_active = |member| f64::from(pending.contains(member % system.space.packing.replicas_per_batch()));
        let sweep = Sweep { system, right_side, gain, active: std::array::from_fn(is_active) };
        let [met] = system.space.run_together(team, &sweep, [solution]);
        // A sweep meets the residual before it, and leaves as much less as the last one did.
        let left = |m: usize| if first.is_some() { met[m] * (met[m] / last[m]).min(1.0) } else { met[m] };
        pending = pending.filter(|m| left(m) > goals[m].given_first(first.unwrap_or(met)[m]));
        (first, last) = (first.or(Some(met)), met);
    }
    pending
}

struct Sweep<'a, R, const N: usize> {
    system: &'a System<'a, R, N>,
    right_side: &'a Field<R>,
    gain: &'a Field<R>,
    active: Lanes,
}

impl<R: Real, const N: usize> Pass<R, 1, 1> for Sweep<'_, R, N> {
    #[inline(always)]
    fn run<'r, V: Vector<Real = R>>(&self, rows: Rows<'r, V>, [output]: [Output<'r, V>; 1]) -> [V; 1] {
        let (system, solution) = (self.system, output.vector::<N>());
        // SAFETY: `vector` has checked the planes. The matrix couples only neighbours of the space, and its tree never
        // gives those to two threads at once.
        let stiff = unsafe { rows.stiff_product_at(system.stiffness, output.start) };
        let (volume, density, free) =
            (rows.constants(system.volumes), rows.scalar(system.density), rows.projectors(system.free));
        let (right_side, gain) = (rows.vector::<N>(self.right_side), rows.scalar(self.gain));
        let (weight, active, mut energy) = (V::splat(system.weight), V::from_lanes(self.active), V::zero());
        for node in rows.nodes() {
            let (x, gain) = (solution.at(node), gain.at(node));
            let rest = x.mul_sub_from(volume.at(node) * density.at(node), right_side.at(node));
            let residual = free.project(node, stiff.vector_at(node).mul_sub_from(weight, rest));
            solution.set(node, residual.mul_add(gain * active, x));
            energy = gain.mul_add(residual.dot(residual), energy);
        }
        [energy]
    }
}
