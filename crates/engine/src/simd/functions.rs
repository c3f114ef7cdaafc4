//! The logarithm and the exponential, to the precision of the vector.

use std::f64::consts::{LN_2, LOG2_E, SQRT_2};

use super::vector::{Real, Vector};

/// Adding this to a number from 0 up to it rounds that to a whole one, which then stands in the lowest bits.
#[inline(always)]
pub(crate) fn rounder<V: Vector>() -> f64 {
    <V::Real as Real>::EPSILON.recip()
}

#[inline(always)]
fn exponent_bias<V: Vector>() -> f64 {
    if V::Real::IS_SINGLE { 127.0 } else { 1023.0 }
}

/// The n and the 2ⁿ that leave x/2ⁿ between √½ and √2.
#[inline(always)]
pub(crate) fn split_exponent<V: Vector>(x: V) -> (V, V) {
    let offset = rounder::<V>() + exponent_bias::<V>();
    let n = (x * SQRT_2).bits_right_or(V::splat(rounder::<V>())) - offset;
    (n, (n + offset).bits_left())
}

/// Of a positive normal number `x`. Near 1 it has the digits of `growth`, which is x − 1.
#[inline(always)]
pub fn ln_near_one<V: Vector>(x: V, growth: V) -> V {
    let (n, power) = split_exponent(x);
    let s = (n * n).if_below(V::splat(0.5), growth, x - power) / (x + power);
    let (square, terms) = (s * s, if V::Real::IS_SINGLE { 4 } else { 10 });
    let mut series = V::splat(2.0 / f64::from(2 * terms - 1));
    for k in (0..terms - 1).rev() {
        series = series.mul_add(square, V::splat(2.0 / f64::from(2 * k + 1)));
    }
    s.mul_add(series, n * LN_2)
}

/// Of a number up to 80. Below −80 it is that of −80.
#[inline(always)]
pub fn exp<V: Vector>(x: V) -> V {
    const INVERSE_FACTORIALS: [f64; 13] = {
        let (mut values, mut k) = ([1.0; 13], 1);
        while k < 13 {
            values[k] = values[k - 1] / k as f64;
            k += 1;
        }
        values
    };
    let (x, offset) = (V::splat(-80.0).max(x), rounder::<V>() + exponent_bias::<V>());
    let shifted = x.mul_add(V::splat(LOG2_E), V::splat(offset));
    let rest = (shifted - offset).mul_sub_from(V::splat(LN_2), x);
    let degree = if V::Real::IS_SINGLE { 6 } else { 12 };
    let mut series = V::splat(INVERSE_FACTORIALS[degree]);
    for k in (0..degree).rev() {
        series = series.mul_add(rest, V::splat(INVERSE_FACTORIALS[k]));
    }
    series * shifted.bits_left()
}
