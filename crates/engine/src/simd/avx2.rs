//! AVX2 with FMA, through pulp's safe intrinsics.

use std::arch::x86_64::{__m128, __m128d, __m256, __m256d, _CMP_LT_OQ};
use std::ops::Range;

use pulp::bytemuck::cast;
use pulp::x86::V3;

use super::kernel::Kernel;
use super::vector::{Bits, Vector, arithmetic};

// SAFETY: only this file's types use it. Code gets hold of those only through `run` here or in `avx512`, whose callers
// have checked for all of V3.
const X: V3 = unsafe { V3::new_unchecked() };

/// # Safety
/// That of [`Kernel::run`], on a processor that has V3.
#[target_feature(enable = "avx2,fma")]
pub(super) unsafe fn run<K: Kernel>(kernel: &K, rows: Range<usize>) -> K::Total {
    // SAFETY: the caller vouches for the rows.
    unsafe { kernel.run::<Double>(rows) }
}

#[target_feature(enable = "avx2,fma")]
fn with_instructions<T>(work: impl FnOnce() -> T) -> T {
    work()
}

#[inline(always)]
fn swap_words(words: __m256, pattern: u32) -> __m256 {
    let order = X.avx2._mm256_xor_si256(X.avx._mm256_set1_epi32(pattern as i32), cast([0, 1, 2, 3, 4, 5, 6, 7]));
    X.avx2._mm256_permutevar8x32_ps(words, order)
}

#[derive(Clone, Copy)]
pub(super) struct Double([__m256d; 2]);

macro_rules! halves {
    (|$half:ident| $value:expr) => {
        halves!($half, $value, 0 1)
    };
    ($half:ident, $value:expr, $($index:literal)*) => {
        Double([$({ let $half: usize = $index; $value }),*])
    };
}

arithmetic!(Double, |a, b|
    Add add halves!(|h| X.avx._mm256_add_pd(a.0[h], b.0[h])),
    Sub sub halves!(|h| X.avx._mm256_sub_pd(a.0[h], b.0[h])),
    Mul mul halves!(|h| X.avx._mm256_mul_pd(a.0[h], b.0[h])),
    Div div halves!(|h| X.avx._mm256_div_pd(a.0[h], b.0[h]))
);

impl Vector for Double {
    type Real = f64;
    type Single = Single;
    const WIDTH: usize = 8;

    fn enabled<T>(work: impl FnOnce() -> T) -> T {
        // SAFETY: code gets hold of this type only where the processor has been checked.
        unsafe { with_instructions(work) }
    }

    #[inline(always)]
    fn fill(value: f64) -> Self {
        Self([X.avx._mm256_set1_pd(value); 2])
    }

    #[inline(always)]
    unsafe fn load(from: *const f64) -> Self {
        // SAFETY: the caller's.
        Self(unsafe { from.cast::<[__m256d; 2]>().read_unaligned() })
    }

    #[inline(always)]
    unsafe fn store(self, to: *mut f64) {
        // SAFETY: the caller's.
        unsafe { to.cast::<[__m256d; 2]>().write_unaligned(self.0) }
    }

    #[inline(always)]
    fn swapped(self, pattern: u32) -> Self {
        halves!(|h| cast(swap_words(cast(self.0[(h ^ (pattern as usize / 4)) % 2]), pattern << 1)))
    }

    #[inline(always)]
    fn from_records<const N: usize>(records: [&[f64; 4]; N]) -> [Self; 4] {
        #[inline(always)]
        fn join(low: &[f64; 4], high: &[f64; 4], part: usize) -> __m256d {
            let [low, high]: [[__m128d; 2]; 2] = [cast(*low), cast(*high)];
            X.avx._mm256_set_m128d(high[part], low[part])
        }
        let mut components = [Self::zero(); 4];
        for h in 0..2 {
            for part in 0..2 {
                let even = join(records[4 * h], records[4 * h + 2], part);
                let odd = join(records[4 * h + 1], records[4 * h + 3], part);
                components[2 * part].0[h] = X.avx._mm256_unpacklo_pd(even, odd);
                components[2 * part + 1].0[h] = X.avx._mm256_unpackhi_pd(even, odd);
            }
        }
        components
    }

