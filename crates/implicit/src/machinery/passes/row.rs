//! A safe view of one row and its edges.
//!
//! The loads and stores are unchecked. They are sound because a [`Frame`] comes only from [`Rows`], whose maker vouches
//! for the rows; because the stencil's offsets name slots of its own space; and because every field was checked
//! against that space.

use std::marker::PhantomData;
use std::ops::Range;

use fluctfem_engine::ordering::BLOCK_ROWS;
use fluctfem_engine::simd::{Components, Real, Vector};

use super::access::{Access, Arrays, EdgeField, Field};
use crate::machinery::equations::{Edge, Node, Old, Step};
use crate::machinery::mesh::compact::compact_viscous_place;
use crate::machinery::mesh::layout::{Layout, ReplicaLanes, prefetch, read, stride, write};
use crate::machinery::mesh::stencil::{NO_WALL, RowHeader, SCALARS, coefficients_per_entry};
use crate::machinery::record::Record;

/// The right to write some rows, and to read them and their neighbours.
pub(super) struct Rows<'a, L, const D: usize> {
    pub access: &'a Access<'a>,
    range: Range<usize>,
    layout: PhantomData<L>,
}

impl<'a, L: Layout, const D: usize> Rows<'a, L, D> {
    /// # Safety
    /// The layout, the dimension and the rows must be the space's, and no other thread may be working on these rows
    /// or on their neighbours.
    #[inline(always)]
    pub unsafe fn new(access: &'a Access<'a>, range: Range<usize>) -> Self {
        Self { access, range, layout: PhantomData }
    }

    #[inline(always)]
    pub fn in_double<V: Vector<Real = f64>>(&self) -> Frame<'a, V, L, D> {
        self.frame(self.access.double)
    }

    #[inline(always)]
    pub fn in_single<V: Vector<Real = f32>>(&self) -> Frame<'a, V, L, D> {
        self.frame(self.access.single.expect("a sweep in single precision has its fields"))
    }

    #[inline(always)]
    fn frame<V: Vector>(&self, arrays: Arrays<'a, V::Real>) -> Frame<'a, V, L, D> {
        let Access { space, constants, .. } = self.access;
        Frame {
            step: constants.in_lanes(),
            arrays,
            noise_scale: V::splat(constants.dt.sqrt().recip()),
            access: self.access,
            headers: space.stencil.rows.as_ptr(),
            offsets: space.stencil.offsets.as_ptr(),
            range: self.range.clone(),
            layout: PhantomData,
        }
    }
}

/// Rows in one precision. It copies what they share, so that no store can change that behind the compiler's back.
pub(super) struct Frame<'a, V: Vector, L, const D: usize> {
    pub step: Step<V, D>,
    pub arrays: Arrays<'a, V::Real>,
    noise_scale: V,
    access: &'a Access<'a>,
    headers: *const RowHeader,
    offsets: *const u32,
    range: Range<usize>,
    layout: PhantomData<L>,
}

impl<V: Vector, L: Layout, const D: usize> Frame<'_, V, L, D> {
    #[inline(always)]
    pub fn rows(&self) -> EachRow<'_, V, L, D> {
        EachRow { frame: self, index: self.range.start }
    }

    #[inline(always)]
    pub fn weights(&self) -> EdgeField<'_, V::Real> {
        self.arrays.weights.expect("a scheme that uses weights declares WEIGHS_EDGES")
    }

    /// From a record of the field `state`.
    #[inline(always)]
    fn old(&self, Record { scalar, vector: velocity }: Record<V, D>) -> Old<V, D> {
        if V::Real::IS_SINGLE {
            Old { density: self.step.density + scalar, excess: scalar, velocity }
        } else {
            Old { density: scalar, excess: scalar - self.step.density, velocity }
        }
    }
}

pub(super) struct EachRow<'a, V: Vector, L, const D: usize> {
    frame: &'a Frame<'a, V, L, D>,
    index: usize,
}

