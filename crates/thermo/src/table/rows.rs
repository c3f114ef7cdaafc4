//! A table's rows, and what they show before any curve is drawn.

use std::ops::Range;

use super::error::TableError;

/// Of the highest density: how far apart two rows may be whose pressures are taken to be equal by rounding.
pub(super) const WIDEST_TREAD: f64 = 0.02;

#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) struct Row {
    pub density: f64,
    pub pressure: f64,
}

pub(super) fn secant(a: Row, b: Row) -> f64 {
    (b.pressure - a.pressure) / (b.density - a.density)
}

/// From the lowest pressure to the highest.
pub(super) fn pressure_span(rows: &[Row]) -> f64 {
    let pressures = || rows.iter().map(|row| row.pressure);
    pressures().fold(f64::MIN, f64::max) - pressures().fold(f64::MAX, f64::min)
}

pub(super) fn never_fall(rows: &[Row]) -> bool {
    rows.windows(2).all(|pair| pair[0].pressure <= pair[1].pressure || is_level(&pair[0], &pair[1]))
}

/// In the order of density, each row once.
pub(super) fn sorted(densities: &[f64], pressures: &[f64]) -> Result<Vec<Row>, TableError> {
    // Adding zero turns −0 into 0.
    let row = |(density, &pressure): (&f64, &f64)| Row { density: density + 0.0, pressure };
    let mut rows: Vec<_> = densities.iter().zip(pressures).map(row).collect();
    let is_sound =
        |row: &Row| (row.density == 0.0 || (1e-100..1e100).contains(&row.density)) && row.pressure.abs() < 1e100;
    if let Some(bad) = rows.iter().position(|row| !is_sound(row)) {
        return Err(TableError::BadRow(bad + 1));
    }
    rows.sort_by(|a, b| a.density.total_cmp(&b.density).then(a.pressure.total_cmp(&b.pressure)));
    rows.dedup();
    if densities.len() != pressures.len() || rows.iter().all(|row| row.density == rows[0].density) {
        return Err(TableError::TooShort);
    }
    Ok(rows)
}

fn mean(rows: &[Row]) -> Row {
    let mean = |of: fn(&Row) -> f64| {
        of(&rows[0]) + rows.iter().map(|row| of(row) - of(&rows[0])).sum::<f64>() / rows.len() as f64
    };
    Row { density: mean(|row| row.density), pressure: mean(|row| row.pressure) }
}

/// Averages rows of one density, or so nearly one that their secant is all error.
pub(super) fn merge_repeats(rows: &[Row]) -> Result<Vec<Row>, TableError> {
    let span = pressure_span(rows);
    let mut densities: Vec<f64> = rows.iter().map(|row| row.density).collect();
    densities.dedup();
    let step = |at: usize| Some(densities.get(at.checked_add(1)?)? - densities[at]);
    let usual_step = |density: f64| {
        let at = densities.partition_point(|&other| other < density);
        let mut near: Vec<f64> = (at.saturating_sub(4)..at + 5).filter_map(step).collect();
        near.sort_by(f64::total_cmp);
        near[near.len() / 2]
    };
    let is_repeat = |a: &Row, b: &Row| b.density - a.density <= (0.01 * usual_step(a.density)).min(1e-3 * a.density);
    let merge = |repeats: &[Row]| {
        // A stiff liquid's densities repeat when they are rounded.
        let (row, is_rounded) = (mean(repeats), usual_step(repeats[0].density) < 2e-3 * repeats[0].density);
        if is_rounded || pressure_span(repeats) <= 2e-3 * span {
            Ok(row)
        } else {
            Err(TableError::TwoPressures(row.density))
        }
    };
    let merged: Vec<Row> = rows.chunk_by(is_repeat).map(merge).collect::<Result<_, _>>()?;
    if merged.len() < 2 { Err(TableError::TooShort) } else { Ok(merged) }
}

