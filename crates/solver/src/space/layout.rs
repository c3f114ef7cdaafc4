//! How unknowns lie in memory and in vector lanes.
//!
//! A *row* is what one vector operation covers: one node of eight replicas, or eight nodes of one replica. A *slot*
//! is a node's place in the solver's order.

pub(crate) use fluctfem_engine::Packing;

use crate::simd::{LANES, Vector};

/// A density and a velocity, or anything else of that shape.
#[derive(Clone, Copy)]
pub(crate) struct Record<V, const D: usize> {
    pub scalar: V,
    pub vector: [V; D],
}

impl<V: Vector, const D: usize> Record<V, D> {
    #[inline(always)]
    pub fn zero() -> Self {
        Self { scalar: V::zero(), vector: [V::zero(); D] }
    }

    #[inline(always)]
    pub fn narrow(self) -> Record<V::Single, D> {
        let mut single = Record { scalar: self.scalar.narrow(), ..Record::zero() };
        for k in 0..D {
            single.vector[k] = self.vector[k].narrow();
        }
        single
    }

    #[inline(always)]
    pub fn widen(single: Record<V::Single, D>) -> Self {
        let mut record = Self { scalar: V::widen(single.scalar), ..Self::zero() };
        for k in 0..D {
            record.vector[k] = V::widen(single.vector[k]);
        }
        record
    }
}

/// The numbers that a slot takes in a field.
pub(crate) const fn stride(packing: Packing, dimension: usize) -> usize {
    match packing {
        Packing::Replicas => (dimension + 1) * LANES,
        Packing::Nodes => 4,
    }
}

/// A packing that is known at compile time. All pointers must be valid for what is read or written.
pub(crate) trait Layout: Sync {
    const PACKING: Packing;
    const WIDTH: usize = Self::PACKING.nodes_per_row();

    /// Number `index` of a list that holds one number per node of the row for each index.
    unsafe fn coefficient<V: Vector>(list: *const V::Real, index: usize) -> V;
    /// The records at one offset per node of the row.
    unsafe fn fetch<V: Vector, const D: usize>(field: *const V::Real, offsets: *const u32) -> Record<V, D>;
    unsafe fn fetch_noise<V: Vector>(normals: *const f32, offsets: *const u32) -> V;
    unsafe fn load<V: Vector, const D: usize>(field: *const V::Real, row: usize) -> Record<V, D>;
    unsafe fn store<V: Vector, const D: usize>(field: *mut V::Real, row: usize, record: Record<V, D>);
}

/// Replicas share every coefficient, and a neighbour's component is one whole vector.
pub(crate) struct ReplicaLanes;

impl ReplicaLanes {
    #[inline(always)]
    unsafe fn read<V: Vector, const D: usize>(from: *const V::Real) -> Record<V, D> {
        let mut record = Record::zero();
        record.scalar = unsafe { V::load(from) };
        for k in 0..D {
            record.vector[k] = unsafe { V::load(from.add((k + 1) * LANES)) };
        }
        record
    }
}

impl Layout for ReplicaLanes {
    const PACKING: Packing = Packing::Replicas;

    #[inline(always)]
    unsafe fn coefficient<V: Vector>(list: *const V::Real, index: usize) -> V {
        V::splat(unsafe { *list.add(index) }.into())
    }

    #[inline(always)]
    unsafe fn fetch<V: Vector, const D: usize>(field: *const V::Real, offsets: *const u32) -> Record<V, D> {
        unsafe { Self::read(field.add(*offsets as usize)) }
    }

    #[inline(always)]
    unsafe fn fetch_noise<V: Vector>(normals: *const f32, offsets: *const u32) -> V {
        unsafe { V::widen(Vector::load(normals.add(*offsets as usize * LANES))) }
    }

    #[inline(always)]
    unsafe fn load<V: Vector, const D: usize>(field: *const V::Real, row: usize) -> Record<V, D> {
        unsafe { Self::read(field.add(row * (D + 1) * LANES)) }
    }

    #[inline(always)]
    unsafe fn store<V: Vector, const D: usize>(field: *mut V::Real, row: usize, record: Record<V, D>) {
        unsafe {
            let to = field.add(row * (D + 1) * LANES);
            record.scalar.store(to);
            for k in 0..D {
                record.vector[k].store(to.add((k + 1) * LANES));
            }
        }
    }
}

/// Sliced ELLPACK. A node's four numbers lie together, because transposing eight records beats gathering components.
pub(crate) struct NodeLanes;

impl NodeLanes {
    #[inline(always)]
    unsafe fn read<V: Vector, const D: usize>(records: [*const V::Real; LANES]) -> Record<V, D> {
        let components = unsafe { V::load_records(records) };
        let mut record = Record::zero();
        record.scalar = components[0];
        record.vector.copy_from_slice(&components[1..=D]);
        record
    }
}

impl Layout for NodeLanes {
    const PACKING: Packing = Packing::Nodes;

    #[inline(always)]
    unsafe fn coefficient<V: Vector>(list: *const V::Real, index: usize) -> V {
        unsafe { V::load(list.add(index * LANES)) }
    }

    #[inline(always)]
    unsafe fn fetch<V: Vector, const D: usize>(field: *const V::Real, offsets: *const u32) -> Record<V, D> {
        let mut records = [field; LANES];
        for lane in 0..LANES {
            records[lane] = unsafe { field.add(*offsets.add(lane) as usize) };
        }
        unsafe { Self::read(records) }
    }

    #[inline(always)]
    unsafe fn fetch_noise<V: Vector>(normals: *const f32, offsets: *const u32) -> V {
        let mut values = [0.0; LANES];
        for lane in 0..LANES {
            values[lane] = unsafe { *normals.add(*offsets.add(lane) as usize) };
        }
        unsafe { V::widen(Vector::load(values.as_ptr())) }
    }

    #[inline(always)]
    unsafe fn load<V: Vector, const D: usize>(field: *const V::Real, row: usize) -> Record<V, D> {
        let mut records = [field; LANES];
        for lane in 0..LANES {
            records[lane] = unsafe { field.add(4 * (row * LANES + lane)) };
        }
        unsafe { Self::read(records) }
    }

    #[inline(always)]
    unsafe fn store<V: Vector, const D: usize>(field: *mut V::Real, row: usize, record: Record<V, D>) {
        let mut components = [V::zero(); 4];
        components[0] = record.scalar;
        components[1..=D].copy_from_slice(&record.vector);
        unsafe { V::store_records(components, field.add(4 * row * LANES)) }
    }
}
