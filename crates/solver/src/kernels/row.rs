//! What every pass reads: the fields, a row's own numbers, its wall, and its edges.

use std::marker::PhantomData;

use super::chebyshev::Weights;
use super::{Context, RoughFields};
use crate::noise::Noise;
use crate::simd::{LANES, Real, Vector, prefetch};
use crate::space::buffer::Buffer;
use crate::space::couplings::compact_viscous_place;
use crate::space::layout::{Layout, Record};
use crate::space::ordering::BLOCK_ROWS;
use crate::space::stencil::{NO_WALL, RowHeader, SCALARS, coefficients_per_entry};

/// A context as pointers and vectors of a kernel's own, which no store can change behind the compiler's back.
#[derive(Clone, Copy)]
pub(crate) struct Frame<'a, V: Vector> {
    headers: *const RowHeader,
    scalars: *const V::Real,
    offsets: *const u32,
    coefficients: *const V::Real,
    walls: *const V::Real,
    noise: &'a Noise,
    normals: *const f32,
    pub state: *const V::Real,
    pub force: *mut V::Real,
    pub iterate: *mut V::Real,
    pub next: *mut V::Real,
    pub nodal: *mut V::Real,
    pub edges: *mut V::Real,
    pub residual: Option<*mut V::Real>,
    pub corrections: [*mut V::Real; 2],
    pub rough: Option<RoughPointers>,
    pub dt: V,
    pub tau: V,
    noise_scale: V,
    pub density: V,
    pub sound_speed_squared: V,
    pub acceleration: [V; 3],
    pub floor_mass: V,
    pub floor_density: V,
    pub chebyshev: Weights,
}

#[derive(Clone, Copy)]
pub(crate) struct RoughPointers {
    pub state: *mut f32,
    pub force: *mut f32,
    pub iterate: *mut f32,
    pub edges: *mut f32,
}

impl<'a, V: Vector> Frame<'a, V> {
    /// In single precision it serves sweeps only.
    #[inline(always)]
    pub fn new(&Context { space, noise, constants, state, fields }: &Context<'a>) -> Self {
        let (stencil, [gx, gy, gz], current) = (&space.stencil, constants.acceleration, constants.chebyshev.current);
        let (numbers, state, force, iterate, edges) = match (V::Real::IS_SINGLE, &fields.rough) {
            (false, _) => (&stencil.numbers, state, &fields.force, &fields.iterate, &fields.edges),
            (true, Some(RoughFields { state, force, iterate, edges })) => {
                (&stencil.rough, state, force, iterate, edges)
            }
            (true, None) => unreachable!("a rough pass needs rough fields"),
        };
        let start = |buffer: &Buffer| buffer.pointer().cast::<V::Real>();
        Self {
            headers: stencil.rows.as_ptr(),
            scalars: start(&numbers.scalars),
            offsets: stencil.offsets.as_ptr(),
            coefficients: start(&numbers.coefficients),
            walls: start(&numbers.walls),
            noise,
            normals: fields.normals.pointer().cast(),
            state: start(state),
            force: start(force),
            iterate: start(iterate),
            next: start(&fields.next),
            nodal: start(&fields.nodal),
            edges: start(edges),
            residual: (!fields.residual.is_empty()).then_some(start(&fields.residual)),
            corrections: [start(&fields.corrections[current]), start(&fields.corrections[1 - current])],
            rough: fields.rough.as_ref().map(|rough| RoughPointers {
                state: rough.state.pointer().cast(),
                force: rough.force.pointer().cast(),
                iterate: rough.iterate.pointer().cast(),
                edges: rough.edges.pointer().cast(),
            }),
            dt: V::splat(constants.dt),
            tau: V::splat(constants.tau),
            noise_scale: V::splat(constants.dt.sqrt().recip()),
            density: V::splat(constants.density),
            sound_speed_squared: V::splat(constants.sound_speed_squared),
            acceleration: [V::splat(gx), V::splat(gy), V::splat(gz)],
            floor_mass: V::splat(constants.floor_mass),
            floor_density: V::splat(constants.floor_density),
            chebyshev: constants.chebyshev,
        }
    }

