//! The ratios, averaged over time and then over replicas.

use std::collections::BTreeMap;

use fluctfem_cli::Error;
use fluctfem_stats::theory::Window;
use fluctfem_stats::{Estimate, Trend};
use polars::prelude::{Column, DataFrame};

use super::{Run, Source, Span};

/// As columns of the series, and as keys of `analyze variance --json`.
pub(crate) const RATIOS: [&str; 4] = ["rho_ratio", "u_ratio", "temperature_ratio", "rho_third_moment_ratio"];

pub(crate) struct Averages {
    /// In the order of [`RATIOS`], with NaN for those that the run lacks.
    pub ratios: [Estimate; 4],
    pub replicas: usize,
    pub window: Window,
    /// The significant rise of the two variances across the window.
    pub drift: [Option<f64>; 2],
}

impl Averages {
    pub fn of(run: &Run, span: Span) -> Result<Self, Error> {
        let source = run.best_source()?;
        let mut averages = Self::from_source(run, source, span)?;
        // Another program's series may hold only the two variances.
        if source == Source::Series
            && !run.folder.has_series(&RATIOS)?
            && let Ok(more) = Self::from_source(run, Source::Snapshots, span)
        {
            let pairs = averages.ratios.iter_mut().zip(more.ratios);
            pairs.filter(|(ratio, _)| ratio.mean.is_nan()).for_each(|(ratio, found)| *ratio = found);
        }
        Ok(averages)
    }

    pub fn from_source(run: &Run, source: Source, span: Span) -> Result<Self, Error> {
        let mut trends: BTreeMap<u32, [Trend; 4]> = BTreeMap::new();
        let window = run.samples(source, span, |sample| {
            let replica = trends.entry(sample.replica).or_default();
            replica.iter_mut().zip(sample.ratios).for_each(|(trend, ratio)| trend.add(sample.time, ratio));
        })?;
        let of_ratio = |k: usize| trends.values().map(|replica| replica[k]).collect::<Vec<_>>();
        let means = |k: usize| Column::new(RATIOS[k].into(), of_ratio(k).iter().map(Trend::mean).collect::<Vec<_>>());
        let by_replica = DataFrame::new(trends.len(), (0..4).map(means).collect()).map_err(Error::failed)?;
        let ratios = std::array::from_fn(|k| {
            let column = by_replica[RATIOS[k]].as_materialized_series();
            let spread = column.std(1).filter(|spread| spread.is_finite());
            let error = spread.map(|spread| spread / (by_replica.height() as f64).sqrt());
            Estimate { mean: column.mean().unwrap_or(f64::NAN), error }
        });
        Ok(Self { ratios, replicas: by_replica.height(), window, drift: [0, 1].map(|k| Trend::drift(&of_ratio(k))) })
    }
}