    #[inline(always)]
    fn to_records([a, b, c, d]: [Self; 4]) -> [[f64; 4]; 8] {
        let mut records = [a.0[0]; 8];
        for h in 0..2 {
            let even = (X.avx._mm256_unpacklo_pd(a.0[h], b.0[h]), X.avx._mm256_unpacklo_pd(c.0[h], d.0[h]));
            let odd = (X.avx._mm256_unpackhi_pd(a.0[h], b.0[h]), X.avx._mm256_unpackhi_pd(c.0[h], d.0[h]));
            records[4 * h] = X.avx._mm256_permute2f128_pd::<0x20>(even.0, even.1);
            records[4 * h + 1] = X.avx._mm256_permute2f128_pd::<0x20>(odd.0, odd.1);
            records[4 * h + 2] = X.avx._mm256_permute2f128_pd::<0x31>(even.0, even.1);
            records[4 * h + 3] = X.avx._mm256_permute2f128_pd::<0x31>(odd.0, odd.1);
        }
        cast(records)
    }

    #[inline(always)]
    fn narrow(self) -> Single {
        Single(X.avx._mm256_set_m128(X.avx._mm256_cvtpd_ps(self.0[1]), X.avx._mm256_cvtpd_ps(self.0[0])))
    }

    #[inline(always)]
    fn widen(single: Single) -> Self {
        let quarters: [__m128; 2] = cast(single.0);
        halves!(|h| X.avx._mm256_cvtps_pd(quarters[h]))
    }

    #[inline(always)]
    fn mul_add(self, factor: Self, addend: Self) -> Self {
        halves!(|h| X.fma._mm256_fmadd_pd(self.0[h], factor.0[h], addend.0[h]))
    }

    #[inline(always)]
    fn mul_sub_from(self, factor: Self, minuend: Self) -> Self {
        halves!(|h| X.fma._mm256_fnmadd_pd(self.0[h], factor.0[h], minuend.0[h]))
    }

    #[inline(always)]
    fn sqrt(self) -> Self {
        halves!(|h| X.avx._mm256_sqrt_pd(self.0[h]))
    }

    #[inline(always)]
    fn min(self, other: Self) -> Self {
        halves!(|h| X.avx._mm256_min_pd(self.0[h], other.0[h]))
    }

    #[inline(always)]
    fn max(self, other: Self) -> Self {
        halves!(|h| X.avx._mm256_max_pd(self.0[h], other.0[h]))
    }

    #[inline(always)]
    fn if_below(self, bound: Self, then: Self, otherwise: Self) -> Self {
        let below = halves!(|h| X.avx._mm256_cmp_pd::<_CMP_LT_OQ>(self.0[h], bound.0[h]));
        halves!(|h| X.avx._mm256_blendv_pd(otherwise.0[h], then.0[h], below.0[h]))
    }

    #[inline(always)]
    fn bits_left(self) -> Self {
        halves!(|h| cast(X.avx2._mm256_slli_epi64::<52>(cast(self.0[h]))))
    }

    #[inline(always)]
    fn bits_right_or(self, other: Self) -> Self {
        halves!(|h| X.avx._mm256_or_pd(cast(X.avx2._mm256_srli_epi64::<52>(cast(self.0[h]))), other.0[h]))
    }
}

#[derive(Clone, Copy)]
pub(super) struct Single(pub __m256);

arithmetic!(Single, |a, b|
    Add add Self(X.avx._mm256_add_ps(a.0, b.0)),
    Sub sub Self(X.avx._mm256_sub_ps(a.0, b.0)),
    Mul mul Self(X.avx._mm256_mul_ps(a.0, b.0)),
    Div div Self(X.avx._mm256_div_ps(a.0, b.0))
);

/// Transposes the 4 × 4 block in each half.
#[inline(always)]
fn transpose([a, b, c, d]: [__m256; 4]) -> [__m256; 4] {
    let front = (X.avx._mm256_unpacklo_ps(a, b), X.avx._mm256_unpacklo_ps(c, d));
    let back = (X.avx._mm256_unpackhi_ps(a, b), X.avx._mm256_unpackhi_ps(c, d));
    [
        X.avx._mm256_shuffle_ps::<0x44>(front.0, front.1),
        X.avx._mm256_shuffle_ps::<0xee>(front.0, front.1),
        X.avx._mm256_shuffle_ps::<0x44>(back.0, back.1),
        X.avx._mm256_shuffle_ps::<0xee>(back.0, back.1),
    ]
}

