//! The ratios, averaged over time and then over replicas.

use std::collections::BTreeMap;

use fluctfem_cli::Error;
use fluctfem_stats::theory::Window;
use fluctfem_stats::{Estimate, Trend};
use polars::prelude::{Column, DataFrame};
use serde_json::{Value, json};

use super::ratios::Source;
use super::record::Run;
use super::span::Span;
use crate::findings::Findings;

pub struct Averages {
    /// In the order of [`Run::ratio_names`], with NaN for those that the run lacks.
    pub ratios: Vec<Estimate>,
    /// Where mass crosses the boundary: the variance of the total mass, over that of a grand-canonical ensemble.
    pub mass_ratio: Option<Estimate>,
    pub replicas: usize,
    pub window: Window,
    /// The variances that rise significantly across the window, by name, and by how much.
    pub drift: Vec<(String, f64)>,
}

impl Averages {
    /// From the series, or from the snapshots if the run has none.
    pub fn of(run: &Run, span: Span) -> Result<Self, Error> {
        let source = run.best_source()?;
        let mut averages = Self::from_source(run, source, span)?;
        // Another program's series may hold only the two variances.
        if source == Source::Series
            && !run.folder.has_series(&run.ratio_names().iter().map(String::as_str).collect::<Vec<_>>())?
            && let Ok(more) = Self::from_source(run, Source::Snapshots, span)
        {
            let pairs = averages.ratios.iter_mut().zip(more.ratios);
            pairs.filter(|(ratio, _)| ratio.mean.is_nan()).for_each(|(ratio, found)| *ratio = found);
        }
        Ok(averages)
    }

    pub(crate) fn from_source(run: &Run, source: Source, span: Span) -> Result<Self, Error> {
        let (names, mut trends) = (run.ratio_names(), BTreeMap::new());
        let window = run.samples(source, span, |sample| {
            let replica = trends.entry(sample.replica).or_insert_with(|| vec![Trend::default(); names.len()]);
            replica.iter_mut().zip(sample.ratios).for_each(|(trend, &ratio)| trend.add(sample.time, ratio));
        })?;
        let of_ratio = |k: usize| trends.values().map(|replica| replica[k]).collect::<Vec<_>>();
        let means =
            |k: usize| Column::new(names[k].as_str().into(), of_ratio(k).iter().map(Trend::mean).collect::<Vec<_>>());
        let by_replica = DataFrame::new(trends.len(), (0..names.len()).map(means).collect()).map_err(Error::failed)?;
        let estimate = |name: &String| {
            let column = by_replica[name.as_str()].as_materialized_series();
            let spread = column.std(1).filter(|spread| spread.is_finite());
            let error = spread.map(|spread| spread / (by_replica.height() as f64).sqrt());
            Estimate { mean: column.mean().unwrap_or(f64::NAN), error }
        };
        let drift = |k: usize| Some((names[k].clone(), Trend::drift(&of_ratio(k))?));
        Ok(Self {
            ratios: names.iter().map(estimate).collect(),
            mass_ratio: mass_ratio(run, span)?,
            replicas: by_replica.height(),
            window,
            drift: run.variances().iter().filter_map(|variance| drift(variance.ratio)).collect(),
        })
    }

    /// What `analyze variance --json` prints.
    pub fn json(&self, run: &Run, span: Span) -> Value {
        let mut findings = Findings::default();
        run.ratio_names().iter().zip(&self.ratios).for_each(|(name, ratio)| findings.estimate(name, *ratio));
        self.mass_ratio.into_iter().for_each(|ratio| findings.estimate("mass_variance_ratio", ratio));
        let rest = [
            ("replicas", json!(self.replicas)),
            ("failed_replicas", json!(run.info().failures.len())),
            ("samples", json!(self.window.count)),
            ("from", json!(span.from)),
            ("to", json!(span.to)),
            ("molecules", json!(run.molecules())),
            ("drifting", json!(!self.drift.is_empty())),
            ("finished", json!(run.info().is_finished())),
        ];
        rest.into_iter().for_each(|(key, value)| findings.value(key, value));
        findings.into_json()
    }
}

/// Var M = ⟨M⟩ k_BT/c_T², which is m⟨M⟩ in an ideal gas.
fn mass_ratio(run: &Run, span: Span) -> Result<Option<Estimate>, Error> {
    if run.physics.openings.is_empty() || !run.has_noise() || !run.folder.has_series(&["mass"])? {
        return Ok(None);
    }
    let column = run.column("mass")?.within(run, span);
    let mass = column.mean().mean;
    let stiffness = run.physics.isotherm.stiffness(mass / run.medium.total_volume());
    Ok(Some(column.variance().scaled(stiffness / (mass * run.medium.fluid.thermal_energy))))
}