    /// The thermal force per volume.
    #[inline(always)]
    pub unsafe fn thermal_force<L: Layout, const D: usize>(&self, row: &Row<V, L, D>) -> [V; D] {
        let mut force = [V::zero(); D];
        for k in 0..D {
            force[k] = self.noise_scale * unsafe { self.noise.force::<V, L, D>(self.normals, row.index, k) };
        }
        force
    }

    /// A record of the field `state` with ρ for its scalar, and ρ − ρ₀.
    #[inline(always)]
    pub fn unpack<const D: usize>(&self, state: Record<V, D>) -> (Record<V, D>, V) {
        if V::Real::IS_SINGLE {
            (Record { scalar: self.density + state.scalar, ..state }, state.scalar)
        } else {
            (state, state.scalar - self.density)
        }
    }

    #[inline(always)]
    pub unsafe fn row<L: Layout, const D: usize>(&self, index: usize) -> Row<V, L, D> {
        unsafe {
            let header = *self.headers.add(index);
            Row {
                index,
                volume: L::coefficient(self.scalars, SCALARS * index),
                inverse_volume: L::coefficient(self.scalars, SCALARS * index + 1),
                friction: L::coefficient(self.scalars, SCALARS * index + 2),
                header,
                offsets: self.offsets.add(header.first_entry * L::WIDTH),
                coefficients: self.coefficients.add(header.first_coefficient * L::WIDTH),
                wall: self.walls.wrapping_add(header.wall as usize * D * (D + 1) * L::WIDTH),
                layout: PhantomData,
            }
        }
    }
}

pub(crate) struct Row<V: Vector, L, const D: usize> {
    pub index: usize,
    pub volume: V,
    pub inverse_volume: V,
    /// |K_ii| / V_i
    pub friction: V,
    header: RowHeader,
    offsets: *const u32,
    coefficients: *const V::Real,
    wall: *const V::Real,
    layout: PhantomData<L>,
}

/// From the row's node i to a node j.
pub(crate) struct Edge<V: Vector, L, const D: usize> {
    /// Where j lies in a field.
    pub offsets: *const u32,
    /// Where the edge lies in a field of edges.
    pub place: usize,
    /// G_ij
    pub forward: [V; D],
    /// −G_ji
    pub reverse: [V; D],
    /// Known at compile time; then `reverse` is `forward`.
    pub compact: bool,
    viscous: *const V::Real,
    layout: PhantomData<L>,
}

/// Stands in for a closure, which would lose the kernel's instructions.
pub(crate) trait EdgeVisitor<V: Vector, L, const D: usize> {
    unsafe fn visit(&mut self, edge: &Edge<V, L, D>);

    /// Takes the place of `visit` for an edge that has friction and nothing else.
    #[inline(always)]
    unsafe fn rub(&mut self, _: &Edge<V, L, D>) {}
}

impl<V: Vector, L: Layout, const D: usize> Row<V, L, D> {
    /// Visits the edges, among them that to the node itself unless the row is compact.
    #[inline(always)]
    pub unsafe fn walk(&self, visitor: &mut impl EdgeVisitor<V, L, D>) {
        unsafe { if self.header.compact { self.walk_as::<true>(visitor) } else { self.walk_as::<false>(visitor) } }
    }

    #[inline(always)]
    unsafe fn walk_as<const COMPACT: bool>(&self, visitor: &mut impl EdgeVisitor<V, L, D>) {
        unsafe {
            let (gradient, viscous) = coefficients_per_entry(D, COMPACT);
            let mut list = self.coefficients.add(if COMPACT { viscous * L::WIDTH } else { 0 });
            for entry in 0..self.header.carrying as usize {
                let (mut forward, mut reverse) = ([V::zero(); D], [V::zero(); D]);
                for k in 0..D {
                    forward[k] = L::coefficient(list, k);
                    reverse[k] = if COMPACT { forward[k] } else { L::coefficient(list, D + k) };
                }
                visitor.visit(&Edge {
                    offsets: self.offsets.add(entry * L::WIDTH),
                    place: (self.header.first_edge + entry) * LANES,
                    forward,
                    reverse,
                    compact: COMPACT,
                    viscous: list.add(gradient * L::WIDTH),
                    layout: PhantomData,
                });
                list = list.add((gradient + viscous) * L::WIDTH);
            }
            for entry in self.header.carrying as usize..self.header.entries as usize {
                let (offsets, none) = (self.offsets.add(entry * L::WIDTH), [V::zero(); D]);
                visitor.rub(&Edge {
                    offsets,
                    place: 0,
                    forward: none,
                    reverse: none,
                    compact: COMPACT,
                    viscous: list,
                    layout: PhantomData,
                });
                list = list.add(viscous * L::WIDTH);
            }
        }
    }

