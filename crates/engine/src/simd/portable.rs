//! Plain arrays, which the compiler maps to the target's baseline vectors.

use super::vector::{LANES, Real, Vector, arithmetic};

#[derive(Clone, Copy)]
pub struct Portable<R>([R; LANES]);

/// The one type of vector that can be named, since every processor has it.
pub type Plain = Portable<f64>;

macro_rules! lanewise {
    (|$lane:ident| $value:expr) => {
        lanewise!($lane, $value, 0 1 2 3 4 5 6 7)
    };
    ($lane:ident, $value:expr, $($index:literal)*) => {
        Portable([$({ let $lane: usize = $index; $value }),*])
    };
}

/// Where the baseline has no fused product, `mul_add` would be a slow library call.
const FUSED: bool = cfg!(target_arch = "aarch64");

macro_rules! portable {
    ($real:ty) => {
        arithmetic!(Portable<$real>, |a, b|
            Add add lanewise!(|l| a.0[l] + b.0[l]),
            Sub sub lanewise!(|l| a.0[l] - b.0[l]),
            Mul mul lanewise!(|l| a.0[l] * b.0[l]),
            Div div lanewise!(|l| a.0[l] / b.0[l])
        );

        impl Vector for Portable<$real> {
            type Real = $real;
            type Single = Portable<f32>;

            #[inline(never)]
            fn enabled<T>(work: impl FnOnce() -> T) -> T {
                work()
            }

            #[inline(always)]
            fn narrow(self) -> Portable<f32> {
                lanewise!(|l| Real::round(self.0[l].into()))
            }

            #[inline(always)]
            fn widen(single: Portable<f32>) -> Self {
                lanewise!(|l| single.0[l].into())
            }

            #[inline(always)]
            fn splat(value: f64) -> Self {
                Self([Real::round(value); LANES])
            }

            #[inline(always)]
            fn mul_add(self, factor: Self, addend: Self) -> Self {
                if FUSED { lanewise!(|l| self.0[l].mul_add(factor.0[l], addend.0[l])) } else { self * factor + addend }
            }

            #[inline(always)]
            fn mul_sub_from(self, factor: Self, minuend: Self) -> Self {
                lanewise!(|l| -self.0[l]).mul_add(factor, minuend)
            }

            #[inline(always)]
            fn sqrt(self) -> Self {
                lanewise!(|l| self.0[l].sqrt())
            }

            #[inline(always)]
            fn min(self, other: Self) -> Self {
                self.if_below(other, self, other)
            }

            #[inline(always)]
            fn max(self, other: Self) -> Self {
                other.if_below(self, self, other)
            }

            #[inline(always)]
            fn if_below(self, bound: Self, then: Self, otherwise: Self) -> Self {
                lanewise!(|l| if self.0[l] < bound.0[l] { then.0[l] } else { otherwise.0[l] })
            }

            #[inline(always)]
            fn bits_left(self) -> Self {
                lanewise!(|l| <$real>::from_bits(self.0[l].to_bits() << <$real as Real>::FRACTION_BITS))
            }

            #[inline(always)]
            fn bits_right_or(self, other: Self) -> Self {
                let shift = <$real as Real>::FRACTION_BITS;
                lanewise!(|l| <$real>::from_bits(self.0[l].to_bits() >> shift | other.0[l].to_bits()))
            }

            #[inline(always)]
            fn from_array(lanes: [$real; LANES]) -> Self {
                Self(lanes)
            }

            #[inline(always)]
            fn to_array(self) -> [$real; LANES] {
                self.0
            }

            #[inline(always)]
            fn from_records(records: [&[$real; 4]; LANES]) -> [Self; 4] {
                let mut components = [Self::zero(); 4];
                for k in 0..4 {
                    components[k] = lanewise!(|l| records[l][k]);
                }
                components
            }

            #[inline(always)]
            fn to_records([a, b, c, d]: [Self; 4]) -> [[$real; 4]; LANES] {
                lanewise!(|l| [a.0[l], b.0[l], c.0[l], d.0[l]]).0
            }
        }
    };
}

portable!(f64);
portable!(f32);