impl<'a, V: Vector, L: Layout, const D: usize> Iterator for EachRow<'a, V, L, D> {
    type Item = Row<'a, V, L, D>;

    #[inline(always)]
    fn next(&mut self) -> Option<Self::Item> {
        let Self { frame, index } = *self;
        if index >= frame.range.end {
            return None;
        }
        self.index += 1;
        let scalars = frame.arrays.scalars.as_ptr();
        // SAFETY: the row is one of the space's, and each has a header and its scalars.
        unsafe {
            let node = Node {
                volume: L::coefficient(scalars, SCALARS * index),
                inverse_volume: L::coefficient(scalars, SCALARS * index + 1),
                friction: L::coefficient(scalars, SCALARS * index + 2),
            };
            Some(Row { node, frame, index, header: *frame.headers.add(index) })
        }
    }
}

pub(super) struct Row<'a, V: Vector, L, const D: usize> {
    pub node: Node<V>,
    pub frame: &'a Frame<'a, V, L, D>,
    index: usize,
    header: RowHeader,
}

impl<'a, V: Vector, L: Layout, const D: usize> Row<'a, V, L, D> {
    #[inline(always)]
    pub fn load<W: Vector>(&self, field: Field<W::Real>) -> Record<W, D> {
        // SAFETY: the field has every row, and this one is ours.
        unsafe { L::load(field.start(), self.index) }
    }

    #[inline(always)]
    pub fn store<W: Vector>(&self, field: Field<W::Real>, record: Record<W, D>) {
        // SAFETY: the field has every row, and this one is ours.
        unsafe { L::store(field.start(), self.index, record) }
    }

    #[inline(always)]
    pub fn old(&self) -> Old<V, D> {
        self.frame.old(self.load(self.frame.arrays.state))
    }

    /// What [`Self::keep`] has stored.
    #[inline(always)]
    pub fn kept(&self) -> Record<V, D> {
        // SAFETY: in either layout a field has D + 1 vectors or more for each row, and only this row uses these.
        unsafe { ReplicaLanes::load(self.frame.arrays.kept.start(), self.index) }
    }

    #[inline(always)]
    pub fn keep<W: Vector>(&self, arrays: &Arrays<W::Real>, record: Record<W, D>) {
        // SAFETY: as for `kept`.
        unsafe { ReplicaLanes::store(arrays.kept.start(), self.index, record) }
    }

    /// Neighbours are fetched in no order that the processor could foresee, but most lie within the next block.
    #[inline(always)]
    pub fn prefetch(&self, field: Field<V::Real>) {
        let size = const { stride(L::PACKING, D) * L::WIDTH };
        let ahead = field.start().wrapping_add((self.index + 3 * BLOCK_ROWS / 2) * size);
        prefetch(ahead, (size * size_of::<V::Real>()).div_ceil(64));
    }