impl Vector for Single {
    type Real = f32;
    type Single = Self;
    const WIDTH: usize = 8;
    const FITS_ONE_REGISTER: bool = true;

    fn enabled<T>(work: impl FnOnce() -> T) -> T {
        // SAFETY: code gets hold of this type only where the processor has been checked.
        unsafe { with_instructions(work) }
    }

    #[inline(always)]
    fn fill(value: f32) -> Self {
        Self(X.avx._mm256_set1_ps(value))
    }

    #[inline(always)]
    unsafe fn load(from: *const f32) -> Self {
        // SAFETY: the caller's.
        Self(unsafe { from.cast::<__m256>().read_unaligned() })
    }

    #[inline(always)]
    unsafe fn store(self, to: *mut f32) {
        // SAFETY: the caller's.
        unsafe { to.cast::<__m256>().write_unaligned(self.0) }
    }

    #[inline(always)]
    fn swapped(self, pattern: u32) -> Self {
        Self(swap_words(self.0, pattern))
    }

    #[inline(always)]
    fn from_records<const N: usize>(records: [&[f32; 4]; N]) -> [Self; 4] {
        let mut pairs = [Self::zero().0; 4];
        for k in 0..4 {
            pairs[k] = X.avx._mm256_set_m128(cast(*records[k + 4]), cast(*records[k]));
        }
        let [a, b, c, d] = transpose(pairs);
        [Self(a), Self(b), Self(c), Self(d)]
    }

    #[inline(always)]
    fn to_records([a, b, c, d]: [Self; 4]) -> [[f32; 4]; 8] {
        let [a, b, c, d] = transpose([a.0, b.0, c.0, d.0]);
        cast([
            X.avx._mm256_permute2f128_ps::<0x20>(a, b),
            X.avx._mm256_permute2f128_ps::<0x20>(c, d),
            X.avx._mm256_permute2f128_ps::<0x31>(a, b),
            X.avx._mm256_permute2f128_ps::<0x31>(c, d),
        ])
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
        Self(X.fma._mm256_fmadd_ps(self.0, factor.0, addend.0))
    }

    #[inline(always)]
    fn mul_sub_from(self, factor: Self, minuend: Self) -> Self {
        Self(X.fma._mm256_fnmadd_ps(self.0, factor.0, minuend.0))
    }

    #[inline(always)]
    fn sqrt(self) -> Self {
        Self(X.avx._mm256_sqrt_ps(self.0))
    }

    #[inline(always)]
    fn min(self, other: Self) -> Self {
        Self(X.avx._mm256_min_ps(self.0, other.0))
    }

    #[inline(always)]
    fn max(self, other: Self) -> Self {
        Self(X.avx._mm256_max_ps(self.0, other.0))
    }

    #[inline(always)]
    fn if_below(self, bound: Self, then: Self, otherwise: Self) -> Self {
        Self(X.avx._mm256_blendv_ps(otherwise.0, then.0, X.avx._mm256_cmp_ps::<_CMP_LT_OQ>(self.0, bound.0)))
    }

    #[inline(always)]
    fn bits_left(self) -> Self {
        Self(cast(X.avx2._mm256_slli_epi32::<23>(cast(self.0))))
    }

    #[inline(always)]
    fn bits_right_or(self, other: Self) -> Self {
        Self(X.avx._mm256_or_ps(cast(X.avx2._mm256_srli_epi32::<23>(cast(self.0))), other.0))
    }
}

impl Bits for Single {
    #[inline(always)]
    fn xor(self, other: Self) -> Self {
        Self(cast(X.avx2._mm256_xor_si256(cast(self.0), cast(other.0))))
    }

    #[inline(always)]
    fn wrapping_add(self, other: Self) -> Self {
        Self(cast(X.avx2._mm256_add_epi32(cast(self.0), cast(other.0))))
    }

    #[inline(always)]
    fn rotate_left(self, places: u32) -> Self {
        let left = X.avx2._mm256_sllv_epi32(cast(self.0), cast([places; 8]));
        Self(cast(X.avx2._mm256_or_si256(left, X.avx2._mm256_srlv_epi32(cast(self.0), cast([32 - places; 8])))))
    }

    #[inline(always)]
    fn integer(self) -> Self {
        Self(X.avx._mm256_cvtepi32_ps(cast(self.0)))
    }
}
