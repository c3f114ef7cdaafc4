//! AVX-512. pulp offers it only behind a feature that faer would then compile all its kernels for.

use std::arch::x86_64::*;
use std::mem::transmute;
use std::ops::Range;

use super::avx2;
use super::kernel::Kernel;
use super::vector::{Bits, Vector, arithmetic};

/// # Safety
/// That of [`Kernel::run`], on a processor that has these instructions and V3.
#[target_feature(enable = "avx512f,avx512vl,avx512dq,avx512bw,avx2,fma")]
pub(super) unsafe fn run<K: Kernel>(kernel: &K, rows: Range<usize>) -> K::Total {
    // SAFETY: the caller vouches for the rows.
    unsafe { kernel.run::<Double>(rows) }
}

#[target_feature(enable = "avx512f,avx512vl,avx512dq,avx512bw,avx2,fma")]
fn with_instructions<T>(work: impl FnOnce() -> T) -> T {
    work()
}

#[derive(Clone, Copy)]
pub(super) struct Double(__m512d);

macro_rules! enabled {
    ($value:expr) => {{
        // SAFETY: code gets hold of the type only where the processor has the instructions. No use here touches memory
        // beyond its arguments, and any bits are a valid register or number.
        unsafe { $value }
    }};
}

arithmetic!(Double, |a, b|
    Add add Self(enabled!(_mm512_add_pd(a.0, b.0))),
    Sub sub Self(enabled!(_mm512_sub_pd(a.0, b.0))),
    Mul mul Self(enabled!(_mm512_mul_pd(a.0, b.0))),
    Div div Self(enabled!(_mm512_div_pd(a.0, b.0)))
);

#[inline(always)]
fn pair(low: &[f64; 4], high: &[f64; 4]) -> __m512d {
    let (low, high) = enabled!((_mm256_loadu_pd(low.as_ptr()), _mm256_loadu_pd(high.as_ptr())));
    enabled!(_mm512_insertf64x4::<1>(_mm512_castpd256_pd512(low), high))
}

/// Picks the even, or the odd, 128-bit quarters of two registers.
const EVEN: i32 = 0b10_00_10_00;
const ODD: i32 = 0b11_01_11_01;

impl Vector for Double {
    type Real = f64;
    type Single = avx2::Single;
    const WIDTH: usize = 8;
    const FITS_ONE_REGISTER: bool = true;

    fn enabled<T>(work: impl FnOnce() -> T) -> T {
        // SAFETY: code gets hold of this type only where the processor has been checked.
        unsafe { with_instructions(work) }
    }

    #[inline(always)]
    fn fill(value: f64) -> Self {
        Self(enabled!(_mm512_set1_pd(value)))
    }

    #[inline(always)]
    unsafe fn load(from: *const f64) -> Self {
        // SAFETY: the caller's.
        Self(unsafe { from.cast::<__m512d>().read_unaligned() })
    }

    #[inline(always)]
    unsafe fn store(self, to: *mut f64) {
        // SAFETY: the caller's.
        unsafe { to.cast::<__m512d>().write_unaligned(self.0) }
    }

    #[inline(always)]
    fn swapped(self, pattern: u32) -> Self {
        let order =
            enabled!(_mm512_xor_si512(_mm512_set1_epi64(pattern.into()), _mm512_setr_epi64(0, 1, 2, 3, 4, 5, 6, 7)));
        Self(enabled!(_mm512_permutexvar_pd(order, self.0)))
    }

    #[inline(always)]
    fn from_records<const N: usize>(r: [&[f64; 4]; N]) -> [Self; 4] {
        let (a, b, c, d) = (pair(r[0], r[2]), pair(r[1], r[3]), pair(r[4], r[6]), pair(r[5], r[7]));
        let (front_even, back_even) = enabled!((_mm512_unpacklo_pd(a, b), _mm512_unpacklo_pd(c, d)));
        let (front_odd, back_odd) = enabled!((_mm512_unpackhi_pd(a, b), _mm512_unpackhi_pd(c, d)));
        [
            Self(enabled!(_mm512_shuffle_f64x2::<EVEN>(front_even, back_even))),
            Self(enabled!(_mm512_shuffle_f64x2::<EVEN>(front_odd, back_odd))),
            Self(enabled!(_mm512_shuffle_f64x2::<ODD>(front_even, back_even))),
            Self(enabled!(_mm512_shuffle_f64x2::<ODD>(front_odd, back_odd))),
        ]
    }