    /// Folds over the edges, among them that to the node itself unless the row is compact. Those that have friction
    /// and nothing else go to `with_friction_only`. The closures must be `#[inline(always)]`.
    #[inline(always)]
    pub fn fold_all_edges<T>(
        &self,
        start: T,
        carrying: impl Fn(T, &CarryingEdge<'a, V, L, D>) -> T,
        with_friction_only: impl Fn(T, &Link<V, L, D>) -> T,
    ) -> T {
        if self.header.compact {
            self.fold_as::<true, T>(start, carrying, with_friction_only)
        } else {
            self.fold_as::<false, T>(start, carrying, with_friction_only)
        }
    }

    /// Over those edges that have G.
    #[inline(always)]
    pub fn fold_edges<T>(&self, start: T, carrying: impl Fn(T, &CarryingEdge<'a, V, L, D>) -> T) -> T {
        self.fold_all_edges(
            start,
            carrying,
            #[inline(always)]
            |total, _| total,
        )
    }

    #[inline(always)]
    fn fold_as<const COMPACT: bool, T>(
        &self,
        mut total: T,
        carrying: impl Fn(T, &CarryingEdge<'a, V, L, D>) -> T,
        with_friction_only: impl Fn(T, &Link<V, L, D>) -> T,
    ) -> T {
        let (header, (gradient, viscous)) = (self.header, const { coefficients_per_entry(D, COMPACT) });
        let mut offsets = self.frame.offsets.wrapping_add(header.first_entry * L::WIDTH);
        let mut list = self.coefficients().wrapping_add(if COMPACT { viscous * L::WIDTH } else { 0 });
        for entry in 0..header.carrying as usize {
            let (mut forward, mut reverse) = (Components::zero(), Components::zero());
            for k in 0..D {
                // SAFETY: an entry that carries starts with G_ij, and unless the row is compact −G_ji follows.
                (forward[k], reverse[k]) = unsafe { (L::coefficient(list, k), L::coefficient(list, gradient - D + k)) };
            }
            let block = list.wrapping_add(gradient * L::WIDTH);
            let link = Link { offsets, block, compact: COMPACT, layout: PhantomData };
            let edge = CarryingEdge { link, frame: self.frame, place: header.first_edge + entry, forward, reverse };
            total = carrying(total, &edge);
            (offsets, list) = (offsets.wrapping_add(L::WIDTH), block.wrapping_add(viscous * L::WIDTH));
        }
        for _ in header.carrying..header.entries {
            total = with_friction_only(total, &Link { offsets, block: list, compact: COMPACT, layout: PhantomData });
            (offsets, list) = (offsets.wrapping_add(L::WIDTH), list.wrapping_add(viscous * L::WIDTH));
        }
        total
    }

    #[inline(always)]
    fn coefficients(&self) -> *const V::Real {
        self.frame.arrays.coefficients.as_ptr().wrapping_add(self.header.first_coefficient * L::WIDTH)
    }

    /// K_ii u, if the edges leave it out.
    #[inline(always)]
    pub fn own_friction(&self, velocity: Components<V, D>) -> Components<V, D> {
        if !self.header.compact {
            return Components::zero();
        }
        // SAFETY: a compact row starts with K_ii.
        unsafe { add_friction::<V, L, D>(self.coefficients(), true, None, velocity, Components::zero()) }
    }

    #[inline(always)]
    pub fn has_wall(&self) -> bool {
        self.header.wall != NO_WALL
    }

    /// The components that the wall leaves free.
    #[inline(always)]
    pub fn project(&self, vector: Components<V, D>) -> Components<V, D> {
        if !self.has_wall() {
            return vector;
        }
        let mut free = Components::zero();
        for k in 0..D {
            for l in 0..D {
                // SAFETY: the row has a wall, which starts with its projector.
                free[k] = unsafe { L::coefficient::<V>(self.wall(), D * k + l) }.mul_add(vector[l], free[k]);
            }
        }
        free
    }

    /// The velocity with the wall's in place of the components that it holds.
    #[inline(always)]
    pub fn impose(&self, velocity: Components<V, D>) -> Components<V, D> {
        let mut velocity = self.project(velocity);
        if self.has_wall() {
            for k in 0..D {
                // SAFETY: the row has a wall, whose velocity follows its projector.
                velocity[k] += unsafe { L::coefficient(self.wall(), D * D + k) };
            }
        }
        velocity
    }

    #[inline(always)]
    fn wall(&self) -> *const V::Real {
        self.frame.arrays.walls.as_ptr().wrapping_add(self.header.wall as usize * D * (D + 1) * L::WIDTH)
    }
}

impl<V: Vector<Real = f64>, L: Layout, const D: usize> Row<'_, V, L, D> {
    /// The random force and the steady one, per volume.
    #[inline(always)]
    pub fn force(&self) -> Components<V, D> {
        let (Access { space, noise, normals, .. }, mut force) = (self.frame.access, Components::zero());
        for k in 0..D {
            // SAFETY: the noise is this space's, the normals have its length, and no pass writes them.
            force[k] = self.frame.noise_scale * unsafe { noise.force::<V, L, D>(normals.start(), self.index, k) };
        }
        if let Some(steady) = &space.steady_force {
            for k in 0..D {
                // SAFETY: the list has D coefficients for each of the space's rows.
                force[k] += unsafe { L::coefficient(steady.start(), D * self.index + k) };
            }
        }
        force
    }
}

/// An entry of the stencil: where node j lies, and K_ij.
pub(super) struct Link<V: Vector, L, const D: usize> {
    offsets: *const u32,
    block: *const V::Real,
    /// Known at compile time.
    compact: bool,
    layout: PhantomData<L>,
}

impl<V: Vector, L: Layout, const D: usize> Link<V, L, D> {
    /// Node j's record.
    #[inline(always)]
    pub fn fetch(&self, field: Field<V::Real>) -> Record<V, D> {
        // SAFETY: the offsets are those of slots, the field has every slot, and no other thread writes our neighbours.
        unsafe { L::fetch(field.start(), self.offsets) }
    }

    /// As [`Edge::add_friction`].
    #[inline(always)]
    pub fn add_friction(
        &self,
        shift: Option<(V, V)>,
        other: Components<V, D>,
        sum: Components<V, D>,
    ) -> Components<V, D> {
        // SAFETY: every entry has its block, in the row's form.
        unsafe { add_friction::<V, L, D>(self.block, self.compact, shift, other, sum) }
    }
}

/// An entry that has G too.
pub(super) struct CarryingEdge<'a, V: Vector, L, const D: usize> {
    pub link: Link<V, L, D>,
    frame: &'a Frame<'a, V, L, D>,
    /// In a field of edges.
    place: usize,
    forward: Components<V, D>,
    reverse: Components<V, D>,
}

impl<V: Vector, L: Layout, const D: usize> CarryingEdge<'_, V, L, D> {
    #[inline(always)]
    pub fn store<W: Vector>(&self, field: EdgeField<W::Real>, value: W) {
        // SAFETY: the field has a vector for every entry that carries, and only this row uses this one.
        unsafe { write(field.start(), self.place, value) }
    }
}

