//! The drift, by the midpoint rule: V ρ̇ = −Σ F_ij and V d(ρu)/dt = −Σ F_ij (u_i + u_j)/2, and likewise for the scalars.
//!
//! F_ij = √(ρ_i ρ_j) (G_ij·u_i − G_ji·u_j). The limiter scales the fluxes that leave a node, so that it keeps its floor.

use fluctfem_engine::planes::{Field, Output, Pass, Rows, Team};
use fluctfem_engine::simd::{Components, Real, Vector};
use fluctfem_schema::Cause;

use crate::scalars::{MOST_SCALARS, Mean};
use crate::scratch::{Scratch, Stage};
use crate::setup::Setup;
use crate::state::{Flow, State, Tallies};

// The copies of the pass. The first three have no scalar or one with that mean, and no test in their loops. Only the
// last finds and applies the limiter's shares.
const PLAIN: u8 = 0;
const ARITHMETIC: u8 = 1;
const GEOMETRIC: u8 = 2;
const GENERAL: u8 = 3;

/// For the time `dt`. Gives the most nodes that the limiter held back at once.
pub(crate) fn drift<R: Real, const D: usize, const C: usize>(
    setup: &Setup<R, D, C>,
    Scratch { team, midpoint, next, shares, .. }: &mut Scratch<R, D>,
    State { flow, tallies }: &mut State<R>,
    stage: &mut Stage,
    dt: f64,
) -> u64 {
    let mut carrier = Carrier { setup, team, shares, stage };
    flow.share(&setup.mesh.nodes.space, carrier.team);
    let first = carrier.carry(flow, flow, dt / 2.0, midpoint, None);
    midpoint.share(&setup.mesh.nodes.space, carrier.team);
    let second = carrier.carry(flow, midpoint, dt, next, Some(tallies));
    std::mem::swap(flow, next);
    first.max(second)
}

struct Carrier<'a, R, const D: usize, const C: usize> {
    setup: &'a Setup<R, D, C>,
    team: &'a mut Team,
    shares: &'a mut [Field<R>; 2],
    stage: &'a mut Stage,
}

impl<R: Real, const D: usize, const C: usize> Carrier<'_, R, D, C> {
    /// Moves `from` for the time `dt` with the fluxes of `at`. The limiter is rarely needed, so it first tries without.
    fn carry(
        &mut self,
        from: &Flow<R>,
        at: &Flow<R>,
        dt: f64,
        to: &mut Flow<R>,
        mut tallies: Option<&mut Tallies>,
    ) -> u64 {
        let (setup, Self { team, shares: [found, applied], stage, .. }) = (self.setup, self);
        let space = &setup.mesh.nodes.space;
        let mut attempt = |team: &mut Team, copy: u8, limit: Option<&Field<R>>, found: &mut Field<R>| {
            let (inputs, [density, root, velocity, scalars]) = (Inputs { setup, from, at, dt, limit }, to.fields_mut());
            let outputs = [density, root, velocity, scalars, found];
            match copy {
                PLAIN => space.run(team, &Carry::<R, D, C, PLAIN>(inputs), outputs),
                ARITHMETIC => space.run(team, &Carry::<R, D, C, ARITHMETIC>(inputs), outputs),
                GEOMETRIC => space.run(team, &Carry::<R, D, C, GEOMETRIC>(inputs), outputs),
                _ => space.run(team, &Carry::<R, D, C, GENERAL>(inputs), outputs),
            }
        };
        let copy = match &setup.scalars[..] {
            [] => PLAIN,
            [only] if only.scalar.mean == Mean::Arithmetic => ARITHMETIC,
            [_] => GEOMETRIC,
            _ => GENERAL,
        };
        let mut sums @ [limited, _] = attempt(team, copy, None, found);
        space.sum(sums.as_flattened_mut());
        stage.fail(stage.members.filter(|member| !sums[1][member].is_finite()), Cause::NotFinite);
        if stage.total(sums[0]) > 0 {
            if copy != GENERAL {
                attempt(team, GENERAL, None, found);
            }
            std::mem::swap(found, applied);
            space.share(team, &mut [applied]);
            attempt(team, GENERAL, Some(applied), found);
        }
        setup.openings.iter().for_each(|opening| opening.spill(space, at, dt, to, tallies.as_deref_mut()));
        setup.hold_velocity(to, tallies.as_deref_mut());
        (0..setup.scalars.len()).for_each(|plane| setup.hold_scalar(plane, to, tallies.as_deref_mut()));
        stage.total(limited)
    }
}

#[derive(Clone, Copy)]
struct Inputs<'a, R, const D: usize, const C: usize> {
    setup: &'a Setup<R, D, C>,
    from: &'a Flow<R>,
    at: &'a Flow<R>,
    dt: f64,
    /// The share of its outflow that each node may lose.
    limit: Option<&'a Field<R>>,
}

