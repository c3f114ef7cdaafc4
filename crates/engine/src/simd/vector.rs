//! What a kernel may do with a row of numbers at once.

use std::ops::{Add, AddAssign, Div, Mul, Neg, Sub, SubAssign};

/// The most lanes that a vector has.
pub const LANES: usize = 16;

/// A number for each lane, or for each member of a batch. A narrower vector has the first ones.
pub type Lanes = [f64; LANES];

pub(super) mod sealed {
    pub trait Sealed {}
    impl Sealed for f32 {}
    impl Sealed for f64 {}
}

/// The number in a lane.
pub trait Real: Copy + Default + PartialEq + Into<f64> + Send + Sync + sealed::Sealed + 'static {
    const IS_SINGLE: bool = size_of::<Self>() == 4;
    const FRACTION_BITS: u32 = if Self::IS_SINGLE { 23 } else { 52 };
    const EPSILON: f64 = 1.0 / (1u64 << Self::FRACTION_BITS) as f64;

    fn round(value: f64) -> Self;
    fn bits(self) -> u64;
}

impl Real for f64 {
    #[inline(always)]
    fn round(value: f64) -> Self {
        value
    }

    #[inline(always)]
    fn bits(self) -> u64 {
        self.to_bits()
    }
}

impl Real for f32 {
    #[inline(always)]
    fn round(value: f64) -> Self {
        value as f32
    }

    #[inline(always)]
    fn bits(self) -> u64 {
        self.to_bits().into()
    }
}

/// A plain number on the right of an operator stands for itself in every lane.
///
/// It is not `Sync`, so no kernel can capture one. A vector then never exists in code that lacks its instructions.
pub trait Vector:
    Copy
    + Add<Output = Self>
    + Sub<Output = Self>
    + Mul<Output = Self>
    + Div<Output = Self>
    + Neg<Output = Self>
    + Add<f64, Output = Self>
    + Sub<f64, Output = Self>
    + Mul<f64, Output = Self>
    + AddAssign
    + SubAssign
    + sealed::Sealed
    + 'static
{
    type Real: Real;
    /// The same lanes in single precision.
    type Single: Bits;
    /// Its lanes: 8 or 16.
    const WIDTH: usize;
    const FITS_ONE_REGISTER: bool = false;

    /// Runs the work, which must be `#[inline(always)]`, with this type's instructions.
    fn enabled<T>(work: impl FnOnce() -> T) -> T;
    fn fill(value: Self::Real) -> Self;
    /// # Safety
    /// `WIDTH` numbers must lie there, as they must for `store`.
    unsafe fn load(from: *const Self::Real) -> Self;
    /// # Safety
    /// That of `load`.
    unsafe fn store(self, to: *mut Self::Real);
    /// Lane `l` gets number `l ^ pattern`, of which only the bits below `WIDTH` count.
    fn swapped(self, pattern: u32) -> Self;
    /// Component `k` of a record of four numbers for each lane.
    fn from_records<const N: usize>(records: [&[Self::Real; 4]; N]) -> [Self; 4];
    fn narrow(self) -> Self::Single;
    fn widen(single: Self::Single) -> Self;
    /// self · factor + addend
    fn mul_add(self, factor: Self, addend: Self) -> Self;
    /// minuend − self · factor
    fn mul_sub_from(self, factor: Self, minuend: Self) -> Self;
    fn sqrt(self) -> Self;
    /// `other` if either is NaN, as is `max`.
    fn min(self, other: Self) -> Self;
    fn max(self, other: Self) -> Self;
    /// `otherwise` if either is NaN.
    fn if_below(self, bound: Self, then: Self, otherwise: Self) -> Self;
    /// The bits, shifted by the width of the fraction.
    fn bits_left(self) -> Self;
    fn bits_right_or(self, other: Self) -> Self;

    #[inline(always)]
    fn splat(value: f64) -> Self {
        Self::fill(Real::round(value))
    }

    /// Here and below, an array may be longer than the vector.
    #[inline(always)]
    fn from_array<const N: usize>(lanes: [Self::Real; N]) -> Self {
        // SAFETY: the slice has so many.
        unsafe { Self::load(lanes[..Self::WIDTH].as_ptr()) }
    }

    #[inline(always)]
    fn to_array<const N: usize>(self) -> [Self::Real; N] {
        let mut lanes = [Self::Real::default(); N];
        // SAFETY: the slice has so many.
        unsafe { self.store(lanes[..Self::WIDTH].as_mut_ptr()) };
        lanes
    }

    #[inline(always)]
    fn to_records(components: [Self; 4]) -> [[Self::Real; 4]; 8] {
        let [a, b, c, d] = components.map(Self::to_array::<8>);
        std::array::from_fn(|lane| [a[lane], b[lane], c[lane], d[lane]])
    }

    #[inline(always)]
    fn zero() -> Self {
        Self::splat(0.0)
    }

    #[inline(always)]
    fn one() -> Self {
        Self::splat(1.0)
    }

    #[inline(always)]
    fn recip(self) -> Self {
        Self::one() / self
    }

    #[inline(always)]
    fn from_lanes(lanes: Lanes) -> Self {
        let mut rounded = [Self::Real::default(); LANES];
        for lane in 0..Self::WIDTH {
            rounded[lane] = Real::round(lanes[lane]);
        }
        Self::from_array(rounded)
    }

    #[inline(always)]
    fn lanes<const N: usize>(self) -> [f64; N] {
        let (narrow, mut lanes) = (self.to_array::<N>(), [0.0; N]);
        for lane in 0..Self::WIDTH {
            lanes[lane] = narrow[lane].into();
        }
        lanes
    }
}

/// The lanes of a vector in single precision, as words of 32 bits.
pub trait Bits: Vector<Real = f32> {
    fn xor(self, other: Self) -> Self;
    fn wrapping_add(self, other: Self) -> Self;
    fn rotate_left(self, places: u32) -> Self;
    /// The number that each word is as a signed integer.
    fn integer(self) -> Self;
}

/// Implements the operators of a vector type from an expression for each of the four.
macro_rules! arithmetic {
    ($vector:ty, |$a:ident, $b:ident| $($name:ident $method:ident $body:expr),*) => {
        $(
            impl std::ops::$name for $vector {
                type Output = Self;
                #[inline(always)]
                fn $method(self, $b: Self) -> Self {
                    let $a = self;
                    $body
                }
            }

            impl std::ops::$name<f64> for $vector {
                type Output = Self;
                #[inline(always)]
                fn $method(self, number: f64) -> Self {
                    std::ops::$name::$method(self, Self::splat(number))
                }
            }
        )*

        impl $crate::simd::vector::sealed::Sealed for $vector {}

        impl std::ops::Neg for $vector {
            type Output = Self;
            #[inline(always)]
            fn neg(self) -> Self {
                Self::splat(-0.0) - self
            }
        }

        impl std::ops::AddAssign for $vector {
            #[inline(always)]
            fn add_assign(&mut self, other: Self) {
                *self = *self + other;
            }
        }

        impl std::ops::SubAssign for $vector {
            #[inline(always)]
            fn sub_assign(&mut self, other: Self) {
                *self = *self - other;
            }
        }
    };
}
pub(super) use arithmetic;
