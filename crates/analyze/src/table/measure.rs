//! From runs to the table's columns.

use fluctfem_cli::Error;
use fluctfem_stats::Estimate;
use polars::prelude::{Column, DataFrame, PolarsResult};

use super::{FIELDS, PRINTED, Table};
use crate::options::Runs;
use crate::run::{Averages, Quantity, Run, Span, with_progress};

/// The printed columns that are measured, and so have a standard error and a paper's value.
const MEASURED: [&str; 6] =
    ["u_variance", "u_error_percent", "rho_variance", "rho_error_percent", "rho_rate", "u_rate"];
const FURTHER: [&str; 9] = [
    "exact_u_error_percent",
    "exact_rho_error_percent",
    "temperature_error_percent",
    "temperature_error_percent_se",
    "molecules",
    "dt",
    "from",
    "replicas",
    "failed_replicas",
];

impl Table {
    pub fn measure(runs: &Runs, number: Option<u32>, paper: Option<&Table>) -> Result<Self, Error> {
        let mut frame = DataFrame::empty();
        for cells in runs.map(|run, span| row(&run, span, number, paper))? {
            let cells = cells.into_iter().map(|(name, value)| Column::new(name.into(), [value]));
            let row = DataFrame::new(1, cells.collect()).map_err(Error::failed)?;
            frame = if frame.height() == 0 { row } else { frame.vstack(&row).map_err(Error::failed)? };
        }
        derive(frame).map(Self).map_err(Error::failed)
    }

    /// The row for the same mesh and fluid. Volumes are printed to one decimal.
    fn row_like(&self, run: &Run) -> Option<usize> {
        let key = [run.medium.dimension as f64, run.medium.fluid.density, run.medium.typical_volume()];
        self.rows()
            .find(|&row| PRINTED[1..4].iter().zip(key).all(|(name, x)| (self.value(name, row) / x - 1.0).abs() < 1e-3))
    }
}

fn row(run: &Run, span: Span, number: Option<u32>, paper: Option<&Table>) -> Result<Vec<(String, f64)>, Error> {
    run.require_noise()?;
    let averages = Averages::of(run, span)?;
    let exact = run.exact(|theory| with_progress(|progress| theory.window_mean(averages.window, progress)));
    let (fluid, volume) = (run.medium.fluid, run.medium.typical_volume());
    let mut cells: Vec<(String, f64)> = [
        ("table", number.map_or(f64::NAN, f64::from)),
        ("dimension", run.medium.dimension as f64),
        ("density", fluid.density),
        ("volume", volume),
        ("molecules", run.molecules()),
        ("dt", run.info().dt.unwrap_or(f64::NAN)),
        ("from", span.from),
        ("replicas", averages.replicas as f64),
        ("failed_replicas", run.info().failures.len() as f64),
    ]
    .map(|(name, value)| (name.into(), value))
    .into();
    let ratio_names = run.ratio_names();
    for field in FIELDS.map(|(field, _)| field).into_iter().chain(["temperature"]) {
        let place = ratio_names.iter().position(|name| *name == format!("{field}_ratio"));
        let ratio = place.map_or(Estimate::of([]), |place| averages.ratios[place]);
        cells.push((format!("{field}_ratio"), ratio.mean));
        cells.push((format!("{field}_ratio_se"), ratio.error.unwrap_or(f64::NAN)));
    }
    let scalar_theory = |prefix: &str| {
        let mut scalars = run.medium.scalars.iter().zip(&run.physics.fields);
        let own = scalars.find(|(scalar, _)| Quantity::new(&scalar.name).prefix() == prefix);
        own.map_or(f64::NAN, |(scalar, field)| scalar.law.variance(field.rest, fluid.density * volume))
    };
    let flow_theory = [fluid.density_variance(volume), fluid.velocity_variance(volume)];
    for (k, (field, _)) in FIELDS.into_iter().enumerate() {
        let theory = flow_theory.get(k).copied().unwrap_or_else(|| scalar_theory(field));
        let ratio = exact.filter(|_| !theory.is_nan()).map_or(f64::NAN, |ratios| ratios[k]);
        cells.push((format!("{field}_theory"), theory));
        cells.push((format!("exact_{field}_error_percent"), 100.0 * (ratio - 1.0)));
    }
    let printed = paper.and_then(|paper| Some((paper, paper.row_like(run)?)));
    let printed =
        |name: &&str| (format!("paper_{name}"), printed.map_or(f64::NAN, |(paper, row)| paper.value(name, row)));
    cells.extend(PRINTED[4..].iter().map(printed));
    Ok(cells)
}

/// Adds the variances, errors and rates, and puts the columns in order.
fn derive(mut frame: DataFrame) -> PolarsResult<DataFrame> {
    let map = |column: Column, function: fn(f64) -> f64| -> PolarsResult<Column> {
        let values: Vec<f64> = column.f64()?.iter().map(|value| value.map_or(f64::NAN, function)).collect();
        Ok(Column::new(column.name().clone(), values))
    };
    let change = |column: &Column| map((column / &column.shift(1))?, f64::ln);
    let refinement = change(&frame["volume"])? * -1.0;
    let mut added = Vec::new();
    for field in FIELDS.map(|(field, _)| field).into_iter().chain(["temperature"]) {
        let (ratio, error) = (&frame[format!("{field}_ratio").as_str()], &frame[format!("{field}_ratio_se").as_str()]);
        let mut add = |name: &str, column: Column| added.push(column.with_name(format!("{field}_{name}").into()));
        add("error_percent", (ratio - 1.0) * 100.0);
        add("error_percent_se", error * 100.0);
        let Ok(theory) = frame.column(&format!("{field}_theory")) else { continue };
        let (variance, relative) = ((ratio * theory)?, map((error / ratio)?, |x| x * x)?);
        add("rate", (&change(&variance)? / &refinement)?);
        add("rate_se", map((&map((&relative + &relative.shift(1))?, f64::sqrt)? / &refinement)?, f64::abs)?);
        add("variance", variance);
        add("variance_se", (error * theory)?);
    }
    frame = frame.hstack(&added)?;
    let mut order: Vec<String> = PRINTED.map(String::from).into();
    order.extend(MEASURED.map(|name| format!("{name}_se")));
    order.extend(PRINTED[4..].iter().map(|name| format!("paper_{name}")));
    order.extend(FURTHER.map(String::from));
    for (field, _) in &FIELDS[2..] {
        if frame[format!("{field}_theory").as_str()].f64()?.iter().flatten().any(f64::is_finite) {
            let parts = ["variance", "variance_se", "theory", "error_percent", "error_percent_se", "rate", "rate_se"];
            order.extend(
                parts.map(|part| format!("{field}_{part}")).into_iter().chain([format!("exact_{field}_error_percent")]),
            );
        }
    }
    frame.select(order)
}
