//! The passes of a step, for any scheme: prepare, sweep until converged, finish.

use std::marker::PhantomData;

use fluctfem_engine::simd::Vector;

use super::access::Access;
use super::outflow::outflow;
use super::pass::{Pass, Sums};
use super::row::{Row, Rows};
use crate::machinery::LANES;
use crate::machinery::equations::{Balance, Equations, Old, Start};
use crate::machinery::mesh::layout::Layout;
use crate::machinery::record::Record;

/// Writes what the scheme keeps, and a first iterate. Sums the iterate's energy, which is the scale of the tolerance.
pub(super) struct Prepare<E>(PhantomData<E>);

impl<E: Equations> Pass for Prepare<E> {
    type Input = ();
    type Total = Sums;

    #[inline(always)]
    fn run<V: Vector<Real = f64>, L: Layout, const D: usize>(rows: Rows<L, D>, (): ()) -> Sums {
        let (frame, Access { single, for_weights, .. }, mut energy) = (rows.in_double::<V>(), *rows.access, V::zero());
        for row in frame.rows() {
            let (old, mut old_outflow) = (row.old(), V::zero());
            if E::WEIGHS_EDGES {
                row.prefetch(frame.arrays.state);
                old_outflow = row.fold_edges(
                    old_outflow,
                    #[inline(always)]
                    |sum, edge| E::add_old_flux(edge, &old, sum),
                );
            }
            let start = E::prepare(&frame.step, &row.node, &old, row.force(), old_outflow);
            let Start { kept, mut guess, .. } = start;
            guess.vector = row.impose(guess.vector);
            if E::WEIGHS_EDGES
                && let Some(field) = for_weights
            {
                row.store(field, Record { scalar: start.for_weights, vector: old.velocity });
            }
            row.keep(&frame.arrays, kept);
            if let Some(single) = &single {
                row.store(single.state, Record { scalar: old.excess, vector: old.velocity }.narrow());
                row.keep(single, kept.narrow());
                row.store(single.iterate, guess.narrow());
            } else {
                row.store(frame.arrays.iterate, guess);
            }
            energy = add_energy(&row, &Record { vector: guess.vector * frame.step.density, ..guess }, energy);
        }
        [energy.lanes(), [0.0; LANES]]
    }
}

/// Writes each edge's weight.
pub(super) struct WeighEdges<E>(PhantomData<E>);

impl<E: Equations> Pass for WeighEdges<E> {
    type Input = ();
    type Total = ();

    #[inline(always)]
    fn run<V: Vector<Real = f64>, L: Layout, const D: usize>(rows: Rows<L, D>, (): ()) {
        let (frame, ends) = (rows.in_double::<V>(), rows.access.for_weights.expect("weights have their fields"));
        let (weights, single_weights) = (frame.weights(), rows.access.single.and_then(|single| single.weights));
        for row in frame.rows() {
            let own: V = row.load(ends).scalar;
            row.prefetch(ends);
            row.fold_edges(
                (),
                #[inline(always)]
                |(), edge| {
                    let weight = E::edge_weight(own, edge.link.fetch(ends).scalar);
                    edge.store(weights, weight);
                    if let Some(single_weights) = single_weights {
                        edge.store(single_weights, weight.narrow());
                    }
                },
            );
        }
    }
}

/// One Gauss–Seidel sweep in single precision. Sums the energy of the residuals that it meets.
pub(super) struct SingleSweep<E>(PhantomData<E>);

impl<E: Equations> Pass for SingleSweep<E> {
    type Input = ();
    type Total = Sums;

    #[inline(always)]
    fn run<V: Vector<Real = f64>, L: Layout, const D: usize>(rows: Rows<L, D>, (): ()) -> Sums {
        let (frame, mut energy) = (rows.in_single::<V::Single>(), V::Single::zero());
        for row in frame.rows() {
            let (iterate, _, balance) = evaluate::<E, _, L, D>(&row);
            correct(&row, &iterate, &balance);
            energy = add_energy(&row, &balance.residual, energy);
        }
        [energy.lanes(), [0.0; LANES]]
    }
}

