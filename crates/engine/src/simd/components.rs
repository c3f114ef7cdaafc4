//! A vector in space, with each of its components in lanes.

use std::ops::{Add, AddAssign, Index, IndexMut, Mul, Neg, Sub};

use super::vector::{Lanes, Vector};

#[derive(Clone, Copy)]
pub struct Components<V, const N: usize>(pub [V; N]);

impl<V: Vector, const N: usize> Components<V, N> {
    #[inline(always)]
    pub fn zero() -> Self {
        Self([V::zero(); N])
    }

    #[inline(always)]
    pub fn from_lanes(lanes: &[Lanes; N]) -> Self {
        let mut vector = Self::zero();
        for k in 0..N {
            vector.0[k] = V::from_lanes(lanes[k]);
        }
        vector
    }

    /// The same in every lane. Components that are not given are zero.
    #[inline(always)]
    pub fn splat(values: &[f64]) -> Self {
        let mut vector = Self::zero();
        for k in 0..N.min(values.len()) {
            vector.0[k] = V::splat(values[k]);
        }
        vector
    }

    /// Cut short, or filled up with zeros.
    #[inline(always)]
    pub fn resize<const M: usize>(self) -> Components<V, M> {
        let mut vector = Components::zero();
        for k in 0..N.min(M) {
            vector.0[k] = self.0[k];
        }
        vector
    }

    #[inline(always)]
    pub fn dot(self, other: Self) -> V {
        let mut sum = self.0[0] * other.0[0];
        for k in 1..N {
            sum = self.0[k].mul_add(other.0[k], sum);
        }
        sum
    }

    /// self · factor + addend
    #[inline(always)]
    pub fn mul_add(mut self, factor: V, addend: Self) -> Self {
        for k in 0..N {
            self.0[k] = self.0[k].mul_add(factor, addend.0[k]);
        }
        self
    }

    /// minuend − self · factor
    #[inline(always)]
    pub fn mul_sub_from(mut self, factor: V, minuend: Self) -> Self {
        for k in 0..N {
            self.0[k] = self.0[k].mul_sub_from(factor, minuend.0[k]);
        }
        self
    }
}

macro_rules! componentwise {
    ($($name:ident $method:ident $other:ty, |$k:ident, $b:ident| $operand:expr;)*) => {$(
        impl<V: Vector, const N: usize> $name<$other> for Components<V, N> {
            type Output = Self;
            #[inline(always)]
            fn $method(mut self, $b: $other) -> Self {
                for $k in 0..N {
                    self.0[$k] = $name::<V>::$method(self.0[$k], $operand);
                }
                self
            }
        }
    )*};
}

componentwise! {
    Add add Components<V, N>, |k, other| other.0[k];
    Sub sub Components<V, N>, |k, other| other.0[k];
    Mul mul V, |k, factor| factor;
    Mul mul f64, |k, factor| V::splat(factor);
}

impl<V: Vector, const N: usize> Neg for Components<V, N> {
    type Output = Self;

    #[inline(always)]
    fn neg(mut self) -> Self {
        for k in 0..N {
            self.0[k] = -self.0[k];
        }
        self
    }
}

impl<V: Vector, const N: usize> AddAssign for Components<V, N> {
    #[inline(always)]
    fn add_assign(&mut self, other: Self) {
        *self = *self + other;
    }
}

impl<V, const N: usize> Index<usize> for Components<V, N> {
    type Output = V;

    #[inline(always)]
    fn index(&self, k: usize) -> &V {
        &self.0[k]
    }
}

impl<V, const N: usize> IndexMut<usize> for Components<V, N> {
    #[inline(always)]
    fn index_mut(&mut self, k: usize) -> &mut V {
        &mut self.0[k]
    }
}
