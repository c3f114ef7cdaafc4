//! The limiter for temperature. A node that has become too cold borrows from its neighbours, so no energy is lost.

use fluctfem_engine::planes::{Edges, Field, Output, Pass, Rows};
use fluctfem_engine::simd::{Components, Real, Vector};
use fluctfem_schema::Cause;

use crate::mesh::Nodes;
use crate::scratch::{Scratch, Stage};
use crate::setup::{Heat, Setup};
use crate::state::{Flow, Tallies};

/// A lender that is left too cold borrows in the next round.
const MOST_ROUNDS: usize = 32;

pub(super) fn floor(heat: Heat) -> f64 {
    1e-3 * heat.coldest
}

pub(super) fn warm_the_cold<R: Real, const D: usize, const C: usize>(
    setup: &Setup<R, D, C>,
    Scratch { team, counts, shares: [spare, asked], .. }: &mut Scratch<R, D>,
    (flow, tallies): (&mut Flow<R>, &mut Tallies),
    heat: Heat,
    stage: &mut Stage,
) {
    let (nodes, edges, space) = (&setup.mesh.nodes, &setup.mesh.flux, &setup.mesh.nodes.space);
    for round in 0.. {
        let [mut cold] = space.run(team, &Spare { nodes, heat, flow }, [spare]);
        counts.limited_node_steps += if round == 0 { stage.total(cold) } else { 0 };
        space.sum(&mut cold);
        if stage.total(cold) == 0 || round == MOST_ROUNDS {
            return stage.fail(stage.members.filter(|member| cold[member] > 0.0), Cause::NegativeTemperature);
        }
        space.share(team, &mut [spare]);
        space.run(team, &Ask { edges, spare }, [asked]);
        space.share(team, &mut [asked]);
        space.run(team, &Lend { nodes, edges, heat, density: &flow.density, spare, asked }, [&mut flow.scalars]);
        setup.hold_scalar(heat.plane, flow, Some(tallies));
    }
}

/// The same from both ends of an edge.
#[inline(always)]
fn weight<V: Vector, const C: usize>([forward, reverse]: [Components<V, C>; 2]) -> V {
    (forward.dot(forward) + reverse.dot(reverse)).sqrt()
}

/// Writes M (T − floor) and counts the nodes where that is negative. Those aim higher, to stay clear of round-off.
struct Spare<'a, R> {
    nodes: &'a Nodes<R>,
    heat: Heat,
    flow: &'a Flow<R>,
}

impl<R: Real> Pass<R, 1, 1> for Spare<'_, R> {
    #[inline(always)]
    fn run<'r, V: Vector<Real = R>>(&self, rows: Rows<'r, V>, [spare]: [Output<'r, V>; 1]) -> [V; 1] {
        let (spare, volume, density) =
            (spare.scalar(), rows.constants(&self.nodes.volumes), rows.scalar(&self.flow.density));
        let (temperature, floor, mut cold) =
            (rows.plane(&self.flow.scalars, self.heat.plane), floor(self.heat), V::zero());
        for node in rows.nodes() {
            let above = temperature.at(node) - floor;
            let amount = above.if_below(V::zero(), above - floor, above) * volume.at(node) * density.at(node);
            spare.set(node, amount);
            cold += amount.if_below(V::zero(), V::one(), V::zero());
        }
        [cold]
    }
}

/// Writes what a cold node asks of each unit that a neighbour can spare.
struct Ask<'a, R, const C: usize> {
    edges: &'a Edges<R, C>,
    spare: &'a Field<R>,
}

impl<R: Real, const C: usize> Pass<R, 1, 0> for Ask<'_, R, C> {
    #[inline(always)]
    fn run<'r, V: Vector<Real = R>>(&self, rows: Rows<'r, V>, [asked]: [Output<'r, V>; 1]) -> [V; 0] {
        let (asked, edges, spare) = (asked.scalar(), rows.edges(self.edges), rows.scalar(rows.shared(self.spare)));
        for node in rows.nodes() {
            let mut offered = V::zero();
            edges.each(
                node,
                #[inline(always)]
                |other, coefficients| offered += weight(coefficients) * spare.at(other).max(V::zero()),
            );
            asked.set(node, V::zero().if_below(offered, (-spare.at(node)).max(V::zero()) / offered, V::zero()));
        }
        []
    }
}

struct Lend<'a, R, const C: usize> {
    nodes: &'a Nodes<R>,
    edges: &'a Edges<R, C>,
    heat: Heat,
    density: &'a Field<R>,
    spare: &'a Field<R>,
    asked: &'a Field<R>,
}

impl<R: Real, const C: usize> Pass<R, 1, 0> for Lend<'_, R, C> {
    #[inline(always)]
    fn run<'r, V: Vector<Real = R>>(&self, rows: Rows<'r, V>, [scalars]: [Output<'r, V>; 1]) -> [V; 0] {
        let (temperature, edges) = (scalars.plane(self.heat.plane), rows.edges(self.edges));
        let (spare, asked) = (rows.scalar(rows.shared(self.spare)), rows.scalar(rows.shared(self.asked)));
        let (inverse_volume, density) = (rows.constants(&self.nodes.inverse_volumes), rows.scalar(self.density));
        for node in rows.nodes() {
            let (own, mut gained) = (spare.at(node).max(V::zero()), V::zero());
            edges.each(
                node,
                #[inline(always)]
                |other, coefficients| {
                    gained += weight(coefficients)
                        * (asked.at(node) * spare.at(other).max(V::zero()) - asked.at(other) * own);
                },
            );
            temperature.set(node, temperature.at(node) + gained * inverse_volume.at(node) / density.at(node));
        }
        []
    }
}
