//! Cubics through every row, with a continuous slope. They rise wherever the rows do, and keep the rows' noise.

use super::curve::{Curve, Piece};
use super::rows::{Row, secant};

pub(super) fn through(rows: &[Row]) -> Curve {
    let slopes: Vec<f64> = (0..rows.len()).map(|row| slope(rows, row)).collect();
    Curve::new((1..rows.len()).map(|i| piece(&rows[i - 1..=i], &slopes[i - 1..=i])).collect())
}

fn piece(rows: &[Row], slopes: &[f64]) -> Piece {
    let (start, end, secant) = (rows[0].density, rows[1].density, secant(rows[0], rows[1]));
    let width = (end - start) / end;
    let square = end * (slopes[0] + 2.0 * slopes[1] - 3.0 * secant) / width;
    let cube = end * (slopes[0] + slopes[1] - 2.0 * secant) / (width * width);
    Piece::new(start..end, [rows[1].pressure, end * slopes[1], square, cube, 0.0, 0.0])
}

/// That of the quartic through the five nearest rows, unless it would put a loop between rows that have none.
fn slope(rows: &[Row], at: usize) -> f64 {
    let first = at.saturating_sub(2).min(rows.len().saturating_sub(5));
    let (near, here) = (&rows[first..rows.len().min(first + 5)], rows[at]);
    let others = || near.iter().filter(|&&row| row != here);
    let weight = |row: &Row| -> f64 {
        let rest = others().filter(|&other| other != row);
        rest.map(|other| (here.density - other.density) / (row.density - other.density)).product()
    };
    let estimate: f64 = others().map(|row| weight(row) * secant(here, *row)).sum();

    let beside = rows[at.saturating_sub(1)..rows.len().min(at + 2)].windows(2).map(|pair| secant(pair[0], pair[1]));
    let gentlest = beside.min_by(|a, b| a.abs().total_cmp(&b.abs())).unwrap_or(estimate);
    let is_monotonic = near.windows(2).all(|pair| secant(pair[0], pair[1]) * gentlest.signum() > 0.0);
    // A cubic is monotonic if its slopes at both ends are between 0 and 3 times its secant.
    match estimate / gentlest {
        ratio if is_monotonic && ratio <= 0.0 => 0.5 * gentlest,
        ratio if is_monotonic && ratio > 2.8 => 2.8 * gentlest,
        _ => estimate,
    }
}
