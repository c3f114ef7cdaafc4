//! AVX2 with FMA. The type is private to `run`, which enables the instructions: that makes every block below sound.

use std::arch::x86_64::*;
use std::ops::Range;

use super::avx_single::AvxSingle;
use super::{Kernel, LANES, Vector, arithmetic};

#[target_feature(enable = "avx2,fma")]
pub(super) unsafe fn run<K: Kernel>(kernel: &K, rows: Range<usize>) -> K::Total {
    unsafe { kernel.run::<Avx2>(rows) }
}

#[derive(Clone, Copy)]
struct Avx2([__m256d; 2]);

macro_rules! halves {
    (|$half:ident| $value:expr) => {
        halves!($half, $value, 0 1)
    };
    ($half:ident, $value:expr, $($index:literal)*) => {
        Avx2([$({ let $half: usize = $index; unsafe { $value } }),*])
    };
}

arithmetic!(Avx2, |a, b|
    Add add halves!(|h| _mm256_add_pd(a.0[h], b.0[h])),
    Sub sub halves!(|h| _mm256_sub_pd(a.0[h], b.0[h])),
    Mul mul halves!(|h| _mm256_mul_pd(a.0[h], b.0[h])),
    Div div halves!(|h| _mm256_div_pd(a.0[h], b.0[h]))
);

impl Vector for Avx2 {
    type Real = f64;
    type Single = AvxSingle;

    #[inline(always)]
    fn narrow(self) -> AvxSingle {
        AvxSingle(unsafe { _mm256_set_m128(_mm256_cvtpd_ps(self.0[1]), _mm256_cvtpd_ps(self.0[0])) })
    }

    #[inline(always)]
    fn widen(single: AvxSingle) -> Self {
        halves!(|h| _mm256_cvtps_pd(if h == 0 {
            _mm256_castps256_ps128(single.0)
        } else {
            _mm256_extractf128_ps::<1>(single.0)
        }))
    }

    #[inline(always)]
    fn splat(value: f64) -> Self {
        Self([unsafe { _mm256_set1_pd(value) }; 2])
    }

    #[inline(always)]
    fn mul_add(self, factor: Self, addend: Self) -> Self {
        halves!(|h| _mm256_fmadd_pd(self.0[h], factor.0[h], addend.0[h]))
    }

    #[inline(always)]
    fn mul_sub_from(self, factor: Self, minuend: Self) -> Self {
        halves!(|h| _mm256_fnmadd_pd(self.0[h], factor.0[h], minuend.0[h]))
    }

    #[inline(always)]
    fn sqrt(self) -> Self {
        halves!(|h| _mm256_sqrt_pd(self.0[h]))
    }

    #[inline(always)]
    fn min(self, other: Self) -> Self {
        halves!(|h| _mm256_min_pd(self.0[h], other.0[h]))
    }

    #[inline(always)]
    fn max(self, other: Self) -> Self {
        halves!(|h| _mm256_max_pd(self.0[h], other.0[h]))
    }

    #[inline(always)]
    fn if_below(self, bound: Self, then: Self, otherwise: Self) -> Self {
        halves!(|h| _mm256_blendv_pd(otherwise.0[h], then.0[h], _mm256_cmp_pd::<_CMP_LT_OQ>(self.0[h], bound.0[h])))
    }

    #[inline(always)]
    unsafe fn load(from: *const f64) -> Self {
        halves!(|h| _mm256_loadu_pd(from.add(4 * h)))
    }

    #[inline(always)]
    unsafe fn store(self, to: *mut f64) {
        for h in 0..2 {
            unsafe { _mm256_storeu_pd(to.add(4 * h), self.0[h]) }
        }
    }

    #[inline(always)]
    unsafe fn load_records(records: [*const f64; LANES]) -> [Self; 4] {
        let mut components = [Self::zero(); 4];
        for h in 0..2 {
            for k in [0, 2] {
                unsafe {
                    let even = _mm256_loadu2_m128d(records[4 * h + 2].add(k), records[4 * h].add(k));
                    let odd = _mm256_loadu2_m128d(records[4 * h + 3].add(k), records[4 * h + 1].add(k));
                    components[k].0[h] = _mm256_unpacklo_pd(even, odd);
                    components[k + 1].0[h] = _mm256_unpackhi_pd(even, odd);
                }
            }
        }
        components
    }

    #[inline(always)]
    unsafe fn store_records([a, b, c, d]: [Self; 4], to: *mut f64) {
        for h in 0..2 {
            unsafe {
                let even = (_mm256_unpacklo_pd(a.0[h], b.0[h]), _mm256_unpacklo_pd(c.0[h], d.0[h]));
                let odd = (_mm256_unpackhi_pd(a.0[h], b.0[h]), _mm256_unpackhi_pd(c.0[h], d.0[h]));
                _mm256_storeu_pd(to.add(16 * h), _mm256_permute2f128_pd::<0x20>(even.0, even.1));
                _mm256_storeu_pd(to.add(16 * h + 4), _mm256_permute2f128_pd::<0x20>(odd.0, odd.1));
                _mm256_storeu_pd(to.add(16 * h + 8), _mm256_permute2f128_pd::<0x31>(even.0, even.1));
                _mm256_storeu_pd(to.add(16 * h + 12), _mm256_permute2f128_pd::<0x31>(odd.0, odd.1));
            }
        }
    }
}
