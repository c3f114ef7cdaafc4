//! The ratios, averaged over time and then over replicas.

use fluctfem_cli::Error;
use fluctfem_stats::theory::Window;
use fluctfem_stats::{Estimate, TimeAverages};
use serde_json::Value;

use super::ratios::Source;
use super::record::Run;
use super::span::Span;
use super::steadiness::Steadiness;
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
        let mut steadiness = Steadiness::new(run);
        let mut averages = Self::measure(run, source, span, &mut steadiness)?;
        // Another program's series may hold only the two variances.
        if source == Source::Series
            && !run.folder.has_series(&run.ratio_names().iter().map(String::as_str).collect::<Vec<_>>())?
            && let Ok(more) = Self::measure(run, Source::Snapshots, span, &mut Steadiness::new(run))
        {
            let pairs = averages.ratios.iter_mut().zip(more.ratios);
            pairs.filter(|(ratio, _)| ratio.mean.is_nan()).for_each(|(ratio, found)| *ratio = found);
        }
        Ok(Self { is_drifting: steadiness.warn(span), ..averages })
    }

    fn measure(run: &Run, source: Source, span: Span, steadiness: &mut Steadiness) -> Result<Self, Error> {
        let (names, variances) = (run.ratio_names(), run.variances());
        let mut means = TimeAverages::new(names.len());
        let window = run.samples(source, span, |sample| {
            means.add(sample.replica, sample.ratios.iter().copied());
            for k in variances.iter().map(|variance| variance.ratio) {
                steadiness.of(&names[k]).add(sample.replica, sample.step, sample.ratios[k]);
            }
        })?;
        let (ratios, mass_ratio) =
            ((0..names.len()).map(|k| means.estimate(k)).collect(), mass_ratio(run, span, steadiness)?);
        Ok(Self { ratios, mass_ratio, replicas: means.by_replica().len(), window, is_drifting: false })
    }

    /// What `analyze variance --json` prints.
    pub fn json(&self, run: &Run, span: Span) -> Value {
        Findings::default()
            .estimates(run.ratio_names().iter().zip(self.ratios.iter().copied()))
            .estimates(self.mass_ratio.map(|ratio| ("mass_variance_ratio", ratio)))
            .value("replicas", self.replicas)
            .value("failed_replicas", run.info().failures.len())
            .value("samples", self.window.count)
            .value("from", span.from)
            .value("to", span.to)
            .value("molecules", run.molecules())
            .value("drifting", self.is_drifting)
            .value("finished", run.info().is_finished())
            .into_json()
    }
}

/// Var M = ⟨M⟩ k_BT/c_T², which is m⟨M⟩ in an ideal gas.
fn mass_ratio(run: &Run, span: Span, steadiness: &mut Steadiness) -> Result<Option<Estimate>, Error> {
    if run.physics.openings.is_empty() || !run.has_noise() || !run.folder.has_series(&["mass"])? {
        return Ok(None);
    }
    let column = run.column("mass")?.within(run, span);
    steadiness.add_column("mass", &column);
    let mass = column.mean().mean;
    let stiffness = run.physics.isotherm.stiffness(mass / run.medium.total_volume());
    Ok(Some(column.variance().scaled(stiffness / (mass * run.medium.fluid.thermal_energy))))
}
