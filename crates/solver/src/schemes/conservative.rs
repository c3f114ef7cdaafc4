//! The implicit midpoint rule on antisymmetric edge fluxes, with the edges' densities frozen at a predicted midpoint.

use super::{Balance, Equations};
use crate::kernels::row::{Edge, EdgeVisitor, Frame, RoughPointers, Row, add_scaled};
use crate::kernels::step::Prepare;
use crate::kernels::{Context, RowPass};
use crate::simd::{Lanes, Vector};
use crate::space::Crew;
use crate::space::layout::{Layout, Record, ReplicaLanes};

pub(crate) struct Conservative;

impl Equations for Conservative {
    /// The force's scalar is √ρⁿ, and `nodal` gets the eighth root of the predicted density.
    #[inline(always)]
    unsafe fn prepare<V: Vector, L: Layout, const D: usize>(
        frame: &Frame<V>,
        row: &Row<V, L, D>,
        state: Record<V, D>,
    ) -> (Record<V, D>, Record<V, D>) {
        let mut outflow = OldOutflow { state: frame.state, own: state, mass: V::zero() };
        row.prefetch(frame.state);
        unsafe { row.walk(&mut outflow) };
        let predicted = (frame.tau * row.inverse_volume).mul_sub_from(outflow.mass, state.scalar);
        let predicted = predicted.max(V::splat(0.5) * state.scalar);
        // The slow roots and quotient overlap with the sum of the noise.
        let (root, old_root) = (predicted.sqrt().sqrt().sqrt(), state.scalar.sqrt());
        let mobility = frame.tau / frame.tau.mul_add(row.friction, state.scalar);
        let thermal = unsafe { frame.thermal_force(row) };
        unsafe { L::store(frame.nodal, row.index, Record { scalar: root, ..state }) };

        let mut guess = Record { scalar: predicted - frame.density, vector: state.vector };
        for k in 0..D {
            guess.vector[k] =
                mobility.mul_add(state.scalar.mul_add(frame.acceleration[k], thermal[k]), guess.vector[k]);
        }
        (Record { scalar: old_root, vector: thermal }, guess)
    }

    /// The scalar gets half the mass flux.
    #[inline(always)]
    unsafe fn transport<V: Vector, L: Layout, const D: usize>(
        frame: &Frame<V>,
        edge: &Edge<V, L, D>,
        own: &Record<V, D>,
        other: &Record<V, D>,
        outflow: &mut Record<V, D>,
    ) -> V {
        let half_flux = unsafe { V::load(frame.edges.add(edge.place)) } * edge.volume_flux(&own.vector, &other.vector);
        let mut sum = own.vector;
        for k in 0..D {
            sum[k] = own.vector[k] + other.vector[k];
        }
        unsafe { edge.add_friction(None, &other.vector, &mut outflow.vector) };
        outflow.scalar = outflow.scalar + half_flux;
        add_scaled(&mut outflow.vector, half_flux, &sum);
        other.scalar
    }

    /// With s = √ρ and the iterate's velocity w, the momentum density gains (sⁿ + sⁿ⁺¹)(sⁿ⁺¹w − sⁿuⁿ).
    #[inline(always)]
    unsafe fn balance<V: Vector, L: Layout, const D: usize>(
        frame: &Frame<V>,
        row: &Row<V, L, D>,
        iterate: &Record<V, D>,
        outflow: &Record<V, D>,
    ) -> Balance<V, D> {
        let (state, excess) = frame.unpack(unsafe { L::load::<V, D>(frame.state, row.index) });
        let force = unsafe { ReplicaLanes::load::<V, D>(frame.force, row.index) };
        let (mut residual, mut next) = (Record::zero(), state);
        let half_loss = frame.dt * row.inverse_volume * outflow.scalar;
        residual.scalar = excess - iterate.scalar - half_loss;
        next.scalar = V::splat(2.0).mul_sub_from(half_loss, state.scalar);

        let lowest_density = lowest_density(frame, row, state.scalar);
        // The bound matters only until the limiter has acted.
        let (old_root, new_root) = (force.scalar, next.scalar.max(lowest_density).sqrt());
        let (mean_root, midpoint) = (V::splat(0.5) * (old_root + new_root), state.scalar - half_loss);
        let inverse_density = V::splat(1.0) / next.scalar;
        for k in 0..D {
            let driving = midpoint.mul_add(frame.acceleration[k], force.vector[k]);
            let rate = row.inverse_volume.mul_sub_from(outflow.vector[k], driving);
            let change = old_root.mul_sub_from(state.vector[k], new_root * iterate.vector[k]);
            residual.vector[k] = mean_root.mul_sub_from(change, frame.tau * rate);
            next.vector[k] = frame.dt.mul_add(rate, state.scalar * state.vector[k]) * inverse_density;
        }
        let inverse_diagonal = V::splat(1.0) / mean_root.mul_add(mean_root, frame.tau * row.friction);
        Balance { residual, inverse_diagonal, next, lowest_density }
    }