/// Hands the iterate over from single to double precision.
pub(super) struct Widen;

impl Pass for Widen {
    type Input = ();
    type Total = ();

    #[inline(always)]
    fn run<V: Vector<Real = f64>, L: Layout, const D: usize>(rows: Rows<L, D>, (): ()) {
        let (frame, single) = (rows.in_double::<V>(), rows.in_single::<V::Single>().arrays.iterate);
        for row in frame.rows() {
            let iterate = Record::<V, D>::widen(row.load(single));
            // Sweeps never change a held component, so its rounding must go now.
            row.store(frame.arrays.iterate, Record { vector: row.impose(iterate.vector), ..iterate });
        }
    }
}

#[derive(Clone, Copy)]
pub(crate) enum Stage {
    /// One Gauss–Seidel sweep.
    Sweep,
    /// Writes the next state from the iterate's fluxes, so that they conserve whatever its error.
    Finish,
}

/// Either stage in double precision, in one kernel because they differ so little. Sums the energy of the residuals,
/// and in finishing counts the nodes whose density is too low.
pub(super) struct Iterate<E>(PhantomData<E>);

impl<E: Equations> Pass for Iterate<E> {
    type Input = Stage;
    type Total = Sums;
    const USES_AVX512: bool = true;

    #[inline(always)]
    fn run<V: Vector<Real = f64>, L: Layout, const D: usize>(rows: Rows<L, D>, stage: Stage) -> Sums {
        let (frame, Access { next, residual, .. }) = (rows.in_double::<V>(), *rows.access);
        let (mut energy, mut too_low) = (V::zero(), V::zero());
        for row in frame.rows() {
            let (iterate, old, balance) = evaluate::<E, V, L, D>(&row);
            energy = add_energy(&row, &balance.residual, energy);
            match stage {
                Stage::Sweep => correct(&row, &iterate, &balance),
                Stage::Finish => {
                    row.store(next, Record { vector: row.impose(balance.next.vector), ..balance.next });
                    if let Some(residual) = residual {
                        row.store(residual, balance.residual);
                    }
                    let lowest = E::lowest_density(&frame.step, &row.node, &old);
                    too_low += balance.next.scalar.if_below(lowest, V::one(), V::zero());
                }
            }
        }
        [energy.lanes(), too_low.lanes()]
    }
}

/// The row's iterate and old state, and its equations there. The residual has only the free components.
#[inline(always)]
fn evaluate<E: Equations, V: Vector, L: Layout, const D: usize>(
    row: &Row<V, L, D>,
) -> (Record<V, D>, Old<V, D>, Balance<V, D>) {
    let (step, field) = (&row.frame.step, row.frame.arrays.iterate);
    if E::WEIGHS_EDGES {
        // Asking here spares the test on every edge.
        row.frame.weights();
    }
    let iterate = row.load(field);
    let outflow = outflow(
        row,
        field,
        &iterate,
        #[inline(always)]
        |edge, other, sum| E::transport(step, edge, &iterate, other, sum),
    );
    let old = row.old();
    let mut balance = E::balance(step, &row.node, &old, &row.kept(), &iterate, &outflow);
    balance.residual.vector = row.project(balance.residual.vector);
    (iterate, old, balance)
}

#[inline(always)]
fn correct<V: Vector, L: Layout, const D: usize>(row: &Row<V, L, D>, iterate: &Record<V, D>, balance: &Balance<V, D>) {
    let vector = balance.residual.vector.mul_add(balance.inverse_diagonal, iterate.vector);
    row.store(row.frame.arrays.iterate, Record { scalar: iterate.scalar + balance.residual.scalar, vector });
}

/// 2ρ₀ times the acoustic energy of a density and a momentum density: each node's thermal share is the same.
#[inline(always)]
fn add_energy<V: Vector, L, const D: usize>(row: &Row<V, L, D>, of: &Record<V, D>, sum: V) -> V {
    let energy = (row.frame.step.sound_speed_squared * of.scalar).mul_add(of.scalar, of.vector.dot(of.vector));
    row.node.volume.mul_add(energy, sum)
}
