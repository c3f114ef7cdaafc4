//! The work of pressure: a node's energy falls at the rate p_i D_i, with D_i = Σ_j (G_ij·u_i − G_ji·u_j) + n_i·u_i.
//! n_i is its outward area on reservoirs and outlets.
//!
//! Two half steps of it, one on each side of the drifts, pay for the kick between two sub-steps.

use fluctfem_engine::planes::{Constants, Edges, Field, Output, Pass, Projectors, Rows};
use fluctfem_engine::simd::{Components, Real, Vector};

use super::lending;
use crate::mesh::Nodes;
use crate::scratch::{Scratch, Stage};
use crate::setup::{Heat, Setup};
use crate::state::State;

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Moment {
    /// Only notes D.
    BeforeKick,
    /// At the pressure before the work. With noise it also pays the rest of the kick's work, or the energy would wander.
    AfterKick,
    /// At the pressure that results, which the next kick uses.
    AfterDrifts,
    /// Revises what has been paid ahead of a kick that was to be so many times as long.
    InPlaceOf(f64),
}

/// The relative cooling that is paid ahead of a kick. A violent compression would otherwise warm without bound.
#[inline(always)]
pub(crate) fn ahead<V: Vector>(cooling: V) -> V {
    cooling.max(V::splat(-0.5))
}

pub(crate) fn squeeze<R: Real, const D: usize, const C: usize>(
    setup: &Setup<R, D, C>,
    scratch: &mut Scratch<R, D>,
    state: &mut State<R>,
    stage: &mut Stage,
    moment: Moment,
) {
    let (Some(heat), nodes, is_noisy) = (setup.heat, &setup.mesh.nodes, setup.properties.is_noisy()) else { return };
    if matches!(moment, Moment::BeforeKick | Moment::InPlaceOf(_)) && !is_noisy {
        return;
    }
    let (Scratch { team, earlier_temperature, cooling, .. }, State { flow, tallies }) = (&mut *scratch, &mut *state);
    nodes.space.share(team, &mut [&mut flow.velocity]);
    let (edges, velocity, earlier) = (&setup.mesh.flux, &flow.velocity, is_noisy.then_some(&*earlier_temperature));
    let (free, open_areas) = (&setup.scalars[heat.plane].free, &setup.open_areas);
    let pass = Squeeze { nodes, edges, open_areas, heat, free, velocity, earlier, moment, dt: stage.dt };
    let [cold] = nodes.space.run_together(team, &pass, [&mut flow.scalars, cooling]);
    setup.hold_scalar(heat.plane, flow, Some(tallies));
    if stage.total(cold) > 0 {
        lending::warm_the_cold(setup, scratch, state, stage);
    }
}

/// Counts the nodes that it leaves too cold.
struct Squeeze<'a, R, const C: usize> {
    nodes: &'a Nodes<R>,
    edges: &'a Edges<R, C>,
    open_areas: &'a Constants<R, C>,
    heat: Heat,
    free: &'a Projectors<R>,
    velocity: &'a Field<R>,
    /// The temperature before conduction.
    earlier: Option<&'a Field<R>>,
    moment: Moment,
    dt: f64,
}

impl<R: Real, const C: usize> Pass<R, 2, 1> for Squeeze<'_, R, C> {
    #[inline(always)]
    fn run<'r, V: Vector<Real = R>>(&self, rows: Rows<'r, V>, [scalars, noted]: [Output<'r, V>; 2]) -> [V; 1] {
        let (temperatures, noted, edges) = (scalars.plane(self.heat.plane), noted.scalar(), rows.edges(self.edges));
        let (velocity, inverse_volume) =
            (rows.vector::<C>(rows.shared(self.velocity)), rows.constants(&self.nodes.inverse_volumes));
        let (earlier, mut cold) = (self.earlier.map(|field| rows.scalar(field)), V::zero());
        let (scale, free) = (self.dt / 2.0 * self.heat.gas_constant / self.heat.capacity, rows.projectors(self.free));
        // A loan would change the pressure that has been paid for, so after the drifts a positive T is enough.
        let floor = V::splat(if self.moment == Moment::AfterKick { lending::floor(self.heat) } else { 0.0 });
        let open_area = rows.constants(self.open_areas);
        for node in rows.nodes() {
            let own = velocity.at(node);
            let mut expansion = open_area.vector_at(node).dot(own);
            edges.each(
                node,
                #[inline(always)]
                |other, [forward, reverse]| expansion += reverse.dot_add(velocity.at(other), forward.dot(own)),
            );
            let (cooling, before) = (expansion * inverse_volume.at(node) * scale, temperatures.at(node));
            // Where a wall holds T, the pressure that results is the one before.
            let growth = free.project(node, Components([ahead(cooling)]))[0] + 1.0;
            let after = match (self.moment, earlier) {
                (Moment::BeforeKick, _) => {
                    noted.set(node, cooling);
                    continue;
                }
                (Moment::AfterKick, Some(earlier)) => {
                    let (earlier, noted) = (earlier.at(node), noted.at(node));
                    let owed = earlier * (noted - ahead(noted));
                    before - before * cooling - (before - earlier) * (noted - cooling) * 0.5 - owed
                }
                (Moment::AfterKick, None) => before - before * cooling,
                (Moment::AfterDrifts, _) => before - before * ahead(cooling) / growth,
                (Moment::InPlaceOf(times), _) => before - before * (ahead(cooling) - ahead(cooling * times)) / growth,
            };
            temperatures.set(node, after);
            cold += after.if_below(floor, V::zero().if_below(inverse_volume.at(node), V::one(), V::zero()), V::zero());
        }
        [cold]
    }
}
