//! An isotherm from the rows of a table: smoothed as far as they scatter, and given one loop if it has two phases.

mod bridge;
mod cubic;
mod curve;
mod error;
mod fit;
mod rows;
mod saturation;
mod spline;

use std::ops::Range;

use crate::isotherm::{Coexistence, Isotherm};
use curve::Curve;
pub use error::TableError;
use rows::{Row, WIDEST_TREAD, never_fall, pressure_span};
use saturation::Branches;

/// Of all the pressures' span. A curve that misses a row by more does not stand for the table.
const LARGEST_MISFIT: f64 = 0.05;
/// A loop, or the rise that rules one out, must be this many times the noise.
const SIGNIFICANCE: f64 = 2.0;

#[derive(Debug, Clone)]
pub struct Table {
    curve: Curve,
    range: Range<f64>,
    spinodals: Vec<f64>,
    coexistence: Option<Coexistence>,
    /// The lowest density of a row, other than a vacuum.
    thinnest: f64,
    /// What the states between the phases stand in for, if they are a model.
    pub bridge: Option<Bridge>,
    pub misfit: Misfit,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Bridge {
    NoLoop,
    SeveralLoops,
}

/// The row that the curve misses by most.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct Misfit {
    pub density: f64,
    pub pressure: f64,
}

impl Misfit {
    fn of<'a>(curve: &Curve, rows: impl IntoIterator<Item = &'a Row>) -> Self {
        let miss =
            |row: &Row| Self { density: row.density, pressure: (curve.pressure(row.density) - row.pressure).abs() };
        rows.into_iter().map(miss).max_by(|a, b| a.pressure.total_cmp(&b.pressure)).unwrap_or_default()
    }

    fn within(self, allowed: f64) -> Result<(), TableError> {
        if self.pressure <= allowed { Ok(()) } else { Err(TableError::Noisy(self.density)) }
    }
}

impl Table {
    /// From rows in any order. The pressure has two continuous derivatives, so f‴ is continuous.
    pub fn new(densities: &[f64], pressures: &[f64]) -> Result<Self, TableError> {
        let rows = rows::merge_repeats(&rows::sorted(densities, pressures)?)?;
        if rows.windows(2).all(|pair| pair[0].pressure >= pair[1].pressure) {
            return Err(TableError::NeverRises);
        }
        if let Some(plateau) = rows::plateau(&rows) {
            return Self::bridged(&Branches::beside(&rows, plateau)?, Bridge::NoLoop);
        }
        rows::gap(&rows).map_or(Ok(()), Err)?;
        let curve = fit::smooth(&rows, None);
        let spinodals = curve.spinodals();
        if never_fall(&rows) || spinodals.is_empty() {
            return Ok(Self::along(one_phase(&rows, curve)?, &rows));
        }
        if spinodals.len() > 3 {
            return Self::bridged(&Branches::outside_loops(&rows)?, Bridge::SeveralLoops);
        }
        let table = Self::along(curve, &rows);
        table.misfit.within(LARGEST_MISFIT * pressure_span(&rows))?;
        let phases = table.coexistence.filter(|_| spinodals.len() == 2).ok_or(TableError::CutOff(spinodals[0]))?;
        let between = rows.iter().filter(|row| (phases.vapour..phases.liquid).contains(&row.density));
        let depth = table.pressure(spinodals[0]) - table.pressure(spinodals[1]);
        Misfit::of(&table.curve, between).within(depth / SIGNIFICANCE)?;
        Ok(table)
    }

    /// Cubics through the rows as they are: nothing is smoothed, bridged or judged, and f‴ jumps at each row.
    pub fn unsmoothed(densities: &[f64], pressures: &[f64]) -> Result<Self, TableError> {
        let rows = rows::sorted(densities, pressures)?;
        if let Some(pair) = rows.windows(2).find(|pair| pair[0].density == pair[1].density) {
            return Err(TableError::TwoPressures(pair[0].density));
        }
        let table = Self::along(cubic::through(&rows), &rows);
        if table.branches().is_empty() { Err(TableError::NeverRises) } else { Ok(table) }
    }

