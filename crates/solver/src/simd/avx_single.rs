//! Single precision for AVX2 and AVX-512, reached only through their types and so with their instructions enabled.

use std::arch::x86_64::*;

use super::{LANES, Vector, arithmetic};

#[derive(Clone, Copy)]
pub(super) struct AvxSingle(pub __m256);

arithmetic!(AvxSingle, |a, b|
    Add add Self(unsafe { _mm256_add_ps(a.0, b.0) }),
    Sub sub Self(unsafe { _mm256_sub_ps(a.0, b.0) }),
    Mul mul Self(unsafe { _mm256_mul_ps(a.0, b.0) }),
    Div div Self(unsafe { _mm256_div_ps(a.0, b.0) })
);

/// Transposes the 4 × 4 block in each half.
#[inline(always)]
fn transpose([a, b, c, d]: [__m256; 4]) -> [__m256; 4] {
    unsafe {
        let (front, back) = (
            (_mm256_unpacklo_ps(a, b), _mm256_unpacklo_ps(c, d)),
            (_mm256_unpackhi_ps(a, b), _mm256_unpackhi_ps(c, d)),
        );
        [
            _mm256_shuffle_ps::<0x44>(front.0, front.1),
            _mm256_shuffle_ps::<0xee>(front.0, front.1),
            _mm256_shuffle_ps::<0x44>(back.0, back.1),
            _mm256_shuffle_ps::<0xee>(back.0, back.1),
        ]
    }
}

impl Vector for AvxSingle {
    type Real = f32;
    type Single = Self;
    const FITS_ONE_REGISTER: bool = true;

    #[inline(always)]
    fn narrow(self) -> Self {
        self
    }

    #[inline(always)]
    fn widen(single: Self) -> Self {
        single
    }

    #[inline(always)]
    fn splat(value: f64) -> Self {
        Self(unsafe { _mm256_set1_ps(value as f32) })
    }

    #[inline(always)]
    fn mul_add(self, factor: Self, addend: Self) -> Self {
        Self(unsafe { _mm256_fmadd_ps(self.0, factor.0, addend.0) })
    }

    #[inline(always)]
    fn mul_sub_from(self, factor: Self, minuend: Self) -> Self {
        Self(unsafe { _mm256_fnmadd_ps(self.0, factor.0, minuend.0) })
    }

    #[inline(always)]
    fn sqrt(self) -> Self {
        Self(unsafe { _mm256_sqrt_ps(self.0) })
    }

    #[inline(always)]
    fn min(self, other: Self) -> Self {
        Self(unsafe { _mm256_min_ps(self.0, other.0) })
    }

    #[inline(always)]
    fn max(self, other: Self) -> Self {
        Self(unsafe { _mm256_max_ps(self.0, other.0) })
    }

    #[inline(always)]
    fn if_below(self, bound: Self, then: Self, otherwise: Self) -> Self {
        Self(unsafe { _mm256_blendv_ps(otherwise.0, then.0, _mm256_cmp_ps::<_CMP_LT_OQ>(self.0, bound.0)) })
    }

    #[inline(always)]
    unsafe fn load(from: *const f32) -> Self {
        Self(unsafe { _mm256_loadu_ps(from) })
    }

    #[inline(always)]
    unsafe fn store(self, to: *mut f32) {
        unsafe { _mm256_storeu_ps(to, self.0) }
    }

    #[inline(always)]
    unsafe fn load_records(records: [*const f32; LANES]) -> [Self; 4] {
        let mut pairs = [Self::zero().0; 4];
        for k in 0..4 {
            pairs[k] = unsafe { _mm256_loadu2_m128(records[k + 4], records[k]) };
        }
        let [a, b, c, d] = transpose(pairs);
        [Self(a), Self(b), Self(c), Self(d)]
    }

    #[inline(always)]
    unsafe fn store_records([a, b, c, d]: [Self; 4], to: *mut f32) {
        let pairs = transpose([a.0, b.0, c.0, d.0]);
        for k in [0, 2] {
            unsafe {
                _mm256_storeu_ps(to.add(4 * k), _mm256_permute2f128_ps::<0x20>(pairs[k], pairs[k + 1]));
                _mm256_storeu_ps(to.add(4 * k + 16), _mm256_permute2f128_ps::<0x31>(pairs[k], pairs[k + 1]));
            }
        }
    }
}
