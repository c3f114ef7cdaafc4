//! Views of fields. What a view is taken of says what it may do:
//!
//! | Of | It may |
//! |---|---|
//! | `&Field` | read at the node |
//! | `&mut Field` | read and write at the node |
//! | [`Field::shared`] | read at the node and across edges |
//!
//! So a kernel that crosses an edge in a field whose ghosts may be out of date does not compile:
//!
//! ```compile_fail,E0277
//! use fluctfem_engine::{planes::*, simd::Vector};
//! fn sum<'s, V: Vector>(pass: &Pass<'s, '_, V>, edges: &'s Edges<V::Real, 1>, field: &'s Field<V::Real>) {
//!     let (edges, values) = (pass.edges(edges), pass.scalar(field));
//!     pass.each(move |i| edges.each(i, |j, _| _ = values.at(j)));
//! }
//! ```

use std::marker::PhantomData;

use super::field::Field;
use super::pass::{Brand, Node, Pass};
use crate::simd::{Components, Real, Vector};

/// A field whose ghosts are up to date.
#[derive(Clone, Copy)]
pub struct Shared<'s, R>(pub(super) &'s Field<R>);

impl<R> Field<R> {
    /// # Panics
    /// If it has changed since [`exchange`](super::Space::exchange), on one process as on many.
    pub fn shared(&self) -> Shared<'_, R> {
        assert!(!self.is_stale, "a field must be exchanged before it is read across edges");
        Shared(self)
    }
}

/// A borrowed field.
pub trait Source<'s, R>: Sized {
    /// Its first number, its space and its count of planes, in a type that only this module can make.
    fn layout(self) -> Layout<R>;
}

pub struct Layout<R>(*mut R, usize, usize);

impl<'s, R: Real> Source<'s, R> for &'s Field<R> {
    fn layout(self) -> Layout<R> {
        Layout(self.values().as_ptr().cast_mut(), self.space, self.planes())
    }
}

impl<'s, R: Real> Source<'s, R> for &'s mut Field<R> {
    fn layout(self) -> Layout<R> {
        Layout(self.values_mut().as_mut_ptr(), self.space, self.planes())
    }
}

impl<'s, R: Real> Source<'s, R> for Shared<'s, R> {
    fn layout(self) -> Layout<R> {
        self.0.layout()
    }
}

impl<'s, V: Vector> Pass<'s, '_, V> {
    /// The first `N` planes.
    pub fn vector<F: Source<'s, V::Real>, const N: usize>(&self, field: F) -> Planes<'s, V, F, N> {
        let (Layout(start, space, planes), stride) = (field.layout(), self.space.stride);
        assert!(space == self.space.id && N <= planes, "the field is of another space, or lacks a plane");
        Planes(std::array::from_fn(|k| Plane { start: start.wrapping_add(k * stride), brand: PhantomData }))
    }

    pub fn scalar<F: Source<'s, V::Real>>(&self, field: F) -> Plane<'s, V, F> {
        self.vector::<F, 1>(field).0[0]
    }
}

/// Where a view of an `F` may read.
///
/// # Safety
/// `read` must stay within a plane of the space that `'s` stands for, and in rows that no other thread writes.
pub unsafe trait Place<'s, F>: Copy {
    /// # Safety
    /// `plane` must start such a plane.
    unsafe fn read<V: Vector>(self, plane: *const V::Real) -> V;
}

// SAFETY: a plane holds every row of its space, and this one is the thread's own.
unsafe impl<'s, F> Place<'s, F> for Node<'s> {
    #[inline(always)]
    unsafe fn read<V: Vector>(self, plane: *const V::Real) -> V {
        // SAFETY: as above.
        unsafe { V::load(plane.add(self.row * V::WIDTH)) }
    }
}

pub struct Plane<'s, V: Vector, F> {
    pub(super) start: *mut V::Real,
    brand: Brand<'s, (V, F)>,
}

/// The planes of a vector's components.
pub struct Planes<'s, V: Vector, F, const N: usize>(pub [Plane<'s, V, F>; N]);

// SAFETY: a view touches memory only for a `Node`, and each of those stays on one thread.
unsafe impl<V: Vector, F> Sync for Plane<'_, V, F> {}

impl<V: Vector, F> Copy for Plane<'_, V, F> {}
impl<V: Vector, F> Clone for Plane<'_, V, F> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<V: Vector, F, const N: usize> Copy for Planes<'_, V, F, N> {}
impl<V: Vector, F, const N: usize> Clone for Planes<'_, V, F, N> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<'s, V: Vector, F> Plane<'s, V, F> {
    #[inline(always)]
    pub fn at(self, place: impl Place<'s, F>) -> V {
        // SAFETY: `Pass::vector` has checked the field against the space, and it is borrowed.
        unsafe { place.read(self.start) }
    }
}

impl<'s, V: Vector> Plane<'s, V, &'s mut Field<V::Real>> {
    #[inline(always)]
    pub fn set(self, node: Node<'s>, value: V) {
        // SAFETY: the field is borrowed exclusively, and the row is this thread's.
        unsafe { value.store(self.start.add(node.row * V::WIDTH)) }
    }
}

impl<'s, V: Vector, F, const N: usize> Planes<'s, V, F, N> {
    #[inline(always)]
    pub fn at(self, place: impl Place<'s, F>) -> Components<V, N> {
        let mut vector = Components::zero();
        for k in 0..N {
            vector[k] = self.0[k].at(place);
        }
        vector
    }
}

impl<'s, V: Vector, const N: usize> Planes<'s, V, &'s mut Field<V::Real>, N> {
    #[inline(always)]
    pub fn set(self, node: Node<'s>, value: Components<V, N>) {
        for k in 0..N {
            self.0[k].set(node, value[k]);
        }
    }
}

#[cfg(test)]
mod tests {
    use crate::Packing;
    use crate::planes::{Constants, Runner, Space};
    use crate::simd::Plain;

    fn eight_nodes(packing: Packing) -> Space {
        let positions: Vec<_> = (0..8).map(|node| [f64::from(node), 0.0, 0.0]).collect();
        Space::of_nodes(&positions, |_| Vec::new(), None, (packing, 8)).unwrap()
    }

    #[test]
    #[should_panic(expected = "must be exchanged")]
    fn a_forgotten_halo_fails_on_one_process() {
        let space = eight_nodes(Packing::Nodes);
        let mut field = space.field(1);
        Runner::<Plain>::new(false).over(&space, |pass| _ = pass.scalar(&mut field));
        field.shared();
    }

    #[test]
    #[should_panic(expected = "of another space")]
    fn constants_of_another_space_with_as_many_nodes_are_refused() {
        let constants = Constants::new(&eight_nodes(Packing::Replicas), |_| [1.0]);
        Runner::<Plain>::new(false).over(&eight_nodes(Packing::Nodes), |pass| _ = pass.constants(&constants));
    }
}
