use std::path::Path;

use crate::table::Table;
use crate::{Error, Result};

/// Some rows of the series, as columns of equal length.
#[derive(Debug, Default)]
pub struct SeriesBatch {
    pub replica: Vec<u32>,
    pub step: Vec<u64>,
    pub time: Vec<f64>,
    /// The columns that were asked for, in that order, with NaN for null.
    pub values: Vec<Vec<f64>>,
}

pub(super) fn read<E: From<Error>>(
    path: &Path,
    last_step: u64,
    names: &[&str],
    mut visit: impl FnMut(&SeriesBatch) -> Result<(), E>,
) -> Result<(), E> {
    Table::open(path)?.read(&[&["replica", "step", "time"], names].concat(), |batch| {
        let (replicas, steps) = (batch.indices("replica", u32::MAX.into())?, batch.indices("step", u64::MAX)?);
        let times = batch.numbers("time")?;
        let rows: Vec<usize> = (0..batch.rows()).filter(|&row| steps[row] as u64 <= last_step).collect();
        let values = |name: &&str| {
            let column = batch.optional_numbers(name)?;
            let value =
                |&row: &usize| if arrow::array::Array::is_null(&column, row) { f64::NAN } else { column.value(row) };
            Ok(rows.iter().map(value).collect())
        };
        visit(&SeriesBatch {
            replica: rows.iter().map(|&row| replicas[row] as u32).collect(),
            step: rows.iter().map(|&row| steps[row] as u64).collect(),
            time: rows.iter().map(|&row| times[row]).collect(),
            values: names.iter().map(values).collect::<Result<_>>()?,
        })
    })
}
