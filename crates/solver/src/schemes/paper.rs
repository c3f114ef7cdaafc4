//! The paper's three θ-schemes, which differ in what they take from the old state.

use super::{Balance, Equations};
use crate::kernels::row::{Edge, Frame, Row, add_scaled, dot};
use crate::simd::Vector;
use crate::space::layout::{Layout, Record, ReplicaLanes};

pub(crate) struct Theta<const NONLINEAR: bool, const IMPLICIT_SOUND: bool>;

pub(crate) type Linear = Theta<false, true>;
pub(crate) type Decoupled = Theta<true, false>;
pub(crate) type Coupled = Theta<true, true>;

impl<const NONLINEAR: bool, const IMPLICIT_SOUND: bool> Equations for Theta<NONLINEAR, IMPLICIT_SOUND> {
    /// The force's scalar is the inverse diagonal.
    #[inline(always)]
    unsafe fn prepare<V: Vector, L: Layout, const D: usize>(
        frame: &Frame<V>,
        row: &Row<V, L, D>,
        state: Record<V, D>,
    ) -> (Record<V, D>, Record<V, D>) {
        let inertia = if NONLINEAR { state.scalar } else { frame.density };
        let inverse_diagonal = V::splat(1.0) / frame.tau.mul_add(row.friction, inertia);
        let mut force = unsafe { frame.thermal_force(row) };
        for k in 0..D {
            force[k] = inertia.mul_add(frame.acceleration[k], force[k]);
        }
        let mut guess = Record { scalar: state.scalar - frame.density, vector: state.vector };
        add_scaled(&mut guess.vector, frame.tau * inverse_diagonal, &force);
        (Record { scalar: inverse_diagonal, vector: force }, guess)
    }

    #[inline(always)]
    unsafe fn transport<V: Vector, L: Layout, const D: usize>(
        frame: &Frame<V>,
        edge: &Edge<V, L, D>,
        _: &Record<V, D>,
        other: &Record<V, D>,
        outflow: &mut Record<V, D>,
    ) -> V {
        if !NONLINEAR {
            outflow.scalar = dot(&edge.reverse, &other.vector).mul_add(frame.density, outflow.scalar);
            unsafe { edge.add_friction(None, &other.vector, &mut outflow.vector) };
            return other.scalar;
        }
        let (old, old_excess) = frame.unpack(unsafe { L::fetch::<V, D>(frame.state, edge.offsets) });
        if IMPLICIT_SOUND {
            outflow.scalar = dot(&edge.reverse, &other.vector).mul_add(old.scalar, outflow.scalar);
        }
        let old_flux = dot(&edge.reverse, &old.vector);
        unsafe { edge.add_friction(Some((old_flux, old.scalar)), &other.vector, &mut outflow.vector) };
        if IMPLICIT_SOUND {
            return other.scalar;
        }
        outflow.scalar = old_flux.mul_add(frame.density + other.scalar, outflow.scalar);
        old_excess
    }

    #[inline(always)]
    unsafe fn balance<V: Vector, L: Layout, const D: usize>(
        frame: &Frame<V>,
        row: &Row<V, L, D>,
        iterate: &Record<V, D>,
        outflow: &Record<V, D>,
    ) -> Balance<V, D> {
        let (state, excess) = frame.unpack(unsafe { L::load::<V, D>(frame.state, row.index) });
        let force = unsafe { ReplicaLanes::load::<V, D>(frame.force, row.index) };
        let inertia = if NONLINEAR { state.scalar } else { frame.density };
        let (mut residual, mut next) = (Record::zero(), state);
        let loss = row.inverse_volume * outflow.scalar;
        residual.scalar = frame.tau.mul_sub_from(loss, excess - iterate.scalar);
        next.scalar = frame.dt.mul_sub_from(loss, state.scalar);
        let mobility = frame.dt / inertia;
        for k in 0..D {
            let rate = row.inverse_volume.mul_sub_from(outflow.vector[k], force.vector[k]);
            residual.vector[k] = frame.tau.mul_add(rate, inertia * (state.vector[k] - iterate.vector[k]));
            next.vector[k] = mobility.mul_add(rate, state.vector[k]);
        }
        let lowest_density = V::splat(if NONLINEAR { f64::MIN_POSITIVE } else { f64::NEG_INFINITY });
        Balance { residual, inverse_diagonal: force.scalar, next, lowest_density }
    }
}
