//! The implicit midpoint rule on antisymmetric edge fluxes, with the edges' densities frozen at a predicted midpoint.

use fluctfem_engine::simd::{Components, Vector};
use fluctfem_schema::Settings;
use fluctfem_schema::tensor::{Point, apply};

use crate::machinery::{Balance, Edge, Equations, FixedEdge, Node, Old, Record, Start, SteadyForce, Step, Transport};

pub(crate) struct Conservative;

/// (k_BT/2) (G_ij/V_i − P_j G_ji/V_j): the mean momentum that thermal motion carries out along the edge. Unless it is
/// given back, a gradient of density must balance it, next to a wall and wherever the volumes differ.
fn thermal_force(settings: &Settings, edge: &FixedEdge) -> Point {
    let returning = apply(edge.other_projector, edge.backward);
    let component = |k: usize| edge.forward[k] / edge.own_volume - returning[k] / edge.other_volume;
    std::array::from_fn(|k| 0.5 * settings.thermal_energy * component(k))
}

impl Equations for Conservative {
    const READS_OLD_NEIGHBOURS: bool = false;
    const WEIGHS_EDGES: bool = true;
    const MOST_HALVINGS: u32 = 5;
    const STEADY_FORCE: Option<SteadyForce> = Some(thermal_force);

    /// F_ij of the old state. The flux of the paper's schemes would not do: it differs at any Δt, and so costs an order.
    ///
    /// ρ̂ is a Padé approximant of the logarithmic mean, which needs no pass for roots and errs by (ln a/b)⁶ / 2800.
    #[inline(always)]
    fn add_old_flux<V: Vector, const D: usize>(edge: &impl Edge<V, D>, own: &Old<V, D>, outflow: V) -> V {
        let other = edge.old();
        let (sum, difference) = (own.density + other.density, own.density - other.density);
        let (square, spread) = (sum * sum, difference * difference);
        let above = V::splat(0.6).mul_sub_from(spread, square);
        let below = V::splat(8.0 / 15.0).mul_sub_from(spread, square + square);
        (above / below).mul_add(sum * edge.volume_flux(own.velocity, other.velocity), outflow)
    }

    /// It keeps √ρⁿ and the force. The edges get the eighth root of the predicted density.
    #[inline(always)]
    fn prepare<V: Vector, const D: usize>(
        step: &Step<V, D>,
        node: &Node<V>,
        old: &Old<V, D>,
        force: Components<V, D>,
        old_outflow: V,
    ) -> Start<V, D> {
        let predicted = (step.tau * node.inverse_volume).mul_sub_from(old_outflow, old.density).max(old.density * 0.5);
        let mobility = step.tau / step.tau.mul_add(node.friction, old.density);
        let velocity = step.acceleration.mul_add(old.density, force).mul_add(mobility, old.velocity);
        Start {
            kept: Record { scalar: old.density.sqrt(), vector: force },
            guess: Record { scalar: predicted - step.density, vector: velocity },
            for_weights: predicted.sqrt().sqrt().sqrt(),
        }
    }

    /// ρ̂_ij / 2. The logarithmic mean of a and b is ∫₀¹ aᵗ b¹⁻ᵗ dt. Boole's rule on two panels needs only eighth roots,
    /// has no singularity at a = b, gives both ends the same bits, and errs by (ln a/b)⁶ / 1.2·10⁸.
    #[inline(always)]
    fn edge_weight<V: Vector>(own: V, other: V) -> V {
        let (product, squares) = (own * other, own * own + other * other);
        let ends = (product + product).mul_sub_from(product, squares * squares);
        let inner = V::splat(32.0 / 360.0).mul_add(squares, product * (12.0 / 360.0));
        ends * product.mul_add(inner, ends * (7.0 / 360.0))
    }

    /// The scalar sums F_ij / 2, and the vector F_ij (u_i + u_j) / 2 + K_ij u_j.
    #[inline(always)]
    fn transport<V: Vector, const D: usize>(
        _: &Step<V, D>,
        edge: &impl Edge<V, D>,
        own: &Record<V, D>,
        other: &Record<V, D>,
        sum: Record<V, D>,
    ) -> Transport<V, D> {
        let half_flux = edge.weight() * edge.volume_flux(own.vector, other.vector);
        let vector = (own.vector + other.vector).mul_add(half_flux, edge.add_friction(None, other.vector, sum.vector));
        Transport { outflow: Record { scalar: sum.scalar + half_flux, vector }, pressure_excess: other.scalar }
    }

    /// With s = √ρ and the iterate's velocity w, the momentum density gains (sⁿ + sⁿ⁺¹)(sⁿ⁺¹w − sⁿuⁿ).
    #[inline(always)]
    fn balance<V: Vector, const D: usize>(
        step: &Step<V, D>,
        node: &Node<V>,
        old: &Old<V, D>,
        &Record { scalar: old_root, vector: force }: &Record<V, D>,
        iterate: &Record<V, D>,
        outflow: &Record<V, D>,
    ) -> Balance<V, D> {
        let half_loss = step.dt * node.inverse_volume * outflow.scalar;
        let (midpoint, density) = (old.density - half_loss, V::splat(2.0).mul_sub_from(half_loss, old.density));
        // The bound matters only until the limiter has acted.
        let new_root = density.max(Self::lowest_density(step, node, old)).sqrt();
        let mean_root = (old_root + new_root) * 0.5;
        let rate = outflow.vector.mul_sub_from(node.inverse_volume, step.acceleration.mul_add(midpoint, force));
        let change = old.velocity.mul_sub_from(old_root, iterate.vector * new_root);
        let residual = Record {
            scalar: old.excess - iterate.scalar - half_loss,
            vector: change.mul_sub_from(mean_root, rate * step.tau),
        };
        let velocity = rate.mul_add(step.dt, old.velocity * old.density) * density.recip();
        let inverse_diagonal = mean_root.mul_add(mean_root, step.tau * node.friction).recip();
        Balance { residual, inverse_diagonal, next: Record { scalar: density, vector: velocity } }
    }

    /// The floor or, for a node that a user's initial state has put below it, half of what it has.
    #[inline(always)]
    fn lowest_density<V: Vector, const D: usize>(step: &Step<V, D>, node: &Node<V>, old: &Old<V, D>) -> V {
        let floor = (step.floor_mass * node.inverse_volume).min(step.floor_density);
        old.density.if_below(floor, old.density * 0.5, floor)
    }
}
