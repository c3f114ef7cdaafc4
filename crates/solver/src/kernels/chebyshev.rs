//! The two passes of a Chebyshev iteration on the linear scheme's system, with the density eliminated.

use super::RowPass;
use super::row::Frame;
use super::step::outflow;
use crate::schemes::paper::Linear;
use crate::simd::Vector;
use crate::space::layout::Layout;

#[derive(Clone, Copy, Default)]
pub(crate) struct Weights {
    /// Of the last change, and of the scaled residual.
    pub momentum: f64,
    pub step: f64,
    /// The residual is scaled by `diagonal + diagonal_per_friction · |K_ii| / V_i`.
    pub diagonal: f64,
    pub diagonal_per_friction: f64,
    /// Which of the two buffers holds the current correction to the iterate. The other holds the one before.
    pub current: usize,
}

/// Gives the correction the density that its velocity implies.
pub(crate) struct Compress;

impl RowPass for Compress {
    #[inline(always)]
    unsafe fn row<V: Vector, L: Layout, const D: usize>(frame: &Frame<V>, index: usize, _: &mut [V; 2]) {
        let (Some(residual), [current, _]) = (frame.residual, frame.corrections) else { return };
        unsafe {
            let (row, mut own) = (frame.row::<L, D>(index), L::load::<V, D>(current, index));
            let loss = outflow::<Linear, V, L, D>(frame, &row, current, &own).scalar;
            own.scalar = (frame.tau * row.inverse_volume).mul_sub_from(loss, L::load::<V, D>(residual, index).scalar);
            L::store(current, index, own);
        }
    }
}

/// Overwrites the earlier correction's velocity with the next one's.
pub(crate) struct Accelerate;

impl RowPass for Accelerate {
    #[inline(always)]
    unsafe fn row<V: Vector, L: Layout, const D: usize>(frame: &Frame<V>, index: usize, _: &mut [V; 2]) {
        let (Some(residual), [current, earlier]) = (frame.residual, frame.corrections) else { return };
        let Weights { momentum, step, diagonal, diagonal_per_friction, .. } = frame.chebyshev;
        unsafe {
            let (row, own) = (frame.row::<L, D>(index), L::load::<V, D>(current, index));
            let loss = outflow::<Linear, V, L, D>(frame, &row, current, &own).vector;
            let (mut defect, mut next) = (L::load::<V, D>(residual, index).vector, L::load::<V, D>(earlier, index));
            for k in 0..D {
                defect[k] = frame.density.mul_sub_from(own.vector[k], defect[k]);
                defect[k] = (frame.tau * row.inverse_volume).mul_sub_from(loss[k], defect[k]);
            }
            let defect = row.project(defect);
            let scale = V::splat(step) / V::splat(diagonal_per_friction).mul_add(row.friction, V::splat(diagonal));
            for k in 0..D {
                let carried = V::splat(momentum).mul_add(own.vector[k] - next.vector[k], own.vector[k]);
                next.vector[k] = scale.mul_add(defect[k], carried);
            }
            L::store(earlier, index, next);
        }
    }
}
