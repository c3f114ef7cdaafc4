//! What a field holds for one row.

use fluctfem_engine::simd::{Components, Vector};

/// A density and a velocity, or anything else of that shape.
#[derive(Clone, Copy)]
pub struct Record<V, const D: usize> {
    pub scalar: V,
    pub vector: Components<V, D>,
}

impl<V: Vector, const D: usize> Record<V, D> {
    #[inline(always)]
    pub(super) fn zero() -> Self {
        Self { scalar: V::zero(), vector: Components::zero() }
    }

    #[inline(always)]
    pub(super) fn narrow(self) -> Record<V::Single, D> {
        let mut single = Record { scalar: self.scalar.narrow(), vector: Components::zero() };
        for k in 0..D {
            single.vector[k] = self.vector[k].narrow();
        }
        single
    }

    #[inline(always)]
    pub(super) fn widen(single: Record<V::Single, D>) -> Self {
        let mut record = Self { scalar: V::widen(single.scalar), vector: Components::zero() };
        for k in 0..D {
            record.vector[k] = V::widen(single.vector[k]);
        }
        record
    }
}
