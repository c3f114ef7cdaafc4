//! One Crank–Nicolson step of M ẋ = −kK x + f, with the system's weight w = k Δt/2.

use super::field::Field;
use super::gradients::Gradients;
use super::halo::Team;
use super::pass::Pass;
use super::space::Space;
use super::sweeps;
use super::system::{Accuracy, Goal, System, Unknowns};
use super::view::{Output, Rows};
use crate::packing::Members;
use crate::simd::{Real, Vector};

/// Up to this w K_ii / M_i sweeps beat conjugate gradients, which also take over from any that last too long.
const STIFFEST_FOR_SWEEPS: f64 = 12.0;
const MOST_SWEEPS: usize = 64;

/// The scratch of such steps.
pub struct Relaxation<R, const N: usize = 1> {
    unknowns: Unknowns<R>,
    gradients: Option<Gradients<R>>,
}

impl<R: Real, const N: usize> Relaxation<R, N> {
    pub fn new(space: &Space) -> Self {
        let unknowns = Unknowns { right_side: space.field(N), solution: space.field(N), gain: space.field(1) };
        Self { unknowns, gradients: None }
    }

    /// Where to write f Δt/2 before each step.
    pub fn impulse(&mut self) -> &mut Field<R> {
        &mut self.unknowns.right_side
    }

    /// The last step's mean of x before and after, shared.
    pub fn midpoint(&self) -> &Field<R> {
        &self.unknowns.solution
    }

    /// Advances `N` planes of a field by the midpoint's fluxes, which conserve whatever its error. Components that are
    /// held move too, by what their wall must take away. Gives the members that did not converge.
    pub fn step(
        &mut self,
        team: &mut Team,
        system: &System<R, N>,
        (field, first_plane): (&mut Field<R>, usize),
        members: Members,
        Accuracy { tolerance, max_iterations }: Accuracy,
    ) -> Members {
        let (space, Unknowns { right_side, solution, gain }) = (system.space, &mut self.unknowns);
        let [size, stiffness] =
            space.run_together(team, &Begin { system, field, first_plane }, [right_side, solution, gain]);
        let goals = std::array::from_fn(|member| {
            // The fluxes multiply the midpoint's error by the stiffness, and so does its round-off the residual.
            let stiffness = stiffness[member].max(1.0);
            let round_off = (2.0 * R::EPSILON).powi(2);
            Goal { share: round_off.max((tolerance / stiffness).powi(2)), floor: round_off * stiffness * size[member] }
        });
        let stiff = members.filter(|member| stiffness[member] > STIFFEST_FOR_SWEEPS);
        let most = MOST_SWEEPS.min(max_iterations);
        let slow = sweeps::solve(team, system, &mut self.unknowns, members.without(stiff), &goals, most);
        let mut pending = members.filter(|member| stiff.contains(member) || slow.contains(member));
        if !pending.is_empty() {
            let gradients = self.gradients.get_or_insert_with(|| Gradients::new(space, N));
            pending = gradients.solve(team, system, &mut self.unknowns, pending, &goals, max_iterations);
        }
        space.share(team, &mut [&mut self.unknowns.solution]);
        space.run(team, &Finish { system, unknowns: &self.unknowns, first_plane }, [field]);
        pending
    }

    /// The name of the method that a system gets, by its largest w K_ii / M_i.
    pub fn method(stiffness: f64) -> &'static str {
        if stiffness > STIFFEST_FOR_SWEEPS { "conjugate gradients" } else { "sweeps" }
    }
}

/// Turns the impulse into the right side, and writes a first guess and the gain.
struct Begin<'a, R, const N: usize> {
    system: &'a System<'a, R, N>,
    field: &'a Field<R>,
    first_plane: usize,
}

impl<R: Real, const N: usize> Pass<R, 3, 2> for Begin<'_, R, N> {
    const MAXIMA: usize = 1;

    #[inline(always)]
    fn run<'r, V: Vector<Real = R>>(&self, rows: Rows<'r, V>, [right_side, guess, gain]: [Output<'r, V>; 3]) -> [V; 2] {
        let (system, right_side, guess, gains) = (self.system, right_side.vector::<N>(), guess.vector(), gain.scalar());
        let (volume, density) = (rows.constants(system.volumes), rows.scalar(system.density));
        let (own, free) = (rows.constants(&system.stiffness.own), rows.projectors(system.free));
        let (start, weight) = (rows.vector_from::<N>(self.field, self.first_plane), V::splat(system.weight));
        let (mut size, mut stiffest) = (V::zero(), V::zero());
        for node in rows.nodes() {
            let (mass, friction) = (inertia(volume.at(node), density.at(node)), weight * own.at(node));
            // The best over-relaxation for a mesh of such nodes, over the diagonal.
            let gain = V::splat(2.0) / (mass + friction + (mass * (mass + friction + friction)).sqrt());
            let (x, impulse) = (start.at(node), right_side.at(node));
            guess.set(node, free.project(node, impulse).mul_add(gain, x));
            right_side.set(node, x * (volume.at(node) * density.at(node)) + impulse);
            gains.set(node, gain);
            size = (volume.at(node) * density.at(node)).mul_add(x.dot(x), size);
            stiffest = (friction / mass).max(stiffest);
        }
        [size, stiffest]
    }
}

/// The mass, or one in a lane that holds no node.
#[inline(always)]
fn inertia<V: Vector>(volume: V, density: V) -> V {
    V::zero().if_below(volume, volume * density, V::one())
}

struct Finish<'a, R, const N: usize> {
    system: &'a System<'a, R, N>,
    unknowns: &'a Unknowns<R>,
    first_plane: usize,
}

impl<R: Real, const N: usize> Pass<R, 1, 0> for Finish<'_, R, N> {
    #[inline(always)]
    fn run<'r, V: Vector<Real = R>>(&self, rows: Rows<'r, V>, [field]: [Output<'r, V>; 1]) -> [V; 0] {
        let (system, field) = (self.system, field.vector_from::<N>(self.first_plane));
        let (volume, density) = (rows.constants(system.volumes), rows.scalar(system.density));
        let (right_side, weight) = (rows.vector::<N>(&self.unknowns.right_side), V::splat(system.weight));
        let stiff = rows.stiff_product(system.stiffness, &self.unknowns.solution);
        for node in rows.nodes() {
            let (x, mobility) = (field.at(node), V::splat(2.0) / inertia(volume.at(node), density.at(node)));
            let impulse = right_side.at(node) - x * (volume.at(node) * density.at(node));
            field.set(node, stiff.vector_at(node).mul_sub_from(weight, impulse).mul_add(mobility, x));
        }
        []
    }
}
