//! The variance table: one row for each run, held as a polars frame of numbers with NaN for a blank.

mod layout;
mod measure;

use std::path::Path;

use fluctfem_cli::Error;
use fluctfem_stats::Estimate;
use polars::prelude::{Column, DataFrame};

use crate::output;

/// The columns that the paper prints, and that every table begins with.
const PRINTED: [&str; 12] = [
    "table",
    "dimension",
    "density",
    "volume",
    "u_variance",
    "u_theory",
    "u_error_percent",
    "rho_variance",
    "rho_theory",
    "rho_error_percent",
    "rho_rate",
    "u_rate",
];

/// The prefix of each field's columns, and its name. The paper has the first two.
const FIELDS: [(&str, &str); 4] = [
    ("rho", "Density"),
    ("u", "Velocity"),
    ("concentration", "Concentration"),
    ("temperature_variance", "Temperature"),
];

pub(crate) struct Table(DataFrame);

impl Table {
    /// Reads a CSV file that has at least the [`PRINTED`] columns. Other columns that hold text are blank.
    pub fn read(path: &Path) -> Result<Self, Error> {
        let columns = fluctfem_formats::read_csv_columns(path, &PRINTED)?.into_iter();
        let frame =
            DataFrame::new_infer_height(columns.map(|(name, values)| Column::new(name.into(), values)).collect());
        frame.map(Self).map_err(|error| Error::input(format!("{}: {error}", path.display())))
    }

    pub fn rows(&self) -> std::ops::Range<usize> {
        0..self.0.height()
    }

    /// NaN for a blank, and for a column that the table lacks.
    pub fn value(&self, column: &str, row: usize) -> f64 {
        self.0.column(column).and_then(Column::f64).ok().and_then(|values| values.get(row)).unwrap_or(f64::NAN)
    }

    /// Those of [`FIELDS`] that it has.
    pub fn fields(&self) -> Vec<(&'static str, &'static str)> {
        FIELDS.into_iter().filter(|(field, _)| self.0.column(&format!("{field}_variance")).is_ok()).collect()
    }

    /// A value with the standard error from the column `COLUMN_se`.
    pub fn estimate(&self, column: &str, row: usize) -> Estimate {
        let error = self.value(&format!("{column}_se"), row);
        Estimate { mean: self.value(column, row), error: error.is_finite().then_some(error) }
    }

    pub fn csv(&self) -> Result<Vec<u8>, Error> {
        let names: Vec<String> = self.0.get_column_names().into_iter().map(ToString::to_string).collect();
        let row = |row| names.iter().map(|name| output::csv_number(self.value(name, row))).collect();
        output::csv(std::iter::once(names.clone()).chain(self.rows().map(row)).collect())
    }
}
