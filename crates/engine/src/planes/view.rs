//! What a pass sees: its rows, and views of fields that have been checked against them.

use std::marker::PhantomData;
use std::ops::Range;

use super::field::Field;
use super::space::Space;
use crate::packing::Packing;
use crate::simd::{Components, LANES, Vector};

/// The most rows in one call of a pass. They stay in the nearest cache from one of its loops to the next, and their
/// sums are the longest that it keeps in its own precision.
pub(super) const STRETCH: usize = 64;

/// Invariant, so that nothing checked for one call of a pass fits another.
pub(super) type Brand<'r, V> = PhantomData<(fn(&'r ()) -> &'r (), V)>;

/// Some rows that no other thread works on.
pub struct Rows<'r, V> {
    pub(super) space: &'r Space,
    /// The rows of the patch, if the pass covers one.
    pub(super) patch: Option<&'r [u32]>,
    /// Among the rows of the patch, or else of the space.
    places: Range<usize>,
    lanes_are_nodes: bool,
    brand: Brand<'r, V>,
}

/// One row: a node of eight replicas, or eight nodes of one.
#[derive(Clone, Copy)]
pub struct Node<'r> {
    pub(super) row: usize,
    pub(super) place: usize,
    brand: Brand<'r, ()>,
}

impl<'r, V: Vector> Rows<'r, V> {
    /// # Safety
    /// The patch must be the space's, and the places within it, or within the space's rows if there is none.
    #[inline(always)]
    pub(super) unsafe fn new(space: &'r Space, patch: Option<&'r [u32]>, places: Range<usize>) -> Self {
        Self { space, patch, places, lanes_are_nodes: space.packing == Packing::Nodes, brand: PhantomData }
    }

    #[inline(always)]
    pub fn nodes(&self) -> Nodes<'r> {
        Nodes { patch: self.patch, places: self.places.clone(), brand: PhantomData }
    }

    #[inline(always)]
    pub(super) fn lanes_are_nodes(&self) -> bool {
        self.lanes_are_nodes
    }

    #[inline(always)]
    pub fn stash(&self) -> Stash<'r, V> {
        Stash([V::zero(); STRETCH], PhantomData)
    }

    /// One plane, for reading at the node.
    #[inline(always)]
    pub fn plane<'f>(&self, field: &'f Field<V::Real>, plane: usize) -> Plane<'r, 'f, V> {
        assert!(field.stride() == self.space.stride && plane < field.planes(), "the field lacks this plane");
        Plane { start: field.values()[plane * field.stride()..].as_ptr(), field: PhantomData, brand: PhantomData }
    }

    #[inline(always)]
    pub fn scalar<'f>(&self, field: &'f Field<V::Real>) -> Plane<'r, 'f, V> {
        self.plane(field, 0)
    }

    /// The first `N` planes.
    #[inline(always)]
    pub fn vector<'f, const N: usize>(&self, field: &'f Field<V::Real>) -> Planes<Plane<'r, 'f, V>, N> {
        self.vector_from(field, 0)
    }

    #[inline(always)]
    pub fn vector_from<'f, const N: usize>(
        &self,
        field: &'f Field<V::Real>,
        first: usize,
    ) -> Planes<Plane<'r, 'f, V>, N> {
        let mut planes = [self.plane(field, first); N];
        for k in 1..N {
            planes[k] = self.plane(field, first + k);
        }
        Planes(planes)
    }

    /// Marks a field that the pass reads across edges.
    ///
    /// # Panics
    /// If it has changed since [`Space::share`], on one process as on many, so that any test finds the omission.
    #[inline(always)]
    pub fn shared<'f>(&self, field: &'f Field<V::Real>) -> &'f Field<V::Real> {
        assert!(!field.is_stale, "a field must be shared before it is read across edges");
        field
    }
}

/// A value for each row, kept from one loop of a pass to the next.
///
/// The rounds of a short loop overlap in the processor, so a long chain of operations is faster in several.
pub struct Stash<'r, V>([V; STRETCH], Brand<'r, V>);

impl<'r, V: Vector> Stash<'r, V> {
    #[inline(always)]
    pub fn at(&self, node: Node<'r>) -> V {
        self.0[node.place % STRETCH]
    }

    #[inline(always)]
    pub fn set(&mut self, node: Node<'r>, value: V) {
        self.0[node.place % STRETCH] = value;
    }
}

pub struct Nodes<'r> {
    patch: Option<&'r [u32]>,
    places: Range<usize>,
    brand: Brand<'r, ()>,
}

impl<'r> Iterator for Nodes<'r> {
    type Item = Node<'r>;

    #[inline(always)]
    fn next(&mut self) -> Option<Node<'r>> {
        let place = self.places.next()?;
        let row = match self.patch {
            // SAFETY: the places lie within the patch.
            Some(rows) => unsafe { *rows.get_unchecked(place) as usize },
            None => place,
        };
        Some(Node { row, place, brand: self.brand })
    }
}

