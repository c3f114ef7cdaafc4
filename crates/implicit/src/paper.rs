//! The paper's three θ-schemes, which differ in what they take from the old state.

use fluctfem_engine::simd::{Components, Vector};

use crate::machinery::{Balance, Edge, Equations, Node, Old, Record, Start, Step, Transport};

pub(crate) struct Theta<const NONLINEAR: bool, const IMPLICIT_SOUND: bool>;

pub(crate) type Linear = Theta<false, true>;
pub(crate) type Decoupled = Theta<true, false>;
pub(crate) type Coupled = Theta<true, true>;

impl<const NONLINEAR: bool, const IMPLICIT_SOUND: bool> Equations for Theta<NONLINEAR, IMPLICIT_SOUND> {
    const IS_LINEAR: bool = !NONLINEAR;
    const READS_OLD_NEIGHBOURS: bool = NONLINEAR;

    /// It keeps the inverse diagonal, and the force with the weight.
    #[inline(always)]
    fn prepare<V: Vector, const D: usize>(
        step: &Step<V, D>,
        node: &Node<V>,
        old: &Old<V, D>,
        force: Components<V, D>,
        _: V,
    ) -> Start<V, D> {
        let inertia = if NONLINEAR { old.density } else { step.density };
        let inverse_diagonal = step.tau.mul_add(node.friction, inertia).recip();
        let force = step.acceleration.mul_add(inertia, force);
        Start {
            kept: Record { scalar: inverse_diagonal, vector: force },
            guess: Record { scalar: old.excess, vector: force.mul_add(step.tau * inverse_diagonal, old.velocity) },
            for_weights: V::zero(),
        }
    }

    /// Mass leaves as −G_ji · q_j, and momentum as −(G_ji · a_j) r_j u_j^θ + K_ij u_j^θ.
    #[inline(always)]
    fn transport<V: Vector, const D: usize>(
        step: &Step<V, D>,
        edge: &impl Edge<V, D>,
        _: &Record<V, D>,
        other: &Record<V, D>,
        sum: Record<V, D>,
    ) -> Transport<V, D> {
        if !NONLINEAR {
            let scalar = edge.reverse().dot(other.vector).mul_add(step.density, sum.scalar);
            let vector = edge.add_friction(None, other.vector, sum.vector);
            return Transport { outflow: Record { scalar, vector }, pressure_excess: other.scalar };
        }
        let old = edge.old();
        let mut scalar = sum.scalar;
        // In this order the sums of three dimensions stay in registers.
        if IMPLICIT_SOUND {
            scalar = edge.reverse().dot(other.vector).mul_add(old.density, scalar);
        }
        let old_flux = edge.reverse().dot(old.velocity);
        let vector = edge.add_friction(Some((old_flux, old.density)), other.vector, sum.vector);
        if !IMPLICIT_SOUND {
            scalar = old_flux.mul_add(step.density + other.scalar, scalar);
        }
        let pressure_excess = if IMPLICIT_SOUND { other.scalar } else { old.excess };
        Transport { outflow: Record { scalar, vector }, pressure_excess }
    }

    #[inline(always)]
    fn balance<V: Vector, const D: usize>(
        step: &Step<V, D>,
        node: &Node<V>,
        old: &Old<V, D>,
        &Record { scalar: inverse_diagonal, vector: force }: &Record<V, D>,
        iterate: &Record<V, D>,
        outflow: &Record<V, D>,
    ) -> Balance<V, D> {
        let inertia = if NONLINEAR { old.density } else { step.density };
        let loss = node.inverse_volume * outflow.scalar;
        let rate = outflow.vector.mul_sub_from(node.inverse_volume, force);
        let residual = Record {
            scalar: step.tau.mul_sub_from(loss, old.excess - iterate.scalar),
            vector: rate.mul_add(step.tau, (old.velocity - iterate.vector) * inertia),
        };
        let next = Record {
            scalar: step.dt.mul_sub_from(loss, old.density),
            vector: rate.mul_add(step.dt / inertia, old.velocity),
        };
        Balance { residual, inverse_diagonal, next }
    }

    #[inline(always)]
    fn lowest_density<V: Vector, const D: usize>(_: &Step<V, D>, _: &Node<V>, _: &Old<V, D>) -> V {
        V::splat(if NONLINEAR { f64::MIN_POSITIVE } else { f64::NEG_INFINITY })
    }
}
