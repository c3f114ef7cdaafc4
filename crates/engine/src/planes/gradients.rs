//! Conjugate gradients, for stiff systems.

use super::field::Field;
use super::halo::Team;
use super::pass::Pass;
use super::space::Space;
use super::system::{Goal, System, Unknowns};
use super::view::{Output, Rows};
use crate::packing::Members;
use crate::simd::{LANES, Lanes, Real, Vector};

pub(super) struct Gradients<R> {
    residual: Field<R>,
    direction: Field<R>,
    image: Field<R>,
}

impl<R: Real> Gradients<R> {
    pub fn new(space: &Space, planes: usize) -> Self {
        Self { residual: space.field(planes), direction: space.field(planes), image: space.field(planes) }
    }

    /// Each member stops by its own residual. Gives those that are not done.
    pub fn solve<const N: usize>(
        &mut self,
        team: &mut Team,
        system: &System<R, N>,
        Unknowns { right_side, solution, gain }: &mut Unknowns<R>,
        mut pending: Members,
        goals: &[Goal; LANES],
        most: usize,
    ) -> Members {
        let (Self { residual, direction, image }, space) = (self, system.space);
        let width = space.packing.replicas_per_batch();
        let ratio = |members: Members, above: Lanes, below: Lanes| -> Lanes {
            std::array::from_fn(|lane| if members.contains(lane % width) { above[lane] / below[lane] } else { 0.0 })
        };
        space.share(team, &mut [solution]);
        space.run(team, &Apply { system, field: solution }, [image]);
        residual.copy_from(right_side);
        direction.fill(0.0);
        let start = Descend { system, direction, image, gain, step: [1.0; LANES] };
        let [first] = space.run_together(team, &start, [solution, residual]);
        let (mut energy, mut momentum) = (first, [0.0; LANES]);
        for iteration in 0.. {
            pending = pending.filter(|m| energy[m] > goals[m].given_first(first[m]));
            if pending.is_empty() || iteration == most {
                break;
            }
            space.run(team, &Turn::<R, N> { residual, gain, momentum }, [direction]);
            space.share(team, &mut [direction]);
            let [curvature] = space.run_together(team, &Apply { system, field: direction }, [image]);
            let descend = Descend { system, direction, image, gain, step: ratio(pending, energy, curvature) };
            let [next] = space.run_together(team, &descend, [solution, residual]);
            (momentum, energy) = (ratio(pending, next, energy), next);
        }
        pending
    }
}

/// Writes (M + wK) x, and sums its product with x.
struct Apply<'a, R, const N: usize> {
    system: &'a System<'a, R, N>,
    field: &'a Field<R>,
}

impl<R: Real, const N: usize> Pass<R, 1, 1> for Apply<'_, R, N> {
    #[inline(always)]
    fn run<'r, V: Vector<Real = R>>(&self, rows: Rows<'r, V>, [image]: [Output<'r, V>; 1]) -> [V; 1] {
        let (system, image, field) = (self.system, image.vector::<N>(), rows.vector::<N>(self.field));
        let (volume, density) = (rows.constants(system.volumes), rows.scalar(system.density));
        let (stiff, weight, mut sum) =
            (rows.stiff_product(system.stiffness, self.field), V::splat(system.weight), V::zero());
        for node in rows.nodes() {
            let product = field.at(node).mul_add(volume.at(node) * density.at(node), stiff.vector_at(node) * weight);
            image.set(node, product);
            sum += product.dot(field.at(node));
        }
        [sum]
    }
}

/// Moves the solution along the direction, and sums the new residual's energy.
struct Descend<'a, R, const N: usize> {
    system: &'a System<'a, R, N>,
    direction: &'a Field<R>,
    image: &'a Field<R>,
    gain: &'a Field<R>,
    step: Lanes,
}

impl<R: Real, const N: usize> Pass<R, 2, 1> for Descend<'_, R, N> {
    #[inline(always)]
    fn run<'r, V: Vector<Real = R>>(&self, rows: Rows<'r, V>, [solution, residual]: [Output<'r, V>; 2]) -> [V; 1] {
        let (solution, residual, free) =
            (solution.vector::<N>(), residual.vector::<N>(), rows.projectors(self.system.free));
        let (direction, image, gain) = (rows.vector(self.direction), rows.vector(self.image), rows.scalar(self.gain));
        let (step, mut energy) = (V::from_lanes(self.step), V::zero());
        for node in rows.nodes() {
            solution.set(node, direction.at(node).mul_add(step, solution.at(node)));
            let left = free.project(node, image.at(node).mul_sub_from(step, residual.at(node)));
            residual.set(node, left);
            energy = gain.at(node).mul_add(left.dot(left), energy);
        }
        [energy]
    }
}

/// Finds the next direction.
struct Turn<'a, R, const N: usize> {
    residual: &'a Field<R>,
    gain: &'a Field<R>,
    momentum: Lanes,
}

impl<R: Real, const N: usize> Pass<R, 1, 0> for Turn<'_, R, N> {
    #[inline(always)]
    fn run<'r, V: Vector<Real = R>>(&self, rows: Rows<'r, V>, [direction]: [Output<'r, V>; 1]) -> [V; 0] {
        let (direction, residual, gain) = (direction.vector::<N>(), rows.vector(self.residual), rows.scalar(self.gain));
        let momentum = V::from_lanes(self.momentum);
        for node in rows.nodes() {
            direction.set(node, direction.at(node).mul_add(momentum, residual.at(node) * gain.at(node)));
        }
        []
    }
}
