//! A pass, and its copies for each layout, dimension and instruction set.

use std::marker::PhantomData;
use std::ops::Range;

use fluctfem_engine::Packing;
use fluctfem_engine::simd::{Kernel, Vector};

use super::access::Access;
use super::row::Rows;
use crate::machinery::Lanes;
use crate::machinery::mesh::layout::{Layout, NodeLanes, ReplicaLanes};

/// What most passes add up: two sums in each lane.
pub(crate) type Sums = [Lanes; 2];

pub(super) trait Pass {
    type Input: Copy + Sync;
    type Total;
    /// Each copy adds to the build, so only the passes that spend their time on doubles along edges get this one.
    const USES_AVX512: bool = false;

    fn run<V: Vector<Real = f64>, L: Layout, const D: usize>(rows: Rows<L, D>, input: Self::Input) -> Self::Total;
}

type Copied<I, T> = unsafe fn(&Access, I, Range<usize>) -> T;

/// A pass with its type forgotten.
pub(crate) struct Compiled<I, T> {
    /// By dimension.
    across_replicas: [Copied<I, T>; 3],
    across_nodes: [Copied<I, T>; 3],
}

impl<I, T> Compiled<I, T> {
    pub(super) const fn of<P: Pass<Input = I, Total = T>>() -> Self {
        Self {
            across_replicas: [run::<P, ReplicaLanes, 1>, run::<P, ReplicaLanes, 2>, run::<P, ReplicaLanes, 3>],
            across_nodes: [run::<P, NodeLanes, 1>, run::<P, NodeLanes, 2>, run::<P, NodeLanes, 3>],
        }
    }

    /// # Safety
    /// The rows must be the space's, and no other thread may be working on them or on their neighbours.
    pub(super) unsafe fn run(&self, access: &Access, input: I, rows: Range<usize>) -> T {
        let copies = match access.space.packing {
            Packing::Replicas => &self.across_replicas,
            Packing::Nodes => &self.across_nodes,
        };
        // SAFETY: this copy has the space's layout and dimension, and the caller vouches for the rows.
        unsafe { copies[access.space.dimension - 1](access, input, rows) }
    }
}

struct Shaped<'a, P: Pass, L, const D: usize>(&'a Access<'a>, P::Input, PhantomData<L>);

impl<P: Pass, L: Layout, const D: usize> Kernel for Shaped<'_, P, L, D> {
    type Total = P::Total;

    #[inline(always)]
    unsafe fn run<V: Vector<Real = f64>>(&self, rows: Range<usize>) -> P::Total {
        // SAFETY: only the function below makes this type, and its caller vouches for the shape and the rows.
        P::run::<V, L, D>(unsafe { Rows::new(self.0, rows) }, self.1)
    }
}

/// # Safety
/// That of [`Rows::new`].
unsafe fn run<P: Pass, L: Layout, const D: usize>(access: &Access, input: P::Input, rows: Range<usize>) -> P::Total {
    let (processor, kernel) = (access.space.processor, Shaped::<P, L, D>(access, input, PhantomData));
    // SAFETY: the caller vouches for the rows.
    unsafe { if P::USES_AVX512 { processor.run(&kernel, rows) } else { processor.run_narrow(&kernel, rows) } }
}
