//! How records lie in memory and in vector lanes. A *slot* is a node's place in the order of the passes.

use fluctfem_engine::Packing;
use fluctfem_engine::simd::Vector;

use crate::machinery::LANES;
use crate::machinery::record::Record;

/// The numbers that a slot takes in a field.
#[inline(always)]
pub(crate) const fn stride(packing: Packing, dimension: usize) -> usize {
    match packing {
        Packing::Replicas => (dimension + 1) * LANES,
        Packing::Nodes => 4,
    }
}

/// # Safety
/// Vector `index` of the list must exist, and no other thread may be writing it.
#[inline(always)]
pub(crate) unsafe fn read<V: Vector>(list: *const V::Real, index: usize) -> V {
    // SAFETY: the caller vouches for the place.
    V::from_array(unsafe { *list.cast::<[V::Real; LANES]>().add(index) })
}

/// # Safety
/// Vector `index` of the list must exist, and no other thread may be using it.
#[inline(always)]
pub(crate) unsafe fn write<V: Vector>(list: *mut V::Real, index: usize, value: V) {
    // SAFETY: the caller vouches for the place.
    unsafe { *list.cast::<[V::Real; LANES]>().add(index) = value.to_array() };
}

/// A packing that is known at compile time.
///
/// Every function is unsafe for the same reason: what it names must exist, and no other thread may be writing what it
/// reads or using what it writes. `offsets` points at one offset for each node of a row.
pub(crate) trait Layout: Sync {
    const PACKING: Packing;
    const WIDTH: usize = Self::PACKING.nodes_per_row(LANES);

    /// Number `index` of a list that holds one number per node of the row for each index.
    unsafe fn coefficient<V: Vector>(list: *const V::Real, index: usize) -> V;
    unsafe fn fetch<V: Vector, const D: usize>(field: *const V::Real, offsets: *const u32) -> Record<V, D>;
    unsafe fn fetch_normal<V: Vector>(normals: *const f32, offsets: *const u32) -> V;
    unsafe fn load<V: Vector, const D: usize>(field: *const V::Real, row: usize) -> Record<V, D>;
    unsafe fn store<V: Vector, const D: usize>(field: *mut V::Real, row: usize, record: Record<V, D>);
}

/// Replicas share every coefficient, and a neighbour's component is one whole vector.
pub(crate) struct ReplicaLanes;

impl Layout for ReplicaLanes {
    const PACKING: Packing = Packing::Replicas;

    #[inline(always)]
    unsafe fn coefficient<V: Vector>(list: *const V::Real, index: usize) -> V {
        // SAFETY: the caller vouches for the index.
        V::splat(unsafe { *list.add(index) }.into())
    }

    #[inline(always)]
    unsafe fn fetch<V: Vector, const D: usize>(field: *const V::Real, offsets: *const u32) -> Record<V, D> {
        // SAFETY: the caller vouches for the offset, and for a record there.
        unsafe { Self::load(field.add(*offsets as usize), 0) }
    }

    #[inline(always)]
    unsafe fn fetch_normal<V: Vector>(normals: *const f32, offsets: *const u32) -> V {
        // SAFETY: the caller vouches for the offset, which here counts vectors.
        V::widen(unsafe { read(normals, *offsets as usize) })
    }

    #[inline(always)]
    unsafe fn load<V: Vector, const D: usize>(field: *const V::Real, row: usize) -> Record<V, D> {
        let mut record = Record::zero();
        // SAFETY: the caller vouches for the row, which is D + 1 vectors.
        unsafe {
            let from = field.add(row * (D + 1) * LANES);
            record.scalar = read(from, 0);
            for k in 0..D {
                record.vector[k] = read(from, k + 1);
            }
        }
        record
    }

    #[inline(always)]
    unsafe fn store<V: Vector, const D: usize>(field: *mut V::Real, row: usize, record: Record<V, D>) {
        // SAFETY: the caller vouches for the row, which is D + 1 vectors.
        unsafe {
            let to = field.add(row * (D + 1) * LANES);
            write(to, 0, record.scalar);
            for k in 0..D {
                write(to, k + 1, record.vector[k]);
            }
        }
    }
}

/// Sliced ELLPACK. A node's four numbers lie together, because transposing eight records beats gathering components.
pub(crate) struct NodeLanes;

/// An array with an entry for each lane, and no loop for the compiler to undo.
macro_rules! by_lane {
    (|$lane:ident| $value:expr) => {
        by_lane!($lane, $value, 0 1 2 3 4 5 6 7)
    };
    ($lane:ident, $value:expr, $($index:literal)*) => {
        [$({ let $lane: usize = $index; $value }),*]
    };
}

#[inline(always)]
fn transposed<V: Vector, const D: usize>(records: [&[V::Real; 4]; LANES]) -> Record<V, D> {
    let components = V::from_records(records);
    let mut record = Record { scalar: components[0], ..Record::zero() };
    for k in 0..D {
        record.vector[k] = components[k + 1];
    }
    record
}

impl Layout for NodeLanes {
    const PACKING: Packing = Packing::Nodes;

    #[inline(always)]
    unsafe fn coefficient<V: Vector>(list: *const V::Real, index: usize) -> V {
        // SAFETY: the caller vouches for the index.
        unsafe { read(list, index) }
    }

    #[inline(always)]
    unsafe fn fetch<V: Vector, const D: usize>(field: *const V::Real, offsets: *const u32) -> Record<V, D> {
        // SAFETY: the caller vouches for the eight offsets, and for a record at each.
        transposed(unsafe { by_lane!(|lane| &*field.add(*offsets.add(lane) as usize).cast()) })
    }

    #[inline(always)]
    unsafe fn fetch_normal<V: Vector>(normals: *const f32, offsets: *const u32) -> V {
        // SAFETY: the caller vouches for the eight offsets, and for a normal at each.
        V::widen(Vector::from_array(unsafe { by_lane!(|lane| *normals.add(*offsets.add(lane) as usize)) }))
    }

    #[inline(always)]
    unsafe fn load<V: Vector, const D: usize>(field: *const V::Real, row: usize) -> Record<V, D> {
        // SAFETY: the caller vouches for the row, which is eight records.
        let records = unsafe { &*field.cast::<[[V::Real; 4]; LANES]>().add(row) };
        transposed(by_lane!(|lane| &records[lane]))
    }

    #[inline(always)]
    unsafe fn store<V: Vector, const D: usize>(field: *mut V::Real, row: usize, record: Record<V, D>) {
        let mut components = [record.scalar, V::zero(), V::zero(), V::zero()];
        for k in 0..D {
            components[k + 1] = record.vector[k];
        }
        // SAFETY: the caller vouches for the row, which is eight records.
        unsafe { *field.cast::<[[V::Real; 4]; LANES]>().add(row) = V::to_records(components) };
    }
}

/// Asks for so many cache lines, which need not exist.
#[inline(always)]
pub(crate) fn prefetch<T>(start: *const T, lines: usize) {
    #[cfg(target_arch = "x86_64")]
    for line in 0..lines {
        use std::arch::x86_64::{_MM_HINT_T0, _mm_prefetch};
        // SAFETY: every x86-64 processor has the instruction, and it never faults.
        unsafe { _mm_prefetch::<_MM_HINT_T0>(start.cast::<i8>().wrapping_add(64 * line)) };
    }
    #[cfg(not(target_arch = "x86_64"))]
    let _ = (start, lines);
}
