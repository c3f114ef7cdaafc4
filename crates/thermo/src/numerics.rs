//! Roots and integrals that need no scale, and so work in any units.

use std::f64::consts::PI;
use std::ops::Range;

/// The first number at which `is_past` holds, or the end if there is none. The ends, which must not be negative,
/// are not evaluated. Bisecting the bits takes at most 64 rounds, however many decades lie between.
pub(crate) fn crossing(range: Range<f64>, is_past: impl Fn(f64) -> bool) -> f64 {
    let (mut low, mut high) = (range.start.to_bits(), range.end.to_bits());
    while high > low + 1 {
        let middle = low + (high - low) / 2;
        if is_past(f64::from_bits(middle)) { high = middle } else { low = middle }
    }
    f64::from_bits(high)
}

/// The midpoint rule in an angle that crowds the points at the ends: fourth order for what vanishes there.
pub(crate) fn integral(range: Range<f64>, function: impl Fn(f64) -> f64) -> f64 {
    const POINTS: usize = 1024;
    let (half, step) = (0.5 * (range.end - range.start), PI / POINTS as f64);
    let angles = (0..POINTS).map(|point| (point as f64 + 0.5) * step);
    angles.map(|angle| function(range.start + half * (1.0 - angle.cos())) * angle.sin()).sum::<f64>() * half * step
}
