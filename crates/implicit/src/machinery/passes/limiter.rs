//! Keeps density positive, by scaling the edges that drain a node too far. Both ends of an edge scale it alike.

use std::marker::PhantomData;

use fluctfem_engine::simd::Vector;

use super::pass::{Pass, Sums};
use super::row::Rows;
use crate::machinery::LANES;
use crate::machinery::equations::{Edge, Equations};
use crate::machinery::mesh::layout::Layout;
use crate::machinery::record::Record;

/// The fraction of its spare mass that a node may lose. The rest allows for fluxes that grow as the step is solved again.
const MARGIN: f64 = 0.9;

/// For the nodes that the last finish left too low, which it counts: the fraction of its outflow that each can afford,
/// even with no inflow. It goes to `for_weights`, with the iterate's velocity.
pub(super) struct FindAffordable<E>(PhantomData<E>);

impl<E: Equations> Pass for FindAffordable<E> {
    type Input = ();
    type Total = Sums;

    #[inline(always)]
    fn run<V: Vector<Real = f64>, L: Layout, const D: usize>(rows: Rows<L, D>, (): ()) -> Sums {
        let (frame, fractions) = (rows.in_double::<V>(), rows.access.for_weights.expect("weights have their fields"));
        let (iterate, one, mut limited) = (frame.arrays.iterate, V::one(), V::zero());
        for row in frame.rows() {
            let (velocity, old) = (row.load(iterate).vector, row.old());
            let half_outflow = row.fold_edges(
                V::zero(),
                #[inline(always)]
                |sum, edge| {
                    let outward = edge.volume_flux(velocity, edge.link.fetch(iterate).vector).max(V::zero());
                    edge.weight().mul_add(outward, sum)
                },
            );
            let (lowest, new) =
                (E::lowest_density(&frame.step, &row.node, &old), row.load::<V>(rows.access.next).scalar);
            let fraction = row.node.volume * (0.5 * MARGIN) * (old.density - lowest) / (frame.step.dt * half_outflow);
            row.store(fractions, Record { scalar: new.if_below(lowest, fraction.min(one), one), vector: velocity });
            limited += new.if_below(lowest, one, V::zero());
        }
        [limited.lanes(), [0.0; LANES]]
    }
}

/// Scales each edge's weight by the fraction of the node that it drains.
pub(super) struct ScaleWeights;

impl Pass for ScaleWeights {
    type Input = ();
    type Total = ();

    #[inline(always)]
    fn run<V: Vector<Real = f64>, L: Layout, const D: usize>(rows: Rows<L, D>, (): ()) {
        let (frame, fractions) = (rows.in_double::<V>(), rows.access.for_weights.expect("weights have their fields"));
        for row in frame.rows() {
            let own = row.load::<V>(fractions);
            row.fold_edges(
                (),
                #[inline(always)]
                |(), edge| {
                    let other = edge.link.fetch(fractions);
                    let flux = edge.volume_flux(own.vector, other.vector);
                    let fraction =
                        V::zero().if_below(flux, own.scalar, flux.if_below(V::zero(), other.scalar, V::one()));
                    edge.store(frame.weights(), fraction * edge.weight());
                },
            );
        }
    }
}