    #[inline(always)]
    fn to_records([a, b, c, d]: [Self; 4]) -> [[f64; 4]; 8] {
        let halves =
            enabled!([_mm512_setr_epi64(0, 8, 1, 9, 2, 10, 3, 11), _mm512_setr_epi64(4, 12, 5, 13, 6, 14, 7, 15)]);
        let quarters =
            enabled!([_mm512_setr_epi64(0, 1, 8, 9, 2, 3, 10, 11), _mm512_setr_epi64(4, 5, 12, 13, 6, 7, 14, 15)]);
        let mut records = [a.0; 4];
        for half in 0..2 {
            let first = enabled!(_mm512_permutex2var_pd(a.0, halves[half], b.0));
            let second = enabled!(_mm512_permutex2var_pd(c.0, halves[half], d.0));
            for quarter in 0..2 {
                records[2 * half + quarter] = enabled!(_mm512_permutex2var_pd(first, quarters[quarter], second));
            }
        }
        enabled!(transmute::<[__m512d; 4], [[f64; 4]; 8]>(records))
    }

    #[inline(always)]
    fn narrow(self) -> avx2::Single {
        avx2::Single(enabled!(_mm512_cvtpd_ps(self.0)))
    }

    #[inline(always)]
    fn widen(single: avx2::Single) -> Self {
        Self(enabled!(_mm512_cvtps_pd(single.0)))
    }

    #[inline(always)]
    fn mul_add(self, factor: Self, addend: Self) -> Self {
        Self(enabled!(_mm512_fmadd_pd(self.0, factor.0, addend.0)))
    }

    #[inline(always)]
    fn mul_sub_from(self, factor: Self, minuend: Self) -> Self {
        Self(enabled!(_mm512_fnmadd_pd(self.0, factor.0, minuend.0)))
    }

    #[inline(always)]
    fn sqrt(self) -> Self {
        Self(enabled!(_mm512_sqrt_pd(self.0)))
    }

    #[inline(always)]
    fn min(self, other: Self) -> Self {
        Self(enabled!(_mm512_min_pd(self.0, other.0)))
    }

    #[inline(always)]
    fn max(self, other: Self) -> Self {
        Self(enabled!(_mm512_max_pd(self.0, other.0)))
    }

    #[inline(always)]
    fn if_below(self, bound: Self, then: Self, otherwise: Self) -> Self {
        Self(enabled!(_mm512_mask_blend_pd(_mm512_cmp_pd_mask::<_CMP_LT_OQ>(self.0, bound.0), otherwise.0, then.0)))
    }

    #[inline(always)]
    fn bits_left(self) -> Self {
        Self(enabled!(_mm512_castsi512_pd(_mm512_slli_epi64::<52>(_mm512_castpd_si512(self.0)))))
    }

    #[inline(always)]
    fn bits_right_or(self, other: Self) -> Self {
        let shifted = enabled!(_mm512_srli_epi64::<52>(_mm512_castpd_si512(self.0)));
        Self(enabled!(_mm512_castsi512_pd(_mm512_or_si512(shifted, _mm512_castpd_si512(other.0)))))
    }
}

#[derive(Clone, Copy)]
pub(super) struct Single(__m512);

arithmetic!(Single, |a, b|
    Add add Self(enabled!(_mm512_add_ps(a.0, b.0))),
    Sub sub Self(enabled!(_mm512_sub_ps(a.0, b.0))),
    Mul mul Self(enabled!(_mm512_mul_ps(a.0, b.0))),
    Div div Self(enabled!(_mm512_div_ps(a.0, b.0)))
);

impl Vector for Single {
    type Real = f32;
    type Single = Self;
    const WIDTH: usize = 16;
    const FITS_ONE_REGISTER: bool = true;

    fn enabled<T>(work: impl FnOnce() -> T) -> T {
        Double::enabled(work)
    }

    #[inline(always)]
    fn fill(value: f32) -> Self {
        Self(enabled!(_mm512_set1_ps(value)))
    }

