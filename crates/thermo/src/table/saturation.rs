//! The stable vapour and liquid of a table that has no loop, or several.

use std::ops::Range;

use super::curve::Curve;
use super::error::TableError;
use super::fit;
use super::rows::{Row, never_fall, secant};
use super::spline::Spline;
use crate::numerics::crossing;

/// To find where a branch ends, between two rows.
const FEWEST_ROWS: usize = 3;
/// The share by which half of the rows may give another pressure of coexistence.
const LOOSEST_PRESSURE: f64 = 0.02;
const VACUUM: Row = Row { density: 0.0, pressure: 0.0 };

/// The vapour's rows end at saturation, and the liquid's start there.
pub(super) struct Branches {
    pub vapour: Vec<Row>,
    pub liquid: Vec<Row>,
}

impl Branches {
    /// Beside rows of one pressure, which are the saturated states themselves or else lie between them.
    pub fn beside(rows: &[Row], plateau: Range<usize>) -> Result<Self, TableError> {
        let (first, last) = (rows[plateau.start], rows[plateau.end - 1]);
        let (thin, dense) = (down_to_vacuum(&rows[..plateau.start], first), &rows[plateau.end..]);
        let flat = TableError::Flat(first.density, last.density);
        let (Some(below), Some(above)) = (thin.last(), dense.first()) else { return Err(flat) };
        let is_on_grid = ((above.density - last.density) / (last.density - first.density) - 1.0).abs() < 0.01;
        if plateau.len() == 2 && !is_on_grid {
            return Ok(Self::ending_at(&thin, dense, [first.density, last.density], first.pressure));
        }
        if thin.len().min(dense.len()) < FEWEST_ROWS {
            return Err(flat);
        }
        let ends =
            [(&thin[..], below.density..first.density), (dense, last.density..above.density)].map(|(rows, step)| {
                let curve = fit::smooth(rows, None);
                crossing(step, |density| curve.pressure(density) >= first.pressure)
            });
        Ok(Self::ending_at(&thin, dense, ends, first.pressure))
    }

    /// Outside several loops, by Maxwell's construction across them all.
    pub fn outside_loops(rows: &[Row]) -> Result<Self, TableError> {
        let falls = |pair: &[Row]| !never_fall(pair);
        let top = rows.windows(2).position(falls).unwrap_or(0);
        let bottom = rows.windows(2).rposition(falls).map_or(rows.len() - 1, |step| step + 1);
        let loops = TableError::Loops(rows[top].density, rows[bottom].density);
        let (thin, dense) = (down_to_vacuum(&rows[..top], rows[top]), &rows[bottom..]);
        let thin = [&thin[..], &rows[top..=top]].concat();
        if thin.len().min(dense.len()) < FEWEST_ROWS {
            return Err(loops);
        }
        let branches = [&thin[..], dense].map(|rows| fit::smooth(rows, None));
        // The loops can be a million times the pressure, so their area must come from the rows as they are.
        let coexistence = |rows: &[Row]| maxwell(&branches, &Spline::through(rows).curve());
        let (ends, pressure) = coexistence(rows).ok_or(loops.clone())?;
        let is_kept = |&(number, _): &(usize, &Row)| number % 2 == 0 || number + 3 < top || number > bottom + 3;
        let half: Vec<Row> = rows.iter().enumerate().filter(is_kept).map(|(_, row)| *row).collect();
        coexistence(&half).filter(|rough| (rough.1 / pressure - 1.0).abs() < LOOSEST_PRESSURE).ok_or(loops.clone())?;
        Ok(Self::ending_at(&thin, dense, ends, pressure))
    }

    fn ending_at(thin: &[Row], dense: &[Row], [vapour, liquid]: [f64; 2], pressure: f64) -> Self {
        // A row next to the end would only add its error to the slope.
        let clearance = |rows: &[Row]| match rows {
            [a, b, ..] => 0.01 * (b.density - a.density),
            _ => 0.0,
        };
        let highest = vapour - clearance(&thin[thin.len().saturating_sub(2)..]).min(0.01 * vapour);
        let lowest = liquid + clearance(dense);
        let end = |density| [Row { density, pressure }];
        let vapour: Vec<Row> = thin.iter().copied().filter(|row| row.density < highest).chain(end(vapour)).collect();
        let liquid: Vec<Row> =
            end(liquid).into_iter().chain(dense.iter().copied().filter(|row| row.density > lowest)).collect();
        Self { vapour, liquid }
    }

    /// Each passes through its saturated state.
    pub fn curves(&self) -> Result<[Curve; 2], TableError> {
        let (vapour, liquid) = (self.vapour[self.vapour.len() - 1], self.liquid[0]);
        if self.vapour.len().min(self.liquid.len()) < 2 {
            return Err(TableError::Flat(vapour.density, liquid.density));
        }
        let curve = |rows: &[Row], end: Row| super::one_phase(rows, fit::smooth(rows, Some(end)));
        Ok([curve(&self.vapour, vapour)?, curve(&self.liquid, liquid)?])
    }
}

/// The vapour's rows, after a vacuum if they head for one as a gas does. `next` follows them.
fn down_to_vacuum(rows: &[Row], next: Row) -> Vec<Row> {
    let is_gas = match *rows {
        [] => next.pressure > 0.0 && next.density > 0.0,
        [only] => only.density > 0.0 && only.pressure > 0.0 && secant(VACUUM, only) > secant(only, next),
        [first, second, ..] => (0.7..1.05).contains(&(secant(first, second) / secant(VACUUM, first))),
    };
    is_gas.then_some(VACUUM).into_iter().chain(rows.iter().copied()).collect()
}

/// The two densities and their pressure. `between` gives the change of μ from one branch to the other.
fn maxwell([thin, dense]: &[Curve; 2], between: &Curve) -> Option<([f64; 2], f64)> {
    let (top, bottom) = (thin.span().end, dense.span().start);
    let offset = thin.potential(top) + between.potential(bottom) - between.potential(top) - dense.potential(bottom);
    let liquid = |vapour: f64| crossing(dense.span(), |liquid| dense.pressure(liquid) >= thin.pressure(vapour));
    let vapour = crossing(thin.span(), |vapour| thin.potential(vapour) >= dense.potential(liquid(vapour)) + offset);
    let is_inside = |span: Range<f64>, density: f64| span.start.next_up() < density && density < span.end;
    let is_found = is_inside(thin.span(), vapour) && is_inside(dense.span(), liquid(vapour));
    is_found.then(|| ([vapour, liquid(vapour)], thin.pressure(vapour)))
}
