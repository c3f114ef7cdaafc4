//! Keeps `conservative` positive, by scaling the edges that drain a node too far. Both ends of an edge scale it alike.

use super::row::{Edge, EdgeVisitor, Frame};
use super::{Context, RowPass};
use crate::schemes::conservative::lowest_density;
use crate::simd::{Lanes, Vector};
use crate::space::Crew;
use crate::space::layout::{Layout, Record};

/// The share of its spare mass that a node may lose. The rest allows for fluxes that grow as the step is solved again.
const MARGIN: f64 = 0.9;

/// Acts on the nodes that the last finish left too low, and counts them by lane.
pub(crate) fn limit(context: &Context, crew: &mut Crew) -> Lanes {
    let [limited, _] = context.pass::<Ration>(crew, &[&context.fields.nodal]);
    context.pass::<Throttle>(crew, &[]);
    limited
}

/// Writes to `nodal` the share of its outflow that each node can afford, even with no inflow.
struct Ration;

impl RowPass for Ration {
    #[inline(always)]
    unsafe fn row<V: Vector, L: Layout, const D: usize>(frame: &Frame<V>, index: usize, sums: &mut [V; 2]) {
        unsafe {
            let (row, own) = (frame.row::<L, D>(index), L::load::<V, D>(frame.iterate, index));
            let (old, new) = (L::load::<V, D>(frame.state, index).scalar, L::load::<V, D>(frame.next, index).scalar);
            let mut drain = Drain { frame, own, half_outflow: V::zero() };
            row.walk(&mut drain);
            let (lowest, one) = (lowest_density(frame, &row, old), V::splat(1.0));
            let share = V::splat(0.5 * MARGIN) * row.volume * (old - lowest) / (frame.dt * drain.half_outflow);
            L::store(frame.nodal, index, Record { scalar: new.if_below(lowest, share.min(one), one), ..own });
            sums[0] = sums[0] + new.if_below(lowest, one, V::zero());
        }
    }
}

struct Drain<'a, V: Vector, const D: usize> {
    frame: &'a Frame<'a, V>,
    own: Record<V, D>,
    half_outflow: V,
}

impl<V: Vector, L: Layout, const D: usize> EdgeVisitor<V, L, D> for Drain<'_, V, D> {
    #[inline(always)]
    unsafe fn visit(&mut self, edge: &Edge<V, L, D>) {
        let other = unsafe { L::fetch::<V, D>(self.frame.iterate, edge.offsets) };
        let outward = edge.volume_flux(&self.own.vector, &other.vector).max(V::zero());
        self.half_outflow = unsafe { V::load(self.frame.edges.add(edge.place)) }.mul_add(outward, self.half_outflow);
    }
}

/// Scales each edge by the share of the node that it drains.
struct Throttle;

impl RowPass for Throttle {
    #[inline(always)]
    unsafe fn row<V: Vector, L: Layout, const D: usize>(frame: &Frame<V>, index: usize, _: &mut [V; 2]) {
        unsafe { frame.row::<L, D>(index).walk(&mut Valve { frame, own: L::load(frame.nodal, index) }) }
    }
}

struct Valve<'a, V: Vector, const D: usize> {
    frame: &'a Frame<'a, V>,
    /// The share, and the iterate's velocity.
    own: Record<V, D>,
}

impl<V: Vector, L: Layout, const D: usize> EdgeVisitor<V, L, D> for Valve<'_, V, D> {
    #[inline(always)]
    unsafe fn visit(&mut self, edge: &Edge<V, L, D>) {
        unsafe {
            let other = L::fetch::<V, D>(self.frame.nodal, edge.offsets);
            let flux = edge.volume_flux(&self.own.vector, &other.vector);
            let share =
                V::zero().if_below(flux, self.own.scalar, flux.if_below(V::zero(), other.scalar, V::splat(1.0)));
            let weight = self.frame.edges.add(edge.place);
            (share * V::load(weight)).store(weight);
        }
    }
}
