//! The drift, by the midpoint rule: V ρ̇ = −Σ F_ij and V d(ρu)/dt = −Σ F_ij (u_i + u_j)/2, and likewise for the scalars.
//!
//! δ is ρ − ρ₀, and a prime marks the result. The `C` components of u include the hidden one.

use fluctfem_engine::planes::{Field, Runner};
use fluctfem_engine::simd::{Components, LANES, Lanes, Real, Vector};
use fluctfem_engine::{formula, kernels};

use super::{Mover, limiter};
use crate::setup::Setup;
use crate::state::{Flow, Tallies};

/// One end of an edge.
#[derive(Clone, Copy)]
pub(super) struct End<V, const C: usize> {
    /// √ρ
    pub root: V,
    pub velocity: Components<V, C>,
}

/// F_ij = √(ρ_i ρ_j) (G_ij·u_i − G_ji·u_j)
#[formula]
pub(super) fn flux<V: Vector, const C: usize>([g_ij, g_ji]: [Components<V, C>; 2], i: End<V, C>, j: End<V, C>) -> V {
    i.root * j.root * (g_ij.dot(i.velocity) - g_ji.dot(j.velocity))
}

/// What leaves a node in unit time.
#[derive(Clone, Copy)]
struct Outflow<V, const C: usize> {
    /// Σ F_ij
    mass: V,
    /// Σ F_ij (u_i + u_j)
    twice_momentum: Components<V, C>,
    /// Σ F_ij (x_ij − x_i), of the scalar x_ij that an edge carries and the x_i at the start.
    scalar: V,
}

#[formula]
impl<V: Vector, const C: usize> Outflow<V, C> {
    /// δ′ = δ − (Δt/V) Σ F_ij
    fn excess_after(self, excess: V, dt_over_volume: V) -> V {
        excess - self.mass * dt_over_volume
    }

    /// u′ = u − (Δt/M′) Σ F_ij ((u_i + u_j)/2 − u), which is the balance of momentum less u times that of mass.
    fn velocity_after(self, velocity: Components<V, C>, dt_over_mass: V) -> Components<V, C> {
        velocity - (self.twice_momentum * 0.5 - velocity * self.mass) * dt_over_mass
    }

    /// x′ = x − (Δt/M′) Σ F_ij (x_ij − x)
    fn scalar_after(self, scalar: V, dt_over_mass: V) -> V {
        scalar - self.scalar * dt_over_mass
    }
}

/// Half of the midpoint rule: `from` moves for the time `dt` with the fluxes of `at`.
#[derive(Clone, Copy)]
pub(super) struct Leg<'a, R> {
    pub from: &'a Flow<R>,
    pub at: &'a Flow<R>,
    pub dt: f64,
}

impl<V: Vector, const D: usize, const C: usize> Mover<'_, V, D, C> {
    /// For the time `dt`. Gives the most nodes that the limiter held back at once.
    pub fn drift(&mut self, dt: f64) -> u64 {
        let Self { setup, runner, space, scratch, flow, tallies, stage, .. } = self;
        let mut take = |leg: Leg<V::Real>, to: &mut Flow<V::Real>, mut tallies: Option<&mut Tallies>| {
            // The limiter is rarely needed, so the first try is without it.
            let [overdrawn, health] = space.summed(leg.carry(setup, runner, None, to));
            stage.fail_unless_finite(health);
            let mut limited = 0;
            if stage.total(overdrawn) > 0 {
                limited = stage.total(leg.find_affordable(setup, runner, &mut scratch.affordable));
                leg.carry(setup, runner, Some(&scratch.affordable), to);
            }
            setup
                .openings
                .iter()
                .for_each(|opening| opening.spill((runner, space), leg.at, leg.dt, to, tallies.as_deref_mut()));
            setup.hold_velocity(runner, to, tallies.as_deref_mut());
            (0..setup.scalars.len()).for_each(|place| setup.hold_scalar(runner, place, to, tallies.as_deref_mut()));
            limited
        };
        flow.exchange(space);
        let first = take(Leg { from: flow, at: flow, dt: dt / 2.0 }, &mut scratch.midpoint, None);
        scratch.midpoint.exchange(space);
        let second = take(Leg { from: flow, at: &scratch.midpoint, dt }, &mut scratch.spare, Some(tallies));
        std::mem::swap(*flow, &mut scratch.spare);
        first.max(second)
    }
}

