use std::path::Path;
use std::sync::Arc;

use arrow::array::{ArrayRef, Float64Array};

use crate::table::{Columns, Table, integers, numbers};
use crate::{Error, Result};

const MOMENTUM: [&str; 3] = ["momentum_x", "momentum_y", "momentum_z"];
const RATIOS: [&str; 4] = ["rho_ratio", "u_ratio", "temperature_ratio", "rho_third_moment_ratio"];

/// One replica's totals at one step.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct SeriesRow {
    pub replica: u32,
    pub step: u64,
    pub mass: f64,
    pub momentum: [f64; 3],
    pub kinetic_energy: f64,
    pub rho_min: f64,
    /// Of density, velocity, temperature and the density's third moment. `None` in all rows of a run without noise.
    pub ratios: Option<[f64; 4]>,
}

/// Some rows of the series, as columns of equal length.
#[derive(Debug, Default)]
pub struct SeriesBatch {
    pub replica: Vec<u32>,
    pub step: Vec<u64>,
    pub time: Vec<f64>,
    /// The columns that were asked for, in that order, with NaN for null.
    pub values: Vec<Vec<f64>>,
}

pub(super) fn columns(rows: &[SeriesRow], dimension: usize, dt: f64) -> Columns {
    let mut columns = vec![
        ("replica", integers(rows.iter().map(|row| row.replica.into()))),
        ("step", integers(rows.iter().map(|row| row.step as i64))),
        ("time", numbers(rows.iter().map(|row| row.step as f64 * dt))),
        ("mass", numbers(rows.iter().map(|row| row.mass))),
    ];
    columns.extend((0..dimension).map(|axis| (MOMENTUM[axis], numbers(rows.iter().map(|row| row.momentum[axis])))));
    columns.push(("kinetic_energy", numbers(rows.iter().map(|row| row.kinetic_energy))));
    for (place, name) in RATIOS.into_iter().enumerate() {
        let column: ArrayRef = match rows[0].ratios {
            Some(_) => numbers(rows.iter().map(|row| row.ratios.map_or(f64::NAN, |ratios| ratios[place]))),
            None => Arc::new(Float64Array::new_null(rows.len())),
        };
        columns.push((name, column));
    }
    columns.push(("rho_min", numbers(rows.iter().map(|row| row.rho_min))));
    columns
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
