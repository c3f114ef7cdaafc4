//! Plain arrays, which the compiler maps to the target's baseline vectors.

use super::{LANES, Lanes, Vector, arithmetic};

#[derive(Clone, Copy)]
pub(super) struct Portable(Lanes);

macro_rules! lanewise {
    (|$lane:ident| $value:expr) => {
        lanewise!($lane, $value, 0 1 2 3 4 5 6 7)
    };
    ($lane:ident, $value:expr, $($index:literal)*) => {
        Portable([$({ let $lane: usize = $index; $value }),*])
    };
}

arithmetic!(Portable, |a, b|
    Add add lanewise!(|l| a.0[l] + b.0[l]),
    Sub sub lanewise!(|l| a.0[l] - b.0[l]),
    Mul mul lanewise!(|l| a.0[l] * b.0[l]),
    Div div lanewise!(|l| a.0[l] / b.0[l])
);

/// Where the baseline has no fused product, `f64::mul_add` would be a slow library call.
#[inline(always)]
fn mul_add(a: f64, b: f64, c: f64) -> f64 {
    if cfg!(target_arch = "aarch64") { a.mul_add(b, c) } else { a * b + c }
}

impl Vector for Portable {
    #[inline(always)]
    fn splat(value: f64) -> Self {
        Self([value; LANES])
    }

    #[inline(always)]
    fn mul_add(self, factor: Self, addend: Self) -> Self {
        lanewise!(|l| mul_add(self.0[l], factor.0[l], addend.0[l]))
    }

    #[inline(always)]
    fn mul_sub_from(self, factor: Self, minuend: Self) -> Self {
        lanewise!(|l| mul_add(-self.0[l], factor.0[l], minuend.0[l]))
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
    unsafe fn load(from: *const f64) -> Self {
        Self(unsafe { from.cast::<Lanes>().read() })
    }

    #[inline(always)]
    unsafe fn store(self, to: *mut f64) {
        unsafe { to.cast::<Lanes>().write(self.0) }
    }

    #[inline(always)]
    unsafe fn load_single(from: *const f32) -> Self {
        lanewise!(|l| f64::from(unsafe { *from.add(l) }))
    }

    #[inline(always)]
    unsafe fn load_records(records: [*const f64; LANES]) -> [Self; 4] {
        let mut components = [Self::zero(); 4];
        for k in 0..4 {
            components[k] = lanewise!(|l| unsafe { *records[l].add(k) });
        }
        components
    }

    #[inline(always)]
    unsafe fn store_records(components: [Self; 4], to: *mut f64) {
        for l in 0..LANES {
            let record = [components[0].0[l], components[1].0[l], components[2].0[l], components[3].0[l]];
            unsafe { to.add(4 * l).cast::<[f64; 4]>().write(record) };
        }
    }
}
