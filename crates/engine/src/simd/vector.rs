//! What a kernel may do with eight numbers at once.

use std::ops::{Add, AddAssign, Div, Mul, Neg, Sub, SubAssign};

/// Narrower processors use several registers for a vector, so the order of operations is the same on all.
pub use fluctfem_schema::LANES;

pub type Lanes = [f64; LANES];

mod sealed {
    pub trait Sealed {}
    impl Sealed for f32 {}
    impl Sealed for f64 {}
}

/// The number in a lane.
pub trait Real: Copy + Default + PartialEq + Into<f64> + Send + Sync + sealed::Sealed + 'static {
    const IS_SINGLE: bool = size_of::<Self>() == 4;
    const FRACTION_BITS: u32 = if Self::IS_SINGLE { 23 } else { 52 };
    const EPSILON: f64 = 1.0 / (1u64 << Self::FRACTION_BITS) as f64;
    /// The vector of this precision, given that of double precision.
    type Of<V: Vector<Real = f64>>: Vector<Real = Self>;

    fn round(value: f64) -> Self;
    fn bits(self) -> u64;
}

impl Real for f64 {
    type Of<V: Vector<Real = f64>> = V;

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
    type Of<V: Vector<Real = f64>> = V::Single;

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
    + Send
    + Sync
    + 'static
{
    type Real: Real;
    /// The same lanes in single precision.
    type Single: Vector<Real = f32>;
    const FITS_ONE_REGISTER: bool = false;

    /// Runs the work, which must be `#[inline(always)]`, with this type's instructions.
    fn enabled<T>(work: impl FnOnce() -> T) -> T;
    fn splat(value: f64) -> Self;
    fn from_array(lanes: [Self::Real; LANES]) -> Self;
    fn to_array(self) -> [Self::Real; LANES];
    /// Component `k` of eight records of four numbers each.
    fn from_records(records: [&[Self::Real; 4]; LANES]) -> [Self; 4];
    fn to_records(components: [Self; 4]) -> [[Self::Real; 4]; LANES];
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

    /// Lane `l` gets number `l ^ pattern`. Only the pattern's last three bits count.
    #[inline(always)]
    fn from_swapped(numbers: &[Self::Real; LANES], pattern: u32) -> Self {
        let mut lanes = *numbers;
        for lane in 0..LANES {
            lanes[lane] = numbers[(lane ^ pattern as usize) % LANES];
        }
        Self::from_array(lanes)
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
        for lane in 0..LANES {
            rounded[lane] = Real::round(lanes[lane]);
        }
        Self::from_array(rounded)
    }

    #[inline(always)]
    fn lanes(self) -> Lanes {
        let (narrow, mut lanes) = (self.to_array(), [0.0; LANES]);
        for lane in 0..LANES {
            lanes[lane] = narrow[lane].into();
        }
        lanes
    }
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
