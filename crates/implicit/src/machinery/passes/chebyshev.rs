//! The two passes of a Chebyshev iteration on the equations of sound and friction, with the density eliminated.

use fluctfem_engine::simd::Vector;

use super::access::{Access, Field};
use super::outflow::outflow;
use super::pass::Pass;
use super::row::{Row, Rows};
use crate::machinery::equations::{Edge, Transport};
use crate::machinery::mesh::layout::Layout;
use crate::machinery::record::Record;

/// The numbers of one iteration.
#[derive(Clone, Copy)]
pub(crate) struct Recurrence {
    /// The weights of the last change, and of the scaled residual.
    pub momentum: f64,
    pub step: f64,
    /// The residual is scaled by `diagonal + diagonal_per_friction · |K_ii| / V_i`.
    pub diagonal: f64,
    pub diagonal_per_friction: f64,
}

/// Gives the correction the density that its velocity implies.
pub(super) struct CorrectDensity;

impl Pass for CorrectDensity {
    type Input = ();
    type Total = ();
    const USES_AVX512: bool = true;

    #[inline(always)]
    fn run<V: Vector<Real = f64>, L: Layout, const D: usize>(rows: Rows<L, D>, (): ()) {
        let (frame, (residual, [current, _])) = (rows.in_double::<V>(), stiff_fields(rows.access));
        for row in frame.rows() {
            let own = row.load(current);
            let (loss, target) = (linear_outflow(&row, current, &own).scalar, row.load::<V>(residual).scalar);
            let scalar = (frame.step.tau * row.node.inverse_volume).mul_sub_from(loss, target);
            row.store(current, Record { scalar, ..own });
        }
    }
}

/// Overwrites the earlier correction's velocity with the next one's.
pub(super) struct CorrectVelocity;

impl Pass for CorrectVelocity {
    type Input = Recurrence;
    type Total = ();
    const USES_AVX512: bool = true;

    #[inline(always)]
    fn run<V: Vector<Real = f64>, L: Layout, const D: usize>(rows: Rows<L, D>, recurrence: Recurrence) {
        let Recurrence { momentum, step, diagonal, diagonal_per_friction } = recurrence;
        let (frame, (residual, [current, earlier])) = (rows.in_double::<V>(), stiff_fields(rows.access));
        for row in frame.rows() {
            let own = row.load(current);
            let loss = linear_outflow(&row, current, &own).vector;
            let defect = own.vector.mul_sub_from(frame.step.density, row.load(residual).vector);
            let defect = row.project(loss.mul_sub_from(frame.step.tau * row.node.inverse_volume, defect));
            let scale = V::splat(step) / V::splat(diagonal_per_friction).mul_add(row.node.friction, V::splat(diagonal));
            let before = row.load(earlier);
            let carried = (own.vector - before.vector).mul_add(V::splat(momentum), own.vector);
            row.store(earlier, Record { vector: defect.mul_add(scale, carried), ..before });
        }
    }
}

#[inline(always)]
fn stiff_fields<'a>(access: &Access<'a>) -> (Field<'a, f64>, [Field<'a, f64>; 2]) {
    access.residual.zip(access.corrections).expect("a stiff method has its fields")
}

#[inline(always)]
fn linear_outflow<V: Vector, L: Layout, const D: usize>(
    row: &Row<V, L, D>,
    field: Field<V::Real>,
    own: &Record<V, D>,
) -> Record<V, D> {
    outflow(
        row,
        field,
        own,
        #[inline(always)]
        |edge, other, sum| {
            let scalar = edge.reverse().dot(other.vector).mul_add(row.frame.step.density, sum.scalar);
            let vector = edge.add_friction(None, other.vector, sum.vector);
            Transport { outflow: Record { scalar, vector }, pressure_excess: other.scalar }
        },
    )
}
