//! A tabulated isotherm, as a user gives it and as a run keeps it.

use std::path::Path;

use crate::Result;
use crate::numbers::NumberFile;
use crate::table::{Table, numbers, write_table};

const COLUMNS: &[&str] = &["rho", "pressure"];
/// The annotation that tells a run's copy from a user's file of the same name.
const COPY: &str = "fluctfem.copy";

/// In the order of density.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct FluidTable {
    pub densities: Vec<f64>,
    pub pressures: Vec<f64>,
}

impl FluidTable {
    /// From Parquet or CSV with the columns `rho` and `pressure`.
    pub fn read(path: &Path) -> Result<Self> {
        let mut rows = Vec::new();
        NumberFile::open(path, COLUMNS)?.read(COLUMNS, |row| {
            rows.push((row[0], row[1]));
            if row[0] < 0.0 { Err(format!("`rho` is {}, which must not be negative", row[0])) } else { Ok(()) }
        })?;
        rows.sort_by(|a, b| a.0.total_cmp(&b.0));
        let (densities, pressures) = rows.into_iter().unzip();
        Ok(Self { densities, pressures })
    }

    pub(super) fn write_copy(&self, path: &Path) -> Result<()> {
        let mut table = write_table(path, self.densities.len(), |rows| {
            let columns =
                [&self.densities, &self.pressures].map(|column| numbers(column[rows.clone()].iter().copied()));
            COLUMNS.iter().copied().zip(columns).collect()
        })?;
        table.annotate(COPY, true);
        table.commit()
    }

    pub(super) fn is_copy(path: &Path) -> bool {
        Table::open(path).is_ok_and(|table| table.annotation(COPY).is_some())
    }
}