#[kernels]
impl<R: Real> Leg<'_, R> {
    /// Counts the nodes that cannot afford their outflow, and sums the state for the check of its health. Each scalar rides along in a pass.
    fn carry<V: Vector<Real = R>, const D: usize, const C: usize>(
        self,
        setup: &Setup<R, D, C>,
        runner: &Runner<V>,
        affordable: Option<&Field<R>>,
        to: &mut Flow<R>,
    ) -> [Lanes; 2] {
        if affordable.is_none() && to.scalars.is_empty() {
            return self.pass::<V, D, C, false>(setup, runner, (None, 0), to);
        }
        let each = (0..to.scalars.len().max(1))
            .map(|place| self.pass::<V, D, C, true>(setup, runner, (affordable, place), to));
        each.fold([[0.0; LANES]; 2], |[_, before], [count, health]| {
            [count, std::array::from_fn(|m| before[m] + health[m])]
        })
    }

    /// The copy without `EXTRAS` has neither the limiter nor a scalar, and so no test in its loops.
    fn pass<V: Vector<Real = R>, const D: usize, const C: usize, const EXTRAS: bool>(
        self,
        setup: &Setup<R, D, C>,
        runner: &Runner<V>,
        (affordable, place): (Option<&Field<R>>, usize),
        to: &mut Flow<R>,
    ) -> [Lanes; 2] {
        let (Self { from, at, dt }, nodes) = (self, &setup.mesh.nodes);
        runner.over(&nodes.space, |pass| {
            let (root, velocity) = (pass.scalar(at.density.root.shared()), pass.vector(at.velocity.shared()));
            let (old_density, old_velocity) = (from.density.read(pass), pass.vector(&from.velocity));
            let (new_density, new_velocity) = (to.density.write(pass), pass.vector(&mut to.velocity));
            let (edges, affordable) =
                (pass.edges(&setup.mesh.flux), affordable.map(|field| pass.scalar(field.shared())));
            let (inverse_volume, floor) = (pass.constants(&nodes.inverse_volumes), pass.constants(&nodes.floors));
            let scalar = to.scalars.get_mut(place).map(|new| {
                let (old, middle) = (pass.scalar(&from.scalars[place]), pass.scalar(at.scalars[place].shared()));
                (setup.scalars[place].scalar.mean, old, middle, pass.scalar(new))
            });
            let along_edges = move |i| {
                let own = End { root: root.at(i), velocity: velocity.at(i) };
                let (mut out, mut leaving) =
                    (Outflow { mass: V::zero(), twice_momentum: Components::zero(), scalar: V::zero() }, V::zero());
                edges.each(i, |j, gradients| {
                    let mut flux = flux(gradients, own, End { root: root.at(j), velocity: velocity.at(j) });
                    leaving += limiter::leaving(flux);
                    if EXTRAS && let Some(affordable) = affordable {
                        flux = limiter::limited(flux, affordable.at(i), affordable.at(j));
                    }
                    out.mass += flux;
                    out.twice_momentum += velocity.at(j) * flux;
                    if EXTRAS && let Some((mean, old, middle, _)) = scalar {
                        out.scalar += flux * (mean.of(middle.at(i), middle.at(j)) - old.at(i));
                    }
                });
                // The loop has summed F_ij u_j. This is Σ F_ij u_i.
                out.twice_momentum += own.velocity * out.mass;
                (out, leaving)
            };
            let at_nodes = move |i, (out, leaving): (Outflow<V, C>, V)| {
                let dt_over_volume = inverse_volume.at(i) * dt;
                new_density.set(i, out.excess_after(old_density.excess.at(i), dt_over_volume));
                let dt_over_mass = dt_over_volume / new_density.at(i);
                new_velocity.set(i, out.velocity_after(old_velocity.at(i), dt_over_mass));
                if EXTRAS && let Some((_, old, _, new)) = scalar {
                    new.set(i, out.scalar_after(old.at(i), dt_over_mass));
                }
                let overdrawn = limiter::is_overdrawn(old_density.at(i), floor.at(i), leaving * dt_over_volume);
                ([overdrawn, new_density.excess.at(i) + out.scalar], [])
            };
            pass.in_stages(along_edges, at_nodes).0
        })
    }
}
