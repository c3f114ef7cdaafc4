//! Preconditioned conjugate gradients, for any symmetric positive system on `N` planes.

use super::field::Field;
use super::pass::Runner;
use super::space::Space;
use crate::kernels;
use crate::packing::Members;
use crate::simd::{LANES, Lanes, Real, Vector};

/// An operator or a preconditioner. It writes its product with the first field, whose ghosts it may exchange, to the
/// second, and gives the inner product of the two on this process.
pub type Map<'a, R> = &'a dyn Fn(&mut Field<R>, &mut Field<R>) -> Lanes;

/// When a member's iteration has converged. An energy is a residual's product with its preconditioned self.
#[derive(Clone, Copy)]
pub struct Goal {
    /// Of the first residual's energy.
    pub ratio: f64,
    /// The energy that round-off leaves.
    pub floor: f64,
}

impl Goal {
    pub(super) fn given_first(self, energy: f64) -> f64 {
        self.floor.max(self.ratio * energy)
    }
}

/// The scratch of such solves.
pub struct ConjugateGradients<R, const N: usize> {
    residual: Field<R>,
    direction: Field<R>,
    /// Of the direction under the operator, and then of the residual under the preconditioner.
    image: Field<R>,
}

#[kernels]
impl<R: Real, const N: usize> ConjugateGradients<R, N> {
    pub fn new(space: &Space) -> Self {
        Self { residual: space.field(N), direction: space.field(N), image: space.field(N) }
    }

    /// Collective. Improves `solution` for at most so many rounds. Each member stops by its own residual, so that its
    /// path owes nothing to the others. Gives those that are not done.
    pub fn solve<V: Vector<Real = R>>(
        &mut self,
        (runner, space): (&Runner<V>, &Space),
        [operator, preconditioner]: [Map<R>; 2],
        (right_side, solution): (&Field<R>, &mut Field<R>),
        (mut pending, goals, most): (Members, &[Goal; LANES], usize),
    ) -> Members {
        let (Self { residual, direction, image }, width) = (self, space.members());
        let ratio = |members: Members, above: Lanes, below: Lanes| -> Lanes {
            std::array::from_fn(|lane| if members.contains(lane % width) { above[lane] / below[lane] } else { 0.0 })
        };
        // y = own · y + factor · x
        let combine = |y: &mut Field<R>, own: Lanes, factor: Lanes, x: &Field<R>| {
            runner.over(space, |pass| {
                let (y, x) = (pass.vector::<_, N>(y), pass.vector::<_, N>(x));
                pass.each(move |i| y.set(i, y.at(i) * V::from_lanes(own) + x.at(i) * V::from_lanes(factor)));
            })
        };
        let one = [1.0; LANES];
        operator(solution, residual);
        combine(residual, one.map(|one| -one), one, right_side);
        direction.fill(0.0);
        let [first] = space.summed([preconditioner(residual, image)]);
        let (mut energy, mut last) = (first, one);
        for round in 0.. {
            pending = pending.filter(|m| energy[m] > goals[m].given_first(first[m]));
            if pending.is_empty() || round == most {
                break;
            }
            combine(direction, ratio(pending, energy, last), one, image);
            let step = ratio(pending, energy, space.summed([operator(direction, image)])[0]);
            combine(solution, one, step, direction);
            combine(residual, one, step.map(|step| -step), image);
            [last, energy] = [energy, space.summed([preconditioner(residual, image)])[0]];
        }
        pending
    }
}
