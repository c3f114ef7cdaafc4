//! What `#[formula]` makes of a product in a sum, whichever of its parts are plain numbers.

use std::ops::{Add, Sub};

use super::components::Components;
use super::vector::Vector;

/// A vector, or a number that stands for itself in every lane.
pub trait Operand<V> {
    fn vector(self) -> V;
}

impl<V: Vector> Operand<V> for V {
    #[inline(always)]
    fn vector(self) -> V {
        self
    }
}

impl<V: Vector> Operand<V> for f64 {
    #[inline(always)]
    fn vector(self) -> V {
        V::splat(self)
    }
}

pub trait Fused<Factor, Term> {
    type Output;

    /// self · factor + term
    fn product_plus(self, factor: Factor, term: Term) -> Self::Output;
    /// term − self · factor
    fn product_from(self, factor: Factor, term: Term) -> Self::Output;
}

macro_rules! fused {
    ($([$($generics:tt)*] $own:ty, $factor:ty, $term:ty => $output:ty, |$a:ident, $b:ident, $c:ident| $plus:expr, $from:expr;)*) => {$(
        impl<$($generics)*> Fused<$factor, $term> for $own {
            type Output = $output;

            #[inline(always)]
            fn product_plus($a, $b: $factor, $c: $term) -> $output {
                $plus
            }

            #[inline(always)]
            fn product_from($a, $b: $factor, $c: $term) -> $output {
                $from
            }
        }
    )*};
}

fused! {
    [V: Vector, B: Operand<V>, C: Operand<V>] V, B, C => V,
        |self, b, c| self.mul_add(b.vector(), c.vector()), self.mul_sub_from(b.vector(), c.vector());
    [V: Vector, B: Operand<V>, const N: usize] Components<V, N>, B, Self => Self,
        |self, b, c| self.mul_add(b.vector(), c), self.mul_sub_from(b.vector(), c);
    [C: Add<f64, Output = C> + Sub<f64, Output = C>] f64, f64, C => C,
        |self, b, c| c + self * b, c - self * b;
}
