//! The sum over a node's edges.

use fluctfem_engine::simd::{Components, Vector};

use super::access::Field;
use super::row::{CarryingEdge, Row};
use crate::machinery::equations::{Edge, Transport};
use crate::machinery::mesh::layout::Layout;
use crate::machinery::record::Record;

/// What leaves the node in unit time by transport, pressure and friction, for a field shaped like the iterate.
/// `transport` gets an edge, the neighbour's record and the sums so far, and must be `#[inline(always)]`.
#[inline(always)]
pub(super) fn outflow<'a, V: Vector, L: Layout, const D: usize>(
    row: &Row<'a, V, L, D>,
    field: Field<V::Real>,
    own: &Record<V, D>,
    transport: impl Fn(&CarryingEdge<'a, V, L, D>, &Record<V, D>, Record<V, D>) -> Transport<V, D>,
) -> Record<V, D> {
    row.prefetch(field);
    row.prefetch(row.frame.arrays.state);
    row.fold_all_edges(
        Record { scalar: V::zero(), vector: row.own_friction(own.vector) },
        #[inline(always)]
        |total, edge| {
            let Transport { outflow, pressure_excess } = transport(edge, &edge.link.fetch(field), begin_part(total));
            let pressure = row.frame.step.sound_speed_squared * pressure_excess;
            end_part(total, Record { vector: edge.forward().mul_add(pressure, outflow.vector), ..outflow })
        },
        #[inline(always)]
        |total, link| {
            let part = begin_part(total);
            end_part(total, Record { vector: link.add_friction(None, link.fetch(field).vector, part.vector), ..part })
        },
    )
}

/// Where an edge's terms go. Summing them apart shortens the chain of dependent additions, if registers allow.
#[inline(always)]
fn begin_part<V: Vector, const D: usize>(total: Record<V, D>) -> Record<V, D> {
    // Adding a negative zero changes nothing, so the compiler drops it.
    if V::FITS_ONE_REGISTER { Record { vector: Components([V::splat(-0.0); D]), ..total } } else { total }
}

#[inline(always)]
fn end_part<V: Vector, const D: usize>(total: Record<V, D>, part: Record<V, D>) -> Record<V, D> {
    if V::FITS_ONE_REGISTER { Record { vector: part.vector + total.vector, ..part } } else { part }
}