/// Counts the nodes that cannot afford their outflow, and sums what is not finite if the state is not.
struct Carry<'a, R, const D: usize, const C: usize, const COPY: u8>(Inputs<'a, R, D, C>);

impl<R: Real, const D: usize, const C: usize, const COPY: u8> Pass<R, 5, 2> for Carry<'_, R, D, C, COPY> {
    #[inline(always)]
    fn run<'r, V: Vector<Real = R>>(&self, rows: Rows<'r, V>, outputs: [Output<'r, V>; 5]) -> [V; 2] {
        let (Inputs { setup, from, at, dt, limit }, [density, root, velocity, scalars, share]) = (self.0, outputs);
        let (new_density, new_root, new_velocity) = (density.scalar(), root.scalar(), velocity.vector::<C>());
        let (nodes, edges, shares) = (&setup.mesh.nodes, rows.edges(&setup.mesh.flux), share.scalar());
        let (inverse_volume, floor) = (rows.constants(&nodes.inverse_volumes), rows.constants(&nodes.floors));
        let (old_density, old_velocity) = (rows.scalar(&from.density), rows.vector::<C>(&from.velocity));
        let (root, velocity) = (rows.scalar(rows.shared(&at.root)), rows.vector::<C>(rows.shared(&at.velocity)));
        let limit = limit.filter(|_| COPY == GENERAL).map(|limit| rows.scalar(rows.shared(limit)));
        let mut carried = [None; MOST_SCALARS];
        for k in 0..MOST_SCALARS {
            let mean = match (COPY, k) {
                (ARITHMETIC, 0) => Mean::Arithmetic,
                (GEOMETRIC, 0) => Mean::Geometric,
                (GENERAL, _) if k < setup.scalars.len() => setup.scalars[k].scalar.mean,
                _ => continue,
            };
            let (old, current) = (rows.plane(&from.scalars, k), rows.plane(rows.shared(&at.scalars), k));
            carried[k] = Some((mean, old, current, scalars.plane(k)));
        }
        // The sums over edges, each over √ρ_i, wait in the outputs for a second loop, which is faster than one long one.
        for node in rows.nodes() {
            let (own, mut lost, mut leaving) = (velocity.at(node), V::zero(), V::zero());
            let (mut momentum, mut amounts) = (Components::<V, C>::zero(), [V::zero(); MOST_SCALARS]);
            edges.each(
                node,
                #[inline(always)]
                |other, [forward, reverse]| {
                    let theirs = velocity.at(other);
                    let mut flux = root.at(other) * (forward.dot(own) + reverse.dot(theirs));
                    leaving += flux.max(V::zero());
                    if let Some(limit) = limit {
                        flux = flux * V::zero().if_below(flux, limit.at(node), limit.at(other));
                    }
                    (lost, momentum) = (lost + flux, theirs.mul_add(flux, momentum));
                    for k in 0..MOST_SCALARS {
                        if let Some((mean, old, current, _)) = carried[k] {
                            let on_edge = match mean {
                                Mean::Arithmetic => (current.at(node) + current.at(other)) * 0.5,
                                Mean::Geometric => (current.at(node) * current.at(other)).max(V::zero()).sqrt(),
                            };
                            amounts[k] = flux.mul_add(on_edge - old.at(node), amounts[k]);
                        }
                    }
                },
            );
            new_density.set(node, lost);
            new_root.set(node, leaving);
            new_velocity.set(node, own.mul_add(lost, momentum));
            for k in 0..MOST_SCALARS {
                if let Some((.., new)) = carried[k] {
                    new.set(node, amounts[k]);
                }
            }
        }
        let (mut limited, mut health) = (V::zero(), V::zero());
        for node in rows.nodes() {
            let (lost, leaving, scale) =
                (new_density.at(node), new_root.at(node), inverse_volume.at(node) * root.at(node) * dt);
            let density = scale.mul_sub_from(lost, old_density.at(node));
            let (per_mass, before) = (scale / density, old_velocity.at(node));
            let change = before.mul_sub_from(lost, new_velocity.at(node) * V::splat(0.5));
            new_density.set(node, density);
            new_root.set(node, density.sqrt());
            new_velocity.set(node, change.mul_sub_from(per_mass, before));
            for k in 0..MOST_SCALARS {
                if let Some((_, old, _, new)) = carried[k] {
                    health += new.at(node);
                    new.set(node, per_mass.mul_sub_from(new.at(node), old.at(node)));
                }
            }
            let (spare, asked) = ((old_density.at(node) - floor.at(node)).max(V::zero()), scale * leaving);
            if COPY == GENERAL {
                shares.set(node, spare.if_below(asked, spare / asked, V::one()));
            }
            (limited, health) = (limited + spare.if_below(asked, V::one(), V::zero()), health + density);
        }
        [limited, health]
    }
}
