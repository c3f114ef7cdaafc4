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

/// The prefix of each field's columns, and its name.
pub(crate) const FIELDS: [(&str, &str); 2] = [("rho", "Density"), ("u", "Velocity")];

pub(crate) struct Table(DataFrame);

impl Table {
    /// Reads a CSV file that has at least the [`PRINTED`] columns. Other columns that hold text are blank.
    pub fn read(path: &Path) -> Result<Self, Error> {
        let text = output::read_text(path)?;
        let invalid = |problem: String| Error::input(format!("{}: {problem}", path.display()));
        let mut reader = csv::ReaderBuilder::new().trim(csv::Trim::All).from_reader(text.as_bytes());
        let names: Vec<String> =
            reader.headers().map_err(|error| invalid(error.to_string()))?.iter().map(str::to_lowercase).collect();
        if let Some(name) = PRINTED.iter().find(|name| !names.iter().any(|found| found == *name)) {
            return Err(invalid(format!(
                "there is no column `{name}`; expected commas between {}",
                PRINTED.join(", ")
            )));
        }
        let mut columns = vec![Vec::new(); names.len()];
        for record in reader.records() {
            let record = record.map_err(|error| invalid(error.to_string()))?;
            for ((column, name), cell) in columns.iter_mut().zip(&names).zip(&record) {
                column.push(match cell.parse::<f64>() {
                    Ok(value) => value,
                    Err(_) if cell.is_empty() || !PRINTED.contains(&name.as_str()) => f64::NAN,
                    Err(_) => {
                        let line = record.position().map_or(0, csv::Position::line);
                        return Err(invalid(format!("line {line}: `{cell}` in the column `{name}` is not a number")));
                    }
                });
            }
        }
        let columns = names.iter().zip(columns).map(|(name, values)| Column::new(name.as_str().into(), values));
        DataFrame::new_infer_height(columns.collect()).map(Self).map_err(|error| invalid(error.to_string()))
    }

    pub fn rows(&self) -> std::ops::Range<usize> {
        0..self.0.height()
    }

    /// NaN for a blank, and for a column that the table lacks.
    pub fn value(&self, column: &str, row: usize) -> f64 {
        self.0.column(column).and_then(Column::f64).ok().and_then(|values| values.get(row)).unwrap_or(f64::NAN)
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
