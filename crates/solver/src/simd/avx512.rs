//! AVX-512. The type is private to `run`, which enables the instructions: that makes every block below sound.

use std::arch::x86_64::*;
use std::ops::Range;

use super::avx_single::AvxSingle;
use super::{Kernel, LANES, Vector, arithmetic};

#[target_feature(enable = "avx512f,avx512vl,avx2,fma")]
pub(super) unsafe fn run<K: Kernel>(kernel: &K, rows: Range<usize>) -> K::Total {
    unsafe { kernel.run::<Avx512>(rows) }
}

#[derive(Clone, Copy)]
struct Avx512(__m512d);

arithmetic!(Avx512, |a, b|
    Add add Self(unsafe { _mm512_add_pd(a.0, b.0) }),
    Sub sub Self(unsafe { _mm512_sub_pd(a.0, b.0) }),
    Mul mul Self(unsafe { _mm512_mul_pd(a.0, b.0) }),
    Div div Self(unsafe { _mm512_div_pd(a.0, b.0) })
);

#[inline(always)]
unsafe fn pair(low: *const f64, high: *const f64) -> __m512d {
    unsafe { _mm512_insertf64x4::<1>(_mm512_castpd256_pd512(_mm256_loadu_pd(low)), _mm256_loadu_pd(high)) }
}

/// Picks the even, or the odd, 128-bit quarters of two registers.
const EVEN: i32 = 0b10_00_10_00;
const ODD: i32 = 0b11_01_11_01;

impl Vector for Avx512 {
    type Real = f64;
    type Single = AvxSingle;
    const FITS_ONE_REGISTER: bool = true;

    #[inline(always)]
    fn narrow(self) -> AvxSingle {
        AvxSingle(unsafe { _mm512_cvtpd_ps(self.0) })
    }

    #[inline(always)]
    fn widen(single: AvxSingle) -> Self {
        Self(unsafe { _mm512_cvtps_pd(single.0) })
    }

    #[inline(always)]
    fn splat(value: f64) -> Self {
        Self(unsafe { _mm512_set1_pd(value) })
    }

    #[inline(always)]
    fn mul_add(self, factor: Self, addend: Self) -> Self {
        Self(unsafe { _mm512_fmadd_pd(self.0, factor.0, addend.0) })
    }

    #[inline(always)]
    fn mul_sub_from(self, factor: Self, minuend: Self) -> Self {
        Self(unsafe { _mm512_fnmadd_pd(self.0, factor.0, minuend.0) })
    }

    #[inline(always)]
    fn sqrt(self) -> Self {
        Self(unsafe { _mm512_sqrt_pd(self.0) })
    }

    #[inline(always)]
    fn min(self, other: Self) -> Self {
        Self(unsafe { _mm512_min_pd(self.0, other.0) })
    }

    #[inline(always)]
    fn max(self, other: Self) -> Self {
        Self(unsafe { _mm512_max_pd(self.0, other.0) })
    }

    #[inline(always)]
    fn if_below(self, bound: Self, then: Self, otherwise: Self) -> Self {
        Self(unsafe { _mm512_mask_blend_pd(_mm512_cmp_pd_mask::<_CMP_LT_OQ>(self.0, bound.0), otherwise.0, then.0) })
    }

    #[inline(always)]
    unsafe fn load(from: *const f64) -> Self {
        Self(unsafe { _mm512_loadu_pd(from) })
    }

    #[inline(always)]
    unsafe fn store(self, to: *mut f64) {
        unsafe { _mm512_storeu_pd(to, self.0) }
    }

    #[inline(always)]
    unsafe fn load_records(r: [*const f64; LANES]) -> [Self; 4] {
        unsafe {
            let (a, b, c, d) = (pair(r[0], r[2]), pair(r[1], r[3]), pair(r[4], r[6]), pair(r[5], r[7]));
            let (front_even, back_even) = (_mm512_unpacklo_pd(a, b), _mm512_unpacklo_pd(c, d));
            let (front_odd, back_odd) = (_mm512_unpackhi_pd(a, b), _mm512_unpackhi_pd(c, d));
            [
                Self(_mm512_shuffle_f64x2::<EVEN>(front_even, back_even)),
                Self(_mm512_shuffle_f64x2::<EVEN>(front_odd, back_odd)),
                Self(_mm512_shuffle_f64x2::<ODD>(front_even, back_even)),
                Self(_mm512_shuffle_f64x2::<ODD>(front_odd, back_odd)),
            ]
        }
    }

    #[inline(always)]
    unsafe fn store_records([a, b, c, d]: [Self; 4], to: *mut f64) {
        unsafe {
            let halves = [_mm512_setr_epi64(0, 8, 1, 9, 2, 10, 3, 11), _mm512_setr_epi64(4, 12, 5, 13, 6, 14, 7, 15)];
            let quarters = [_mm512_setr_epi64(0, 1, 8, 9, 2, 3, 10, 11), _mm512_setr_epi64(4, 5, 12, 13, 6, 7, 14, 15)];
            for half in 0..2 {
                let first = _mm512_permutex2var_pd(a.0, halves[half], b.0);
                let second = _mm512_permutex2var_pd(c.0, halves[half], d.0);
                for quarter in 0..2 {
                    let records = _mm512_permutex2var_pd(first, quarters[quarter], second);
                    _mm512_storeu_pd(to.add(16 * half + 8 * quarter), records);
                }
            }
        }
    }
}
