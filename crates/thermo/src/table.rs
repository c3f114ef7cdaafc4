//! An isotherm through the rows of a table.
//!
//! The pressure is a cubic between rows, with a continuous slope, and μ is that cubic's exact ∫dp/ρ.

use std::ops::Range;

use crate::isotherm::{Coexistence, Isotherm};
use crate::numerics::crossing;

#[derive(Debug, Clone, PartialEq, thiserror::Error)]
pub enum TableError {
    #[error("an isotherm needs at least two rows of different densities, each with a pressure")]
    TooShort,
    #[error("row {0} of the isotherm is not finite, or has a negative density")]
    BadRow(usize),
    #[error("the isotherm has two pressures at the density {0}; give one temperature's rows")]
    TwoPressures(f64),
    #[error(
        "the isotherm's pressure is constant from the density {0} to {1}; \
         give the loop through the metastable and unstable states, not the coexistence line"
    )]
    Flat(f64, f64),
    #[error("the isotherm's pressure never rises with density")]
    NeverRises,
    #[error(
        "the isotherm has a third phase near the density {0}, more stable than liquid and vapour; \
         smooth it to one loop, or cut it down to one phase"
    )]
    ThirdPhase(f64),
}

#[derive(Debug, Clone)]
pub struct Table {
    pieces: Vec<Piece>,
    range: Range<f64>,
    spinodals: Vec<f64>,
    coexistence: Option<Coexistence>,
}

impl Table {
    /// From rows in any order.
    pub fn new(densities: &[f64], pressures: &[f64]) -> Result<Self, TableError> {
        let rows = sorted_rows(densities, pressures)?;
        let slopes: Vec<f64> = (0..rows.len()).map(|row| slope(&rows, row)).collect();
        let mut pieces: Vec<_> = (1..rows.len()).map(|i| Piece::new(&rows[i - 1..=i], &slopes[i - 1..=i])).collect();
        for i in (1..pieces.len()).rev() {
            pieces[i - 1].end_potential = pieces[i].potential(pieces[i].start);
        }
        // μ has no value in a vacuum.
        let lowest = if rows[0].density > 0.0 { rows[0].density } else { 1e-6 * rows[1].density };
        let range = lowest..rows[rows.len() - 1].density;
        let mut table = Self { pieces, range, spinodals: Vec::new(), coexistence: None };
        table.spinodals = table.find_spinodals();
        table.coexistence = Coexistence::find(&table);
        table.check_phases()?;
        Ok(table)
    }

    /// The end pieces go on beyond the range.
    fn piece(&self, density: f64) -> &Piece {
        &self.pieces[self.pieces.partition_point(|piece| piece.end < density).min(self.pieces.len() - 1)]
    }

    fn find_spinodals(&self) -> Vec<f64> {
        // dp/dρ is monotonic between these.
        let turns = self.pieces.iter().flat_map(|piece| piece.inflection().into_iter().chain([piece.end]));
        let marks: Vec<f64> = [self.range.start].into_iter().chain(turns.filter(|&at| at > self.range.start)).collect();
        let rises = |density| self.stiffness(density) > 0.0;
        let changes = marks.windows(2).filter(|pair| rises(pair[0]) != rises(pair[1]));
        changes.map(|pair| crossing(pair[0]..pair[1], |density| rises(density) == rises(pair[1]))).collect()
    }

    fn check_phases(&self) -> Result<(), TableError> {
        let branches = self.branches();
        if branches.is_empty() {
            return Err(TableError::NeverRises);
        }
        let Some(phases) = self.coexistence else { return Ok(()) };
        let inner = branches[1..branches.len() - 1].iter().cloned();
        let mut wells = inner.map(|branch| crossing(branch, |density| self.potential(density) >= phases.potential));
        wells.find(|&well| phases.excess(self, well) < 0.0).map_or(Ok(()), |well| Err(TableError::ThirdPhase(well)))
    }
}

impl Isotherm for Table {
    fn range(&self) -> Range<f64> {
        self.range.clone()
    }

    fn pressure(&self, density: f64) -> f64 {
        self.piece(density).pressure(density)
    }

