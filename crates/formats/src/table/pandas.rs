//! pandas stores an index of evenly spaced whole numbers as a note in the footer, not as a column.

use serde::Deserialize;
use serde_json::Value;

#[derive(Deserialize)]
pub(super) struct RangeIndex {
    pub name: String,
    start: i64,
    stop: i64,
    step: i64,
}

impl RangeIndex {
    /// From the `pandas` annotation. Other tools keep that when they add or drop rows, and it is then ignored.
    pub fn of(annotation: &str, rows: u64) -> Option<Self> {
        let index =
            Self::deserialize(serde_json::from_str::<Value>(annotation).ok()?.get("index_columns")?.get(0)?).ok()?;
        let (span, step) = (i128::from(index.stop) - i128::from(index.start), i128::from(index.step));
        ((span + step - step.signum()).checked_div(step)? == i128::from(rows)).then_some(index)
    }

    pub fn is_called(&self, name: &str) -> bool {
        self.name.trim().eq_ignore_ascii_case(name)
    }

    pub fn at(&self, row: u64) -> i64 {
        self.start.wrapping_add(self.step.wrapping_mul(row as i64))
    }
}
