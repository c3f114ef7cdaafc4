//! One eight-lane vector type for each instruction set, and the run-time choice between them.
//!
//! A kernel is written once, against [`Vector`], and inlined into a function that enables the instructions. Closures
//! do not inherit them, so kernels use plain loops and `#[inline(always)]`.

#[cfg(target_arch = "x86_64")]
mod avx2;
#[cfg(target_arch = "x86_64")]
mod avx512;
#[cfg(target_arch = "x86_64")]
mod avx_single;
mod portable;

use std::ops::{Add, Div, Mul, Range, Sub};

use fluctfem_schema::Instructions;

/// The lanes of a vector. Narrower processors use several registers, so the order of operations is the same on all.
pub const LANES: usize = 8;

pub(crate) type Lanes = [f64; LANES];

/// The number in a lane.
pub(crate) trait Real: Copy + Into<f64> {
    const IS_SINGLE: bool = size_of::<Self>() == 4;

    fn round(value: f64) -> Self;
}

impl Real for f64 {
    #[inline(always)]
    fn round(value: f64) -> Self {
        value
    }
}

impl Real for f32 {
    #[inline(always)]
    fn round(value: f64) -> Self {
        value as f32
    }
}

pub(crate) trait Vector:
    Copy + Add<Output = Self> + Sub<Output = Self> + Mul<Output = Self> + Div<Output = Self>
{
    type Real: Real;
    /// The same lanes in single precision.
    type Single: Vector<Real = f32>;
    const FITS_ONE_REGISTER: bool = false;

    fn splat(value: f64) -> Self;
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
    fn if_below(self, bound: Self, then: Self, otherwise: Self) -> Self;

    /// # Safety
    /// Here and below, the pointers must be valid for all the values that are read or written.
    unsafe fn load(from: *const Self::Real) -> Self;
    unsafe fn store(self, to: *mut Self::Real);
    /// Component `k` of eight records of four numbers each.
    unsafe fn load_records(records: [*const Self::Real; LANES]) -> [Self; 4];
    /// The inverse, for records that follow each other.
    unsafe fn store_records(components: [Self; 4], to: *mut Self::Real);

    #[inline(always)]
    fn zero() -> Self {
        Self::splat(0.0)
    }

    #[inline(always)]
    fn lanes(self) -> Lanes {
        let mut lanes = [Self::Real::round(0.0); LANES];
        // SAFETY: the array holds one vector.
        unsafe { self.store(lanes.as_mut_ptr()) };
        lanes.map(Into::into)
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

/// Implements the arithmetic operators of a vector type from an expression for each.
macro_rules! arithmetic {
    ($vector:ty, |$a:ident, $b:ident| $($name:ident $method:ident $body:expr),*) => {$(
        impl std::ops::$name for $vector {
            type Output = Self;
            #[inline(always)]
            fn $method(self, $b: Self) -> Self {
                let $a = self;
                $body
            }
        }
    )*};
}
use arithmetic;

/// Work on a range of rows, for any vector type in double precision.
pub(crate) trait Kernel: Sync {
    type Total: Total;

    /// # Safety
    /// The rows must exist, and no other thread may be working on them or on their neighbours.
    unsafe fn run<V: Vector>(&self, rows: Range<usize>) -> Self::Total;
}

/// What a kernel adds up.
pub(crate) trait Total: Send {
    fn merge(self, other: Self) -> Self;
}

impl Total for () {
    fn merge(self, (): ()) {}
}

impl<const N: usize> Total for [Lanes; N] {
    fn merge(mut self, other: Self) -> Self {
        self.as_flattened_mut().iter_mut().zip(other.as_flattened()).for_each(|(sum, term)| *sum += term);
        self
    }
}

/// Instructions that this processor is known to have.
#[derive(Clone, Copy)]
pub(crate) struct Processor(Instructions);

impl Processor {
    pub fn new(wanted: Option<Instructions>) -> Result<Self, fluctfem_schema::Error> {
        Ok(Self(fluctfem_engine::simd::Processor::new(wanted)?.instructions()))
    }

    pub fn instructions(self) -> Instructions {
        self.0
    }

    /// # Safety
    /// That of [`Kernel::run`].
    #[inline(never)]
    pub unsafe fn run<K: Kernel>(self, kernel: &K, rows: Range<usize>) -> K::Total {
        // SAFETY: the constructor has checked the instructions.
        unsafe {
            match self.0 {
                #[cfg(target_arch = "x86_64")]
                Instructions::Avx512 => avx512::run(kernel, rows),
                #[cfg(target_arch = "x86_64")]
                Instructions::Avx2 => avx2::run(kernel, rows),
                _ => kernel.run::<portable::Portable<f64>>(rows),
            }
        }
    }
}
