//! The smoothest curve that the rows' own scatter allows.

use super::cubic;
use super::curve::{Curve, ORDER};
use super::rows::{Row, merge_treads, pressure_span, resolution, secant};
use super::spline::Spline;

/// With fewer rows, noise cannot be told from shape.
const FEWEST_FOR_SCATTER: usize = 12;
/// To either side, the rows whose scatter is averaged, and those whose median it may not fall below.
const NEAR: usize = 6;
const FAR: usize = 50;
/// Residuals are summed in this many blocks on a piece, so that noise averages out and a misfit stands out.
const BLOCKS: usize = 12;

/// Raises one parabola to a quintic, and then halves its pieces, until the residuals are noise. It meets the row `pinned`.
pub(super) fn smooth(rows: &[Row], pinned: Option<Row>) -> Curve {
    let rows = &merge_treads(rows)[..];
    let errors = if rows.len() < FEWEST_FOR_SCATTER { rounding_of_densities(rows) } else { scatter(rows) };
    let mut tolerated = errors.clone();
    rows.iter().zip(&mut tolerated).filter(|(row, _)| Some(**row) == pinned).for_each(|(_, error)| *error *= 1e-5);
    // Rows nearer to an end would leave more unknowns than rows.
    let (lowest, highest) = (ORDER / 2, rows.len().saturating_sub(1 + ORDER / 2));
    let (mut breaks, mut order) = (vec![0, rows.len() - 1], rows.len().min(3));
    loop {
        let densities: Vec<f64> = breaks.iter().map(|&row| rows[row].density).collect();
        let spline = Spline::nearest(rows, &tolerated, &densities, order);
        let residual = |(row, error): (&Row, &f64)| (row.pressure - spline.at(row.density)) / error;
        let residuals: Vec<f64> = rows.iter().zip(&errors).map(residual).collect();
        if order < ORDER.min(rows.len()) && !is_noise(&residuals) {
            order += 1;
            continue;
        }
        let halve = |pair: &[usize]| {
            let middle = pair[0].midpoint(pair[1]).max(lowest).min(highest);
            (middle >= lowest && pair[0] < middle && middle < pair[1] && !is_noise(&residuals[pair[0]..=pair[1]]))
                .then_some(middle)
        };
        let middles: Vec<usize> = breaks.windows(2).filter_map(halve).collect();
        if middles.is_empty() {
            return spline.curve();
        }
        breaks.extend(middles);
        breaks.sort_unstable();
    }
}

/// For rows that rise too abruptly for [`smooth`], which then overshoots into a loop.
pub(super) fn rising(rows: &[Row]) -> Curve {
    const PARTS: u32 = 8;
    let parts = rows.windows(2).flat_map(|pair| {
        (0..PARTS)
            .map(|part| pair[0].density + (pair[1].density - pair[0].density) * f64::from(part) / f64::from(PARTS))
    });
    let (breaks, cubics): (Vec<f64>, _) = (parts.chain([rows[rows.len() - 1].density]).collect(), cubic::through(rows));
    Spline::rounding(|density| cubics.pressure(density), &breaks).curve()
}

/// A χ² test.
fn is_noise(residuals: &[f64]) -> bool {
    let blocks = residuals.chunks(residuals.len().div_ceil(BLOCKS));
    let allowed = 2.0 * blocks.len() as f64 + 4.0;
    blocks.map(|block| block.iter().sum::<f64>().powi(2) / block.len() as f64).sum::<f64>() <= allowed
}

/// As errors in pressure. Densities of few digits are what was asked for, and exact.
fn rounding_of_densities(rows: &[Row]) -> Vec<f64> {
    let digit = Some(resolution(rows, |row| row.density)).filter(|&digit| digit < 2e-4 * rows[0].density);
    let share = digit.unwrap_or(0.0) / 12f64.sqrt() / (rows[rows.len() - 1].density - rows[0].density);
    vec![(share.max(1e-13) * pressure_span(rows)).max(1e-200); rows.len()]
}

/// Each row's error in pressure. Rounding can look smooth over many rows, hence the wide median and the digits.
fn scatter(rows: &[Row]) -> Vec<f64> {
    let departures: Vec<f64> = rows.windows(ORDER + 1).map(departure_from_quintic).collect();
    let around = |at: usize, reach: usize| at.saturating_sub(reach)..departures.len().min(at + reach + 1);
    let root_mean_square =
        |values: &[f64]| values.iter().fold(0.0, |sum, x| libm::hypot(*x, sum)) / (values.len() as f64).sqrt();
    let local: Vec<f64> = (0..departures.len()).map(|at| root_mean_square(&departures[around(at, NEAR)])).collect();
    // Round pressures are no error if they are what was asked for, and then the rows scatter far less.
    let rounding: Vec<f64> =
        rows.windows(ORDER + 1).map(|rows| resolution(rows, |row| row.pressure) / 12f64.sqrt()).collect();
    let is_rounded =
        2 * local.iter().zip(&rounding).filter(|(found, digit)| **found > 0.3 * **digit).count() > local.len();
    let error = |(number, row): (usize, &Row)| {
        let at = number.saturating_sub(ORDER / 2).min(local.len() - 1);
        let mut far = local[around(at, FAR)].to_vec();
        let middle = far.len() / 2;
        let median = *far.select_nth_unstable_by(middle, f64::total_cmp).1;
        let (first, last) = (rows[at], rows[at + ORDER]);
        let round_off = 1e-13 * (row.pressure.abs() + last.pressure.abs() + last.density * secant(first, last).abs());
        local[at].max(median).max(if is_rounded { rounding[at] } else { 0.0 }).max(round_off).max(1e-200)
    };
    rows.iter().enumerate().map(error).collect()
}

/// The highest divided difference, scaled so that independent errors of one give a mean square of one.
fn departure_from_quintic(rows: &[Row]) -> f64 {
    let width = rows[rows.len() - 1].density - rows[0].density;
    let weight = |row: &Row| -> f64 {
        let others = rows.iter().filter(|other| other.density != row.density);
        others.map(|other| width / (row.density - other.density)).product()
    };
    let length = rows.iter().fold(0.0, |sum, row| libm::hypot(weight(row), sum));
    rows.iter().map(|row| weight(row) / length * row.pressure).sum()
}