impl<V: Vector, L: Layout, const D: usize> Edge<V, D> for CarryingEdge<'_, V, L, D> {
    #[inline(always)]
    fn forward(&self) -> Components<V, D> {
        self.forward
    }

    #[inline(always)]
    fn reverse(&self) -> Components<V, D> {
        self.reverse
    }

    #[inline(always)]
    fn volume_flux(&self, own: Components<V, D>, other: Components<V, D>) -> V {
        if self.link.compact { self.forward.dot(own + other) } else { self.forward.dot(own) + self.reverse.dot(other) }
    }

    #[inline(always)]
    fn add_friction(&self, shift: Option<(V, V)>, other: Components<V, D>, sum: Components<V, D>) -> Components<V, D> {
        self.link.add_friction(shift, other, sum)
    }

    #[inline(always)]
    fn old(&self) -> Old<V, D> {
        self.frame.old(self.link.fetch(self.frame.arrays.state))
    }

    #[inline(always)]
    fn weight(&self) -> V {
        // SAFETY: as for `store`.
        unsafe { read(self.frame.weights().start(), self.place) }
    }
}

/// # Safety
/// `block` must be one of the stencil's, in the form that `compact` says.
#[inline(always)]
unsafe fn add_friction<V: Vector, L: Layout, const D: usize>(
    block: *const V::Real,
    compact: bool,
    shift: Option<(V, V)>,
    u: Components<V, D>,
    mut sum: Components<V, D>,
) -> Components<V, D> {
    for l in 0..D {
        for k in 0..D {
            if let Some(place) = if compact { compact_viscous_place(D, k, l) } else { Some(D * k + l) } {
                // SAFETY: a block of this form has that place.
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
    sum
}