    fn stiffness(&self, density: f64) -> f64 {
        self.piece(density).stiffness(density)
    }

    fn potential(&self, density: f64) -> f64 {
        self.piece(density).potential(density)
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

#[derive(Debug, Clone, Copy, PartialEq)]
struct Row {
    density: f64,
    pressure: f64,
}

fn secant(a: Row, b: Row) -> f64 {
    (b.pressure - a.pressure) / (b.density - a.density)
}

fn sorted_rows(densities: &[f64], pressures: &[f64]) -> Result<Vec<Row>, TableError> {
    let mut rows: Vec<_> =
        densities.iter().zip(pressures).map(|(&density, &pressure)| Row { density, pressure }).collect();
    let is_sound = |row: &Row| (0.0..f64::INFINITY).contains(&row.density) && row.pressure.is_finite();
    if let Some(bad) = rows.iter().position(|row| !is_sound(row)) {
        return Err(TableError::BadRow(bad + 1));
    }
    rows.sort_by(|a, b| a.density.total_cmp(&b.density));
    rows.dedup();
    if let Some(pair) = rows.windows(2).find(|pair| pair[0].density == pair[1].density) {
        return Err(TableError::TwoPressures(pair[0].density));
    }
    if rows.len() < 2 || densities.len() != pressures.len() {
        return Err(TableError::TooShort);
    }
    // Two equal pressures may straddle the top of a loop, but not lie on a rising stretch.
    let mut level = rows.chunk_by(|a, b| a.pressure == b.pressure).filter(|level| level.len() > 1);
    let never_falls = rows.windows(2).all(|pair| pair[0].pressure <= pair[1].pressure);
    match level.find(|level| level.len() > 2 || never_falls) {
        Some(level) => Err(TableError::Flat(level[0].density, level[level.len() - 1].density)),
        None => Ok(rows),
    }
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

/// p = Σ coefficients[k] xᵏ, with x = ρ/end − 1.
#[derive(Debug, Clone)]
struct Piece {
    start: f64,
    end: f64,
    coefficients: [f64; 4],
    end_potential: f64,
}

impl Piece {
    fn new(rows: &[Row], slopes: &[f64]) -> Self {
        let (start, end, secant) = (rows[0].density, rows[1].density, secant(rows[0], rows[1]));
        let width = (end - start) / end;
        let coefficients = [
            rows[1].pressure,
            end * slopes[1],
            end * (slopes[0] + 2.0 * slopes[1] - 3.0 * secant) / width,
            end * (slopes[0] + slopes[1] - 2.0 * secant) / (width * width),
        ];
        Self { start, end, coefficients, end_potential: 0.0 }
    }

    fn offset(&self, density: f64) -> f64 {
        (density - self.end) / self.end
    }

    fn pressure(&self, density: f64) -> f64 {
        let (x, [a, b, c, d]) = (self.offset(density), self.coefficients);
        a + x * (b + x * (c + x * d))
    }

    fn stiffness(&self, density: f64) -> f64 {
        let (x, [_, b, c, d]) = (self.offset(density), self.coefficients);
        (b + x * (2.0 * c + x * 3.0 * d)) / self.end
    }

    fn potential(&self, density: f64) -> f64 {
        let (x, [_, b, c, d]) = (self.offset(density), self.coefficients);
        // ∫ xᵏ/(1 + x) dx for k = 2, 1 and 0. The closed form of the first cancels at small x.
        let second = if x.abs() < 0.1 {
            x.powi(3) * (3..20).rev().fold(0.0, |sum, power| 1.0 / f64::from(power) - x * sum)
        } else {
            (density / self.end).ln() - x + 0.5 * x * x
        };
        let first = 0.5 * x * x - second;
        self.end_potential + (b * (x - first) + 2.0 * c * first + 3.0 * d * second) / self.end
    }

    fn inflection(&self) -> Option<f64> {
        let density = self.end * (1.0 - self.coefficients[2] / (3.0 * self.coefficients[3]));
        (self.start < density && density < self.end).then_some(density)
    }
}
