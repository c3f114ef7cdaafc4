//! The list of the tallies, each of which is a column of the series.

use fluctfem_schema::Wall;

use crate::scalars::Scalar;
use crate::units::Units;

pub(crate) struct Entry {
    pub name: String,
    /// Turns the tally into the column's value.
    pub unit: f64,
    /// Otherwise it starts from zero at each step, and is no part of a checkpoint.
    pub is_cumulative: bool,
}

#[derive(Default)]
pub(crate) struct Ledger(pub Vec<Entry>);

impl Ledger {
    /// Of the mass that has left through an opening.
    pub fn of_mass(&mut self, wall: &Wall, units: Units) -> usize {
        self.place(format!("outflow_{}", wall.name), units.mass(), true)
    }

    /// Of the M x that has left through a wall.
    pub fn of_scalar(&mut self, scalar: &Scalar, wall: &Wall) -> usize {
        let (prefix, unit) = scalar.outflow;
        self.place(format!("{prefix}{}", wall.name), scalar.capacity * unit, true)
    }

    /// The first of those of the impulse on a wall. `unit` turns that into a mean force.
    pub fn of_force(&mut self, wall: &Wall, dimension: usize, unit: f64) -> usize {
        let open = |axis: &&str| self.place(format!("force_{}_{axis}", wall.name), unit, false);
        ["x", "y", "z"][..dimension].iter().map(open).fold(usize::MAX, usize::min)
    }

    /// A tally is opened when it is first asked for.
    fn place(&mut self, name: String, unit: f64, is_cumulative: bool) -> usize {
        self.0.iter().position(|entry| entry.name == name).unwrap_or_else(|| {
            self.0.push(Entry { name, unit, is_cumulative });
            self.0.len() - 1
        })
    }
}