/// Averages each tread of the staircase that rounded pressures make.
pub(super) fn merge_treads(rows: &[Row]) -> Vec<Row> {
    let widest = WIDEST_TREAD * rows[rows.len() - 1].density;
    let inner = rows[1..rows.len() - 1].chunk_by(|a, b| a.pressure == b.pressure && b.density - a.density < widest);
    [rows[0]].into_iter().chain(inner.map(mean)).chain([rows[rows.len() - 1]]).collect()
}

fn is_level(a: &Row, b: &Row) -> bool {
    (a.pressure - b.pressure).abs() <= 1e-6 * a.pressure.abs()
}

/// The rows on the line of coexistence: the widest stretch of one pressure, unless rounding or noise has made it.
pub(super) fn plateau(rows: &[Row]) -> Option<Range<usize>> {
    let mut start = 0;
    let levels = rows.chunk_by(is_level).map(|level| {
        start += level.len();
        start - level.len()..start
    });
    let width = |level: &Range<usize>| rows[level.end - 1].density - rows[level.start].density;
    let level = levels.max_by(|a, b| width(a).total_cmp(&width(b)))?;
    let (first, last) = (rows[level.start], rows[level.end - 1]);
    let (before, after) = (&rows[..level.start], &rows[level.end..]);
    let divides =
        before.iter().all(|row| row.pressure < first.pressure) && after.iter().all(|row| row.pressure > last.pressure);

    let beside = || before.last().map(|row| (*row, first)).into_iter().chain(after.first().map(|row| (last, *row)));
    let near = &rows[level.start.saturating_sub(3)..rows.len().min(level.end + 3)];
    let is_wide = beside().all(|(a, b)| width(&level) > 5.0 * (b.density - a.density));
    let is_tread = beside().all(|(a, b)| b.pressure - a.pressure < 3.5 * resolution(near, |row| row.pressure));
    let stands_out = if is_wide { level.len() == 2 || !is_tread } else { never_fall(rows) && !is_tread };
    (width(&level) > 0.01 * last.density && divides && stands_out).then_some(level)
}

/// What a column seems to be rounded to.
pub(super) fn resolution(rows: &[Row], column: fn(&Row) -> f64) -> f64 {
    rows.iter().map(column).filter(|&value| value != 0.0).map(last_digit).reduce(f64::min).unwrap_or(0.0)
}

/// The value of a one in the last decimal place that is not zero.
fn last_digit(value: f64) -> f64 {
    let text = format!("{:.11e}", value.abs());
    let (digits, exponent) = text.split_once('e').unwrap_or_default();
    let decimals = digits.trim_end_matches('0').len() as i32 - 2;
    10f64.powi(exponent.parse::<i32>().unwrap_or(0) - decimals)
}

/// Two rows so far apart, and so much more level than those beside them, that two phases may lie between.
pub(super) fn gap(rows: &[Row]) -> Option<TableError> {
    const CONTRAST: f64 = 2.5;
    let vacuum = Some(Row { density: 0.0, pressure: 0.0 }).filter(|_| rows[0].density > 0.0 && rows[0].pressure > 0.0);
    (1..rows.len()).find_map(|upper| {
        let (a, b) = (rows[upper - 1], rows[upper]);
        let before = upper.checked_sub(2).map(|row| rows[row]).or(vacuum).map(|row| (row, a));
        let after = rows.get(upper + 1).map(|&row| (b, row));
        let is_unlike = |(low, high): (Row, Row)| {
            b.density - a.density > CONTRAST * (high.density - low.density)
                && CONTRAST * secant(a, b) < secant(low, high).max(0.0)
        };
        let is_gap = b.density > 1.1 * a.density && before.is_some_and(is_unlike) && after.is_none_or(is_unlike);
        // Between two falling stretches it hides nothing.
        let is_in_loop = before.into_iter().chain(after).all(|(low, high)| secant(low, high) < 0.0);
        (is_gap && !is_in_loop).then_some(TableError::Gap(a.density, b.density))
    })
}
