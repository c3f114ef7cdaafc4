//! Plain arrays, which the compiler maps to the target's baseline vectors.

use super::vector::{Bits, Real, Vector, arithmetic};

#[derive(Clone, Copy)]
pub struct Portable<R, const N: usize>([R; N]);

/// The one type of vector that can be named, since every processor has it.
pub type Plain = Portable<f64, 8>;

/// On x86-64 it has sixteen lanes, so that the logic of that width is tested where there is no AVX-512.
pub(super) type PlainSingle = Portable<f32, { if cfg!(target_arch = "x86_64") { 16 } else { 8 } }>;

/// Where the baseline has no fused product, `mul_add` would be a slow library call.
const FUSED: bool = cfg!(target_arch = "aarch64");

/// Nearly every x86-64 processor has AVX2. So there each operation is a call, which saves much of the time of a build.
#[cfg_attr(target_arch = "x86_64", inline(never))]
#[cfg_attr(not(target_arch = "x86_64"), inline(always))]
fn lanewise<R, const N: usize>(value: impl Fn(usize) -> R) -> Portable<R, N> {
    Portable(std::array::from_fn(value))
}

/// Methods that take each lane by itself.
macro_rules! by_lane {
    ($($name:ident($($argument:tt)*) |$lane:ident| $value:expr;)*) => {$(
        #[inline(always)]
        fn $name($($argument)*) -> Self {
            lanewise(|$lane| $value)
        }
    )*};
}

macro_rules! portable {
    ($real:ty, $width:literal) => {
        arithmetic!(Portable<$real, $width>, |a, b|
            Add add lanewise(|l| a.0[l] + b.0[l]),
            Sub sub lanewise(|l| a.0[l] - b.0[l]),
            Mul mul lanewise(|l| a.0[l] * b.0[l]),
            Div div lanewise(|l| a.0[l] / b.0[l])
        );

        impl Vector for Portable<$real, $width> {
            type Real = $real;
            type Single = Portable<f32, $width>;
            const WIDTH: usize = $width;

            #[inline(never)]
            fn enabled<T>(work: impl FnOnce() -> T) -> T {
                work()
            }

            #[inline(always)]
            unsafe fn load(from: *const $real) -> Self {
                // SAFETY: the caller's.
                Self(unsafe { from.cast::<[$real; $width]>().read() })
            }

            #[inline(always)]
            unsafe fn store(self, to: *mut $real) {
                // SAFETY: the caller's.
                unsafe { to.cast::<[$real; $width]>().write(self.0) }
            }

            #[inline(always)]
            fn from_records<const N: usize>(records: [&[$real; 4]; N]) -> [Self; 4] {
                [0, 1, 2, 3].map(|k| lanewise(|l| records[l][k]))
            }

            #[inline(always)]
            fn narrow(self) -> Self::Single {
                lanewise(|l| Real::round(self.0[l].into()))
            }

            by_lane! {
                fill(value: $real) |_l| value;
                swapped(self, pattern: u32) |l| self.0[(l ^ pattern as usize) % $width];
                widen(single: Self::Single) |l| single.0[l].into();
                mul_add(self, b: Self, c: Self) |l| if FUSED { self.0[l].mul_add(b.0[l], c.0[l]) } else { self.0[l] * b.0[l] + c.0[l] };
                mul_sub_from(self, b: Self, c: Self) |l| if FUSED { self.0[l].mul_add(-b.0[l], c.0[l]) } else { c.0[l] - self.0[l] * b.0[l] };
                sqrt(self) |l| self.0[l].sqrt();
                min(self, other: Self) |l| if self.0[l] < other.0[l] { self.0[l] } else { other.0[l] };
                max(self, other: Self) |l| if other.0[l] < self.0[l] { self.0[l] } else { other.0[l] };
                if_below(self, bound: Self, then: Self, otherwise: Self) |l| if self.0[l] < bound.0[l] { then.0[l] } else { otherwise.0[l] };
                bits_left(self) |l| <$real>::from_bits(self.0[l].to_bits() << <$real as Real>::FRACTION_BITS);
                bits_right_or(self, other: Self) |l| <$real>::from_bits(self.0[l].to_bits() >> <$real as Real>::FRACTION_BITS | other.0[l].to_bits());
            }
        }
    };
}

portable!(f64, 8);
portable!(f32, 8);
portable!(f32, 16);

macro_rules! bits {
    ($($width:literal)*) => {$(
        impl Bits for Portable<f32, $width> {
            by_lane! {
                xor(self, other: Self) |l| f32::from_bits(self.0[l].to_bits() ^ other.0[l].to_bits());
                wrapping_add(self, other: Self) |l| f32::from_bits(self.0[l].to_bits().wrapping_add(other.0[l].to_bits()));
                rotate_left(self, places: u32) |l| f32::from_bits(self.0[l].to_bits().rotate_left(places));
                integer(self) |l| self.0[l].to_bits() as i32 as f32;
            }
        }
    )*};
}

bits!(8 16);
