//! The ratios, averaged over time and then over replicas.

use std::collections::BTreeMap;

use fluctfem_cli::Error;
use fluctfem_stats::theory::Window;
use fluctfem_stats::{Estimate, Moments};
use polars::prelude::{Column, DataFrame};
use serde_json::{Value, json};

use super::ratios::Source;
use super::record::Run;
use super::span::Span;
use super::watch::Watch;
use crate::findings::Findings;

pub struct Averages {
    /// In the order of [`Run::ratio_names`], with NaN for those that the run lacks.
    pub ratios: Vec<Estimate>,
    /// Where mass crosses the boundary: the variance of the total mass, over that of a grand-canonical ensemble.
    pub mass_ratio: Option<Estimate>,
    pub replicas: usize,
    pub window: Window,
    /// Whether a variance is not steady, of which a warning has been given.
    pub is_drifting: bool,
}

impl Averages {
    /// From the series, or from the snapshots if the run has none.
    pub fn of(run: &Run, span: Span) -> Result<Self, Error> {
        Self::from_source(run, run.best_source()?, span)
    }

    pub(crate) fn from_source(run: &Run, source: Source, span: Span) -> Result<Self, Error> {
        let mut watch = Watch::new(run);
        let mut averages = Self::measure(run, source, span, &mut watch)?;
        // Another program's series may hold only the two variances.
        if source == Source::Series
            && !run.folder.has_series(&run.ratio_names().iter().map(String::as_str).collect::<Vec<_>>())?
            && let Ok(more) = Self::measure(run, Source::Snapshots, span, &mut Watch::new(run))
        {
            let pairs = averages.ratios.iter_mut().zip(more.ratios);
            pairs.filter(|(ratio, _)| ratio.mean.is_nan()).for_each(|(ratio, found)| *ratio = found);
        }
        Ok(Self { is_drifting: watch.warn(span), ..averages })
    }

    fn measure(run: &Run, source: Source, span: Span, watch: &mut Watch) -> Result<Self, Error> {
        let (names, variances, mut replicas) = (run.ratio_names(), run.variances(), BTreeMap::new());
        let window = run.samples(source, span, |sample| {
            let replica = replicas.entry(sample.replica).or_insert_with(|| vec![Moments::default(); names.len()]);
            replica.iter_mut().zip(sample.ratios).for_each(|(moments, &ratio)| moments.add(ratio));
            for k in variances.iter().map(|variance| variance.ratio) {
                watch.of(&names[k]).add(sample.replica, sample.step, sample.ratios[k]);
            }
        })?;
        let of_ratio = |k: usize| replicas.values().map(move |replica| replica[k].mean());
        let means = |k: usize| Column::new(names[k].as_str().into(), of_ratio(k).collect::<Vec<_>>());
        let by_replica =
            DataFrame::new(replicas.len(), (0..names.len()).map(means).collect()).map_err(Error::failed)?;
        let estimate = |name: &String| {
            let column = by_replica[name.as_str()].as_materialized_series();
            let spread = column.std(1).filter(|spread| spread.is_finite());
            let error = spread.map(|spread| spread / (by_replica.height() as f64).sqrt());
            Estimate { mean: column.mean().unwrap_or(f64::NAN), error }
        };
        Ok(Self {
            ratios: names.iter().map(estimate).collect(),
            mass_ratio: mass_ratio(run, span, watch)?,
            replicas: by_replica.height(),
            window,
            is_drifting: false,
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
            ("drifting", json!(self.is_drifting)),
            ("finished", json!(run.info().is_finished())),
        ];
        rest.into_iter().for_each(|(key, value)| findings.value(key, value));
        findings.into_json()
    }
}

/// Var M = ⟨M⟩ k_BT/c_T², which is m⟨M⟩ in an ideal gas.
fn mass_ratio(run: &Run, span: Span, watch: &mut Watch) -> Result<Option<Estimate>, Error> {
    if run.physics.openings.is_empty() || !run.has_noise() || !run.folder.has_series(&["mass"])? {
        return Ok(None);
    }
    let column = run.column("mass")?.within(run, span);
    watch.add_column("mass", &column);
    let mass = column.mean().mean;
    let stiffness = run.physics.isotherm.stiffness(mass / run.medium.total_volume());
    Ok(Some(column.variance().scaled(stiffness / (mass * run.medium.fluid.thermal_energy))))
}
