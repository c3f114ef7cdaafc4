//! The list of the tallies, each of which is a column of the series.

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
    /// Gives the new tally's place.
    pub fn open(&mut self, name: String, unit: f64, is_cumulative: bool) -> usize {
        self.0.push(Entry { name, unit, is_cumulative });
        self.0.len() - 1
    }
}