    /// The c² of the ideal gas that the thinnest rows tend to, if they are nearly one.
    pub fn dilute_limit(&self) -> Option<f64> {
        dilute_limit(&self.curve, self.thinnest)
    }

    fn bridged(branches: &Branches, bridge: Bridge) -> Result<Self, TableError> {
        let curves = branches.curves()?;
        let (thin, thinnest) = (&curves[0], thinnest(&branches.vapour));
        let ideal = dilute_limit(thin, thinnest).unwrap_or((thin.pressure(thinnest) / thinnest).max(0.0));
        let refusal = TableError::NoBridge(thin.span().end, curves[1].span().start);
        let curve = bridge::join(&curves, ideal).ok_or(refusal.clone())?;
        let table = Self::along(curve, &[&branches.vapour[..], &branches.liquid].concat());
        table.coexistence.ok_or(refusal)?;
        Ok(Self { bridge: Some(bridge), ..table })
    }

    fn along(curve: Curve, rows: &[Row]) -> Self {
        let (span, thinnest) = (curve.span(), thinnest(rows));
        // μ has no value in a vacuum.
        let range = span.start.max(1e-6 * thinnest)..span.end;
        let spinodals = curve.spinodals().into_iter().filter(|&density| density > range.start).collect();
        let misfit = Misfit::of(&curve, rows);
        let table = Self { curve, range, spinodals, coexistence: None, thinnest, bridge: None, misfit };
        Self { coexistence: Coexistence::find(&table), ..table }
    }
}

fn thinnest(rows: &[Row]) -> f64 {
    rows[usize::from(rows[0].density == 0.0)].density
}

/// The second virial coefficient drops out.
fn dilute_limit(curve: &Curve, density: f64) -> Option<f64> {
    let (chord, slope) = (curve.pressure(density) / density, curve.stiffness(density));
    (slope > 0.0 && (0.9..1.1).contains(&(slope / chord))).then_some(2.0 * chord - slope)
}

/// The curve of rows that have no loop, which is the `fitted` one if that can be trusted.
fn one_phase(rows: &[Row], fitted: Curve) -> Result<Curve, TableError> {
    let fits = Misfit::of(&fitted, rows).within(LARGEST_MISFIT * pressure_span(rows));
    let setbacks = || rows.windows(2).filter(|pair| pair[0].pressure >= pair[1].pressure);
    let Some(first) = setbacks().next() else {
        return Ok(if fits.is_ok() && fitted.rises() { fitted } else { fit::rising(rows) });
    };
    let span = fitted.span();
    let is_wide = |pair: &&[Row]| pair[1].density - pair[0].density >= WIDEST_TREAD * span.end;
    if let Some(level) = setbacks().find(is_wide).filter(|_| never_fall(rows)) {
        return Err(TableError::Flat(level[0].density, level[1].density));
    }
    fits?;
    if !fitted.rises() {
        return Err(TableError::Noisy(fitted.spinodals().first().copied().unwrap_or(first[0].density)));
    }
    // Noise may hide a loop, unless the pressure rises well beyond it nearby.
    // A dilute gas has none, however few its digits.
    for pair in setbacks().filter(|pair| pair[1].density > 0.01 * span.end) {
        let [low, high] = [0.85 * pair[0].density, 1.15 * pair[1].density].map(|at| at.clamp(span.start, span.end));
        Misfit::of(&fitted, pair).within((fitted.pressure(high) - fitted.pressure(low)) / (2.0 * SIGNIFICANCE))?;
    }
    Ok(fitted)
}

impl Isotherm for Table {
    fn range(&self) -> Range<f64> {
        self.range.clone()
    }

    fn pressure(&self, density: f64) -> f64 {
        self.curve.pressure(density)
    }

    fn stiffness(&self, density: f64) -> f64 {
        self.curve.stiffness(density)
    }

    fn potential(&self, density: f64) -> f64 {
        self.curve.potential(density)
    }

    fn coexistence(&self) -> Option<Coexistence> {
        self.coexistence
    }

    fn dividing_density(&self) -> Option<f64> {
        self.coexistence.map(|phases| 0.5 * (phases.vapour + phases.liquid))
    }

    fn spinodals(&self) -> Vec<f64> {
        self.spinodals.clone()
    }
}