    /// Neighbours are fetched in no order that the processor could foresee, but most lie within the next block.
    #[inline(always)]
    pub fn prefetch(&self, field: *const V::Real) {
        let size = crate::space::layout::stride(L::PACKING, D) * L::WIDTH;
        prefetch(
            field.wrapping_add((self.index + 3 * BLOCK_ROWS / 2) * size),
            (size * size_of::<V::Real>()).div_ceil(64),
        );
    }

    /// K_ii u, if the edges leave it out.
    #[inline(always)]
    pub unsafe fn own_friction(&self, velocity: &[V; D]) -> [V; D] {
        let mut sum = [V::zero(); D];
        if self.header.compact {
            unsafe { add_friction::<V, L, D>(self.coefficients, true, None, velocity, &mut sum) };
        }
        sum
    }

    #[inline(always)]
    pub fn has_wall(&self) -> bool {
        self.header.wall != NO_WALL
    }

    /// The components that the wall leaves free.
    #[inline(always)]
    pub unsafe fn project(&self, vector: [V; D]) -> [V; D] {
        if !self.has_wall() {
            return vector;
        }
        let mut free = [V::zero(); D];
        for k in 0..D {
            for l in 0..D {
                free[k] = unsafe { L::coefficient::<V>(self.wall, D * k + l) }.mul_add(vector[l], free[k]);
            }
        }
        free
    }

    /// The velocity with the wall's in place of the components that it holds.
    #[inline(always)]
    pub unsafe fn impose(&self, velocity: [V; D]) -> [V; D] {
        let mut velocity = unsafe { self.project(velocity) };
        if self.has_wall() {
            for k in 0..D {
                velocity[k] = velocity[k] + unsafe { L::coefficient(self.wall, D * D + k) };
            }
        }
        velocity
    }
}

impl<V: Vector, L: Layout, const D: usize> Edge<V, L, D> {
    /// Adds (K_ij + a b I) u_j, for an optional pair (a, b) that comes cheapest this way.
    #[inline(always)]
    pub unsafe fn add_friction(&self, shift: Option<(V, V)>, velocity: &[V; D], sum: &mut [V; D]) {
        unsafe { add_friction::<V, L, D>(self.viscous, self.compact, shift, velocity, sum) }
    }

    /// G_ij · u_i − G_ji · u_j, which node j finds with the opposite sign.
    #[inline(always)]
    pub fn volume_flux(&self, own: &[V; D], other: &[V; D]) -> V {
        if !self.compact {
            return dot(&self.forward, own) + dot(&self.reverse, other);
        }
        let mut sum = *own;
        for k in 0..D {
            sum[k] = own[k] + other[k];
        }
        dot(&self.forward, &sum)
    }
}

#[inline(always)]
unsafe fn add_friction<V: Vector, L: Layout, const D: usize>(
    block: *const V::Real,
    compact: bool,
    shift: Option<(V, V)>,
    u: &[V; D],
    sum: &mut [V; D],
) {
    for l in 0..D {
        for k in 0..D {
            if let Some(place) = if compact { compact_viscous_place(D, k, l) } else { Some(D * k + l) } {
                let mut entry = unsafe { L::coefficient::<V>(block, place) };
                if let Some((a, b)) = shift
                    && k == l
                {
                    entry = a.mul_add(b, entry);
                }
                sum[k] = entry.mul_add(u[l], sum[k]);
            }
        }
    }
}

#[inline(always)]
pub(crate) fn dot<V: Vector, const D: usize>(a: &[V; D], b: &[V; D]) -> V {
    let mut sum = a[0] * b[0];
    for k in 1..D {
        sum = a[k].mul_add(b[k], sum);
    }
    sum
}

/// sum += factor · vector
#[inline(always)]
pub(crate) fn add_scaled<V: Vector, const D: usize>(sum: &mut [V; D], factor: V, vector: &[V; D]) {
    for k in 0..D {
        sum[k] = factor.mul_add(vector[k], sum[k]);
    }
}