    fn begin(context: &Context, crew: &mut Crew) -> [Lanes; 2] {
        context.space.exchange(crew, &[context.state], &mut || ());
        let sums = context.pass::<Prepare<Self>>(crew, &[context.first_iterate(), &context.fields.nodal]);
        context.pass::<WeighEdges>(crew, &[]);
        sums
    }
}

/// The floor or, for a node that a user's initial state has put below it, half of what it has.
#[inline(always)]
pub(crate) fn lowest_density<V: Vector, L, const D: usize>(frame: &Frame<V>, row: &Row<V, L, D>, density: V) -> V {
    let floor = (frame.floor_mass * row.inverse_volume).min(frame.floor_density);
    density.if_below(floor, V::splat(0.5) * density, floor)
}

/// Σ_j F_ij of the old state. The flux of the paper's schemes would not do: it differs at any Δt, and so costs an order.
struct OldOutflow<V: Vector, const D: usize> {
    state: *const V::Real,
    own: Record<V, D>,
    mass: V,
}

impl<V: Vector, L: Layout, const D: usize> EdgeVisitor<V, L, D> for OldOutflow<V, D> {
    /// A Padé approximant of the logarithmic mean, which needs no pass for roots and errs by (ln a/b)⁶ / 2800.
    #[inline(always)]
    unsafe fn visit(&mut self, edge: &Edge<V, L, D>) {
        let other = unsafe { L::fetch::<V, D>(self.state, edge.offsets) };
        let (sum, difference) = (self.own.scalar + other.scalar, self.own.scalar - other.scalar);
        let (square, spread) = (sum * sum, difference * difference);
        let above = V::splat(0.6).mul_sub_from(spread, square);
        let below = V::splat(8.0 / 15.0).mul_sub_from(spread, square + square);
        self.mass = (above / below).mul_add(sum * edge.volume_flux(&self.own.vector, &other.vector), self.mass);
    }
}

/// Writes ρ̂_ij / 2 to each edge.
struct WeighEdges;

impl RowPass for WeighEdges {
    #[inline(always)]
    unsafe fn row<V: Vector, L: Layout, const D: usize>(frame: &Frame<V>, index: usize, _: &mut [V; 2]) {
        unsafe {
            let (row, root) = (frame.row::<L, D>(index), L::load::<V, D>(frame.nodal, index).scalar);
            row.prefetch(frame.nodal);
            row.walk(&mut HalfMean { roots: frame.nodal, edges: frame.edges, rough: frame.rough, root });
        }
    }
}

struct HalfMean<V: Vector> {
    roots: *const V::Real,
    edges: *mut V::Real,
    rough: Option<RoughPointers>,
    root: V,
}

impl<V: Vector, L: Layout, const D: usize> EdgeVisitor<V, L, D> for HalfMean<V> {
    /// The logarithmic mean of a and b is ∫₀¹ aᵗ b¹⁻ᵗ dt. Boole's rule on two panels needs only eighth roots, has no
    /// singularity at a = b, gives both ends the same bits, and errs by (ln a/b)⁶ / 1.2·10⁸.
    #[inline(always)]
    unsafe fn visit(&mut self, edge: &Edge<V, L, D>) {
        let other = unsafe { L::fetch::<V, D>(self.roots, edge.offsets) }.scalar;
        let (product, squares) = (self.root * other, self.root * self.root + other * other);
        let ends = (product + product).mul_sub_from(product, squares * squares);
        let inner = V::splat(32.0 / 360.0).mul_add(squares, V::splat(12.0 / 360.0) * product);
        let half_mean = ends * product.mul_add(inner, V::splat(7.0 / 360.0) * ends);
        unsafe { half_mean.store(self.edges.add(edge.place)) };
        if let Some(rough) = self.rough {
            unsafe { half_mean.narrow().store(rough.edges.add(edge.place)) };
        }
    }
}