    #[inline(always)]
    unsafe fn load(from: *const f32) -> Self {
        // SAFETY: the caller's.
        Self(unsafe { from.cast::<__m512>().read_unaligned() })
    }

    #[inline(always)]
    unsafe fn store(self, to: *mut f32) {
        // SAFETY: the caller's.
        unsafe { to.cast::<__m512>().write_unaligned(self.0) }
    }

    #[inline(always)]
    fn swapped(self, pattern: u32) -> Self {
        let lanes = enabled!(_mm512_setr_epi32(0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15));
        Self(enabled!(_mm512_permutexvar_ps(_mm512_xor_si512(_mm512_set1_epi32(pattern as i32), lanes), self.0)))
    }

    #[inline(always)]
    fn from_records<const N: usize>(r: [&[f32; 4]; N]) -> [Self; 4] {
        let low = avx2::Single::from_records([r[0], r[1], r[2], r[3], r[4], r[5], r[6], r[7]]);
        let high = avx2::Single::from_records([r[8], r[9], r[10], r[11], r[12], r[13], r[14], r[15]]);
        let mut components = [Self::zero(); 4];
        for k in 0..4 {
            components[k] = Self(enabled!(_mm512_insertf32x8::<1>(_mm512_castps256_ps512(low[k].0), high[k].0)));
        }
        components
    }

    #[inline(always)]
    fn narrow(self) -> Self {
        self
    }

    #[inline(always)]
    fn widen(single: Self) -> Self {
        single
    }

    #[inline(always)]
    fn mul_add(self, factor: Self, addend: Self) -> Self {
        Self(enabled!(_mm512_fmadd_ps(self.0, factor.0, addend.0)))
    }

    #[inline(always)]
    fn mul_sub_from(self, factor: Self, minuend: Self) -> Self {
        Self(enabled!(_mm512_fnmadd_ps(self.0, factor.0, minuend.0)))
    }

    #[inline(always)]
    fn sqrt(self) -> Self {
        Self(enabled!(_mm512_sqrt_ps(self.0)))
    }

    #[inline(always)]
    fn min(self, other: Self) -> Self {
        Self(enabled!(_mm512_min_ps(self.0, other.0)))
    }

    #[inline(always)]
    fn max(self, other: Self) -> Self {
        Self(enabled!(_mm512_max_ps(self.0, other.0)))
    }

    #[inline(always)]
    fn if_below(self, bound: Self, then: Self, otherwise: Self) -> Self {
        Self(enabled!(_mm512_mask_blend_ps(_mm512_cmp_ps_mask::<_CMP_LT_OQ>(self.0, bound.0), otherwise.0, then.0)))
    }

    #[inline(always)]
    fn bits_left(self) -> Self {
        Self(enabled!(_mm512_castsi512_ps(_mm512_slli_epi32::<23>(_mm512_castps_si512(self.0)))))
    }

    #[inline(always)]
    fn bits_right_or(self, other: Self) -> Self {
        Self(enabled!(_mm512_or_ps(_mm512_castsi512_ps(_mm512_srli_epi32::<23>(_mm512_castps_si512(self.0))), other.0)))
    }
}

impl Bits for Single {
    #[inline(always)]
    fn xor(self, other: Self) -> Self {
        Self(enabled!(_mm512_castsi512_ps(_mm512_xor_si512(_mm512_castps_si512(self.0), _mm512_castps_si512(other.0)))))
    }

    #[inline(always)]
    fn wrapping_add(self, other: Self) -> Self {
        Self(enabled!(_mm512_castsi512_ps(_mm512_add_epi32(_mm512_castps_si512(self.0), _mm512_castps_si512(other.0)))))
    }

    #[inline(always)]
    fn rotate_left(self, places: u32) -> Self {
        Self(enabled!(_mm512_castsi512_ps(_mm512_rolv_epi32(
            _mm512_castps_si512(self.0),
            _mm512_set1_epi32(places as i32)
        ))))
    }

    #[inline(always)]
    fn integer(self) -> Self {
        Self(enabled!(_mm512_cvtepi32_ps(_mm512_castps_si512(self.0))))
    }
}