/// A node or the far end of an edge.
pub trait Place<'r>: Copy {
    /// # Safety
    /// `plane` must start a plane of the space that `'r` stands for.
    #[doc(hidden)]
    unsafe fn read<V: Vector>(self, plane: *const V::Real) -> V;
}

impl<'r> Place<'r> for Node<'r> {
    #[inline(always)]
    unsafe fn read<V: Vector>(self, plane: *const V::Real) -> V {
        // SAFETY: a plane holds every row of its space.
        unsafe { load(plane.add(self.row * LANES)) }
    }
}

/// # Safety
/// Eight numbers must lie there.
#[inline(always)]
pub(super) unsafe fn load<V: Vector>(from: *const V::Real) -> V {
    // SAFETY: the caller's.
    V::from_array(unsafe { from.cast::<[V::Real; LANES]>().read() })
}

#[derive(Clone, Copy)]
pub struct Plane<'r, 'f, V: Vector> {
    start: *const V::Real,
    field: PhantomData<&'f ()>,
    brand: Brand<'r, V>,
}

impl<'r, V: Vector> Plane<'r, '_, V> {
    #[inline(always)]
    pub fn at(self, place: impl Place<'r>) -> V {
        // SAFETY: `Rows::plane` has checked the field against the space, and it is borrowed.
        unsafe { place.read(self.start) }
    }
}

/// The planes of a vector's components.
#[derive(Clone, Copy)]
pub struct Planes<P, const N: usize>(pub(super) [P; N]);

impl<'r, V: Vector, const N: usize> Planes<Plane<'r, '_, V>, N> {
    #[inline(always)]
    pub fn at(self, place: impl Place<'r>) -> Components<V, N> {
        let mut vector = Components::zero();
        for k in 0..N {
            vector[k] = self.0[k].at(place);
        }
        vector
    }
}

/// A field that the pass may read and write at its own rows.
#[derive(Clone, Copy)]
pub struct Output<'r, V: Vector> {
    pub(super) start: *mut V::Real,
    stride: usize,
    planes: usize,
    brand: Brand<'r, V>,
}

impl<'r, V: Vector> Output<'r, V> {
    /// # Safety
    /// So many planes of the space must lie there, whose rows in `'r` nothing else touches meanwhile.
    #[inline(always)]
    pub(super) unsafe fn new(start: *mut V::Real, stride: usize, planes: usize) -> Self {
        Self { start, stride, planes, brand: PhantomData }
    }

    #[inline(always)]
    pub(super) fn none() -> Self {
        Self { start: std::ptr::null_mut(), stride: 0, planes: 0, brand: PhantomData }
    }

    #[inline(always)]
    pub fn plane(self, plane: usize) -> Writable<'r, V> {
        assert!(plane < self.planes, "the output lacks this plane");
        Writable { start: self.start.wrapping_add(plane * self.stride), brand: self.brand }
    }

    #[inline(always)]
    pub fn scalar(self) -> Writable<'r, V> {
        self.plane(0)
    }

    /// The first plane, if there is one.
    #[inline(always)]
    pub fn optional(self) -> Option<Writable<'r, V>> {
        if self.planes > 0 { Some(self.plane(0)) } else { None }
    }

    #[inline(always)]
    pub fn vector<const N: usize>(self) -> Planes<Writable<'r, V>, N> {
        self.vector_from(0)
    }

    #[inline(always)]
    pub fn vector_from<const N: usize>(self, first: usize) -> Planes<Writable<'r, V>, N> {
        let mut planes = [self.plane(first); N];
        for k in 1..N {
            planes[k] = self.plane(first + k);
        }
        Planes(planes)
    }
}

#[derive(Clone, Copy)]
pub struct Writable<'r, V: Vector> {
    start: *mut V::Real,
    brand: Brand<'r, V>,
}

impl<'r, V: Vector> Writable<'r, V> {
    #[inline(always)]
    pub fn at(self, node: Node<'r>) -> V {
        // SAFETY: the plane exists, and this row of it is this thread's.
        unsafe { node.read(self.start) }
    }

    #[inline(always)]
    pub fn set(self, node: Node<'r>, value: V) {
        // SAFETY: as in `at`.
        unsafe { self.start.add(node.row * LANES).cast::<[V::Real; LANES]>().write(value.to_array()) }
    }
}

impl<'r, V: Vector, const N: usize> Planes<Writable<'r, V>, N> {
    #[inline(always)]
    pub fn at(self, node: Node<'r>) -> Components<V, N> {
        let mut vector = Components::zero();
        for k in 0..N {
            vector[k] = self.0[k].at(node);
        }
        vector
    }

    #[inline(always)]
    pub fn set(self, node: Node<'r>, value: Components<V, N>) {
        for k in 0..N {
            self.0[k].set(node, value[k]);
        }
    }
}
