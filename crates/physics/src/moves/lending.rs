//! The limiter for temperature. A node that has become too cold borrows from its neighbours, so no energy is lost.

use fluctfem_engine::planes::{Edges, Field, Output, Pass, Rows};
use fluctfem_engine::simd::{Components, Lanes, Real, Vector};
use fluctfem_schema::Cause;

use crate::mesh::Nodes;
use crate::scratch::{Scratch, Stage};
use crate::setup::{Heat, Setup};
use crate::state::{Flow, State};

/// A lender that is left too cold borrows in the next round. After so many, the whole gas lends.
const MOST_ROUNDS: usize = 8;

pub(super) fn floor(heat: Heat) -> f64 {
    1e-3 * heat.coldest
}

pub(crate) fn warm_the_cold<R: Real, const D: usize, const C: usize>(
    setup: &Setup<R, D, C>,
    Scratch { team, counts, shares: [spare, asked], .. }: &mut Scratch<R, D>,
    State { flow, tallies }: &mut State<R>,
    stage: &mut Stage,
) {
    let Some(heat) = setup.heat else { return };
    let (nodes, edges, space) = (&setup.mesh.nodes, &setup.mesh.flux, &setup.mesh.nodes.space);
    for round in 0..=MOST_ROUNDS {
        let mut sums = space.run(team, &Spare { nodes, heat, flow }, [spare]);
        counts.limited_node_steps += if round == 0 { stage.total(sums[0]) } else { 0 };
        space.sum(sums.as_flattened_mut());
        let [cold, lacking, available] = sums;
        if stage.total(cold) == 0 {
            return;
        }
        if round < MOST_ROUNDS {
            space.share(team, &mut [spare]);
            space.run(team, &Ask { edges, spare }, [asked]);
            space.share(team, &mut [asked]);
            space.run(team, &Lend { nodes, edges, heat, density: &flow.density, spare, asked }, [&mut flow.scalars]);
        } else {
            stage.fail(stage.members.filter(|member| lacking[member] > available[member]), Cause::NegativeTemperature);
            let share = std::array::from_fn(|member| lacking[member] / available[member].max(f64::MIN_POSITIVE));
            space.run(team, &Levy { nodes, heat, density: &flow.density, spare, share }, [&mut flow.scalars]);
        }
        setup.hold_scalar(heat.plane, flow, Some(tallies));
    }
}

/// The same from both ends of an edge.
#[inline(always)]
fn weight<V: Vector, const C: usize>([forward, reverse]: [Components<V, C>; 2]) -> V {
    (forward.dot(forward) + reverse.dot(reverse)).sqrt()
}

/// Writes M (T − floor), counts the nodes where that is negative, and sums it for each sign.
/// The cold aim higher, to stay clear of round-off.
struct Spare<'a, R> {
    nodes: &'a Nodes<R>,
    heat: Heat,
    flow: &'a Flow<R>,
}

impl<R: Real> Pass<R, 1, 3> for Spare<'_, R> {
    #[inline(always)]
    fn run<'r, V: Vector<Real = R>>(&self, rows: Rows<'r, V>, [spare]: [Output<'r, V>; 1]) -> [V; 3] {
        let (spare, volume, density) =
            (spare.scalar(), rows.constants(&self.nodes.volumes), rows.scalar(&self.flow.density));
        let (temperature, floor) = (rows.plane(&self.flow.scalars, self.heat.plane), floor(self.heat));
        let [mut cold, mut lacking, mut available] = [V::zero(); 3];
        for node in rows.nodes() {
            let above = temperature.at(node) - floor;
            let amount = above.if_below(V::zero(), above - floor, above) * volume.at(node) * density.at(node);
            spare.set(node, amount);
            cold += amount.if_below(V::zero(), V::one(), V::zero());
            (lacking, available) = (lacking - amount.min(V::zero()), available + amount.max(V::zero()));
        }
        [cold, lacking, available]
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

/// Gives the cold nodes what they lack, and takes the same share of what each other node can spare.
struct Levy<'a, R> {
    nodes: &'a Nodes<R>,
    heat: Heat,
    density: &'a Field<R>,
    spare: &'a Field<R>,
    share: Lanes,
}

impl<R: Real> Pass<R, 1, 0> for Levy<'_, R> {
    #[inline(always)]
    fn run<'r, V: Vector<Real = R>>(&self, rows: Rows<'r, V>, [scalars]: [Output<'r, V>; 1]) -> [V; 0] {
        let (temperature, spare) = (scalars.plane(self.heat.plane), rows.scalar(self.spare));
        let (inverse_volume, density) = (rows.constants(&self.nodes.inverse_volumes), rows.scalar(self.density));
        let share = Components::<V, 1>::from_lanes(&[self.share])[0];
        for node in rows.nodes() {
            let given = spare.at(node) * spare.at(node).if_below(V::zero(), V::one(), share);
            temperature.set(node, temperature.at(node) - given * inverse_volume.at(node) / density.at(node));
        }
        []
    }
}
