//! The three passes of a step, for any scheme: prepare, sweep until converged, finish.

use std::marker::PhantomData;

use super::RowPass;
use super::row::{Edge, EdgeVisitor, Frame, Row, add_scaled, dot};
use crate::schemes::Equations;
use crate::simd::Vector;
use crate::space::layout::{Layout, Record, ReplicaLanes};

/// Writes the force and a first iterate. Sums the iterate's energy, which is the scale of the tolerance.
pub(crate) struct Prepare<E>(PhantomData<E>);

impl<E: Equations> RowPass for Prepare<E> {
    #[inline(always)]
    unsafe fn row<V: Vector, L: Layout, const D: usize>(frame: &Frame<V>, index: usize, sums: &mut [V; 2]) {
        unsafe {
            let row = frame.row::<L, D>(index);
            let state = L::load(frame.state, index);
            let (force, mut guess) = E::prepare(frame, &row, state);
            guess.vector = row.impose(guess.vector);
            ReplicaLanes::store(frame.force, index, force);
            if let Some(rough) = frame.rough {
                L::store(rough.state, index, Record { scalar: state.scalar - frame.density, ..state }.narrow());
                ReplicaLanes::store(rough.force, index, force.narrow());
                L::store(rough.iterate, index, guess.narrow());
            } else {
                L::store(frame.iterate, index, guess);
            }
            for k in 0..D {
                guess.vector[k] = guess.vector[k] * frame.density;
            }
            add_energy(frame, &row, &guess, &mut sums[0]);
        }
    }
}

/// One Gauss–Seidel sweep. Sums the energy of the residuals that it meets.
pub(crate) struct Sweep<E>(PhantomData<E>);

impl<E: Equations> RowPass for Sweep<E> {
    #[inline(always)]
    unsafe fn row<V: Vector, L: Layout, const D: usize>(frame: &Frame<V>, index: usize, sums: &mut [V; 2]) {
        unsafe {
            let row = frame.row::<L, D>(index);
            let mut iterate = L::load::<V, D>(frame.iterate, index);
            let mut balance =
                E::balance(frame, &row, &iterate, &outflow::<E, V, L, D>(frame, &row, frame.iterate, &iterate));
            balance.residual.vector = row.project(balance.residual.vector);
            iterate.scalar = iterate.scalar + balance.residual.scalar;
            add_scaled(&mut iterate.vector, balance.inverse_diagonal, &balance.residual.vector);
            L::store(frame.iterate, index, iterate);
            add_energy(frame, &row, &balance.residual, &mut sums[0]);
        }
    }
}

/// Hands the iterate over from single to double precision.
pub(crate) struct Widen;

impl RowPass for Widen {
    #[inline(always)]
    unsafe fn row<V: Vector, L: Layout, const D: usize>(frame: &Frame<V>, index: usize, _: &mut [V; 2]) {
        let Some(rough) = frame.rough else { return };
        unsafe {
            let mut iterate = Record::<V, D>::widen(L::load(rough.iterate, index));
            // Sweeps never change a held component, so its rounding must go now.
            iterate.vector = frame.row::<L, D>(index).impose(iterate.vector);
            L::store(frame.iterate, index, iterate);
        }
    }
}

/// Writes the next state from the iterate's fluxes, so that they conserve whatever its error.
/// Sums the energy of the true residual, and counts the nodes whose density is too low.
pub(crate) struct Finish<E>(PhantomData<E>);

impl<E: Equations> RowPass for Finish<E> {
    #[inline(always)]
    unsafe fn row<V: Vector, L: Layout, const D: usize>(frame: &Frame<V>, index: usize, sums: &mut [V; 2]) {
        unsafe {
            let row = frame.row::<L, D>(index);
            let iterate = L::load::<V, D>(frame.iterate, index);
            let mut balance =
                E::balance(frame, &row, &iterate, &outflow::<E, V, L, D>(frame, &row, frame.iterate, &iterate));
            balance.residual.vector = row.project(balance.residual.vector);
            balance.next.vector = row.impose(balance.next.vector);
            L::store(frame.next, index, balance.next);
            if let Some(residual) = frame.residual {
                L::store(residual, index, balance.residual);
            }
            add_energy(frame, &row, &balance.residual, &mut sums[0]);
            sums[1] = sums[1] + balance.next.scalar.if_below(balance.lowest_density, V::splat(1.0), V::zero());
        }
    }
}

/// 2ρ₀ times the acoustic energy of a density and a momentum density: each node's thermal share is the same.
#[inline(always)]
fn add_energy<V: Vector, L, const D: usize>(frame: &Frame<V>, row: &Row<V, L, D>, of: &Record<V, D>, sum: &mut V) {
    let energy = (frame.sound_speed_squared * of.scalar).mul_add(of.scalar, dot(&of.vector, &of.vector));
    *sum = row.volume.mul_add(energy, *sum);
}

/// What leaves the node in unit time by transport, pressure and friction, for a field shaped like the iterate.
#[inline(always)]
pub(crate) unsafe fn outflow<E: Equations, V: Vector, L: Layout, const D: usize>(
    frame: &Frame<V>,
    row: &Row<V, L, D>,
    field: *const V::Real,
    own: &Record<V, D>,
) -> Record<V, D> {
    row.prefetch(field);
    row.prefetch(frame.state);
    let total = Record { scalar: V::zero(), vector: unsafe { row.own_friction(&own.vector) } };
    let mut outflow = Outflow::<E, V, D> { frame, field, own, total, equations: PhantomData };
    unsafe { row.walk(&mut outflow) };
    outflow.total
}

struct Outflow<'a, E, V: Vector, const D: usize> {
    frame: &'a Frame<'a, V>,
    field: *const V::Real,
    own: &'a Record<V, D>,
    total: Record<V, D>,
    equations: PhantomData<E>,
}

impl<E, V: Vector, const D: usize> Outflow<'_, E, V, D> {
    /// Where an edge's terms go. Summing them apart shortens the chain of dependent additions, if registers allow.
    #[inline(always)]
    fn open(&self) -> Record<V, D> {
        // Adding a negative zero changes nothing, so the compiler drops it.
        if V::FITS_ONE_REGISTER { Record { vector: [V::splat(-0.0); D], ..self.total } } else { self.total }
    }

    #[inline(always)]
    fn close(&mut self, mut part: Record<V, D>) {
        if V::FITS_ONE_REGISTER {
            for k in 0..D {
                part.vector[k] = part.vector[k] + self.total.vector[k];
            }
        }
        self.total = part;
    }
}

impl<E: Equations, V: Vector, L: Layout, const D: usize> EdgeVisitor<V, L, D> for Outflow<'_, E, V, D> {
    #[inline(always)]
    unsafe fn visit(&mut self, edge: &Edge<V, L, D>) {
        let (other, mut part) = (unsafe { L::fetch::<V, D>(self.field, edge.offsets) }, self.open());
        let pressing = unsafe { E::transport(self.frame, edge, self.own, &other, &mut part) };
        add_scaled(&mut part.vector, self.frame.sound_speed_squared * pressing, &edge.forward);
        self.close(part);
    }

    #[inline(always)]
    unsafe fn rub(&mut self, edge: &Edge<V, L, D>) {
        let mut part = self.open();
        unsafe { edge.add_friction(None, &L::fetch::<V, D>(self.field, edge.offsets).vector, &mut part.vector) };
        self.close(part);
    }
}
