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

/// Where `function` starts or ceases to be positive, which it must do at most once between two rising `marks`.
pub(crate) fn sign_changes(marks: impl Iterator<Item = f64>, function: impl Fn(f64) -> f64) -> Vec<f64> {
    let signs: Vec<(f64, bool)> = marks.map(|mark| (mark, function(mark) > 0.0)).collect();
    let changes = signs.windows(2).filter(|pair| pair[0].1 != pair[1].1);
    changes.map(|pair| crossing(pair[0].0..pair[1].0, |at| (function(at) > 0.0) == pair[1].1)).collect()
}

/// Gaussian elimination with pivoting.
pub(crate) fn solve<const N: usize>(mut matrix: [[f64; N]; N], mut right: [f64; N]) -> [f64; N] {
    for k in 0..N {
        let pivot = (k..N).max_by(|&a, &b| matrix[a][k].abs().total_cmp(&matrix[b][k].abs())).unwrap_or(k);
        matrix.swap(k, pivot);
        right.swap(k, pivot);
        for row in k + 1..N {
            let factor = matrix[row][k] / matrix[k][k];
            matrix[row] = std::array::from_fn(|column| matrix[row][column] - factor * matrix[k][column]);
            right[row] -= factor * right[k];
        }
    }
    for k in (0..N).rev() {
        right[k] = (right[k] - (k + 1..N).map(|column| matrix[k][column] * right[column]).sum::<f64>()) / matrix[k][k];
    }
    right
}

/// The midpoint rule in an angle that crowds the points at the ends: fourth order for what vanishes there.
pub(crate) fn integral(range: Range<f64>, function: impl Fn(f64) -> f64) -> f64 {
    const POINTS: usize = 1024;
    let (half, step) = (0.5 * (range.end - range.start), PI / POINTS as f64);
    let angles = (0..POINTS).map(|point| (point as f64 + 0.5) * step);
    angles.map(|angle| function(range.start + half * (1.0 - angle.cos())) * angle.sin()).sum::<f64>() * half * step
}

/// ∫ y′² r^(d−1) dr for the radial solution of ∇²y = curvature(y) that falls from below 1 at the centre to 0 far away.
///
/// It shoots from the centre by the Runge–Kutta rule: too high a start passes 0, and too low a one turns back.
pub(crate) fn radial_gradient_energy(curvature: impl Fn(f64) -> f64, dimension: usize, step: f64) -> f64 {
    let bend = (dimension - 1) as f64;
    let rates = |r: f64, [y, slope, _]: [f64; 3]| {
        let change = if r > 0.0 { curvature(y) - bend * slope / r } else { curvature(y) / dimension as f64 };
        [slope, change, slope * slope * r.powi(dimension as i32 - 1)]
    };
    let moved = |state: [f64; 3], by: f64, rates: [f64; 3]| std::array::from_fn(|k| state[k] + by * rates[k]);
    let shoot = |centre: f64| {
        let mut state = [centre, 0.0, 0.0];
        for r in (0..100_000).map(|count| f64::from(count) * step) {
            let a = rates(r, state);
            let b = rates(r + 0.5 * step, moved(state, 0.5 * step, a));
            let c = rates(r + 0.5 * step, moved(state, 0.5 * step, b));
            let d = rates(r + step, moved(state, step, c));
            state = moved(state, step / 6.0, std::array::from_fn(|k| a[k] + 2.0 * (b[k] + c[k]) + d[k]));
            if !(state[0] > 0.0 && state[1] < 0.0) {
                break;
            }
        }
        state
    };
    shoot(crossing(1e-6..1.0, |centre| shoot(centre)[0] <= 0.0))[2]
}
