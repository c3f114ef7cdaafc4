//! The correlation of two nodes against their distance.

use fluctfem_cli::Error;
use fluctfem_stats::{Estimate, SpatialCorrelation};

use super::exact::with_progress;
use super::record::Run;
use super::span::Span;

/// Of density, velocity and each scalar, by distance. `exact` is empty where there is no Fourier theory.
pub(crate) struct Correlations {
    pub measured: Vec<(f64, Vec<Estimate>)>,
    pub exact: Vec<(f64, Vec<f64>)>,
}

impl Correlations {
    pub fn of(run: &Run, span: Span, reach: usize) -> Result<Self, Error> {
        run.require_noise()?;
        let mut correlation = SpatialCorrelation::new(&run.medium, run.lattice(), reach).map_err(|e| run.error(e))?;
        let window = run.average(span, |frame, _| correlation.add(frame))?;
        let measured = correlation.values();
        let exact = run.own_fourier().and_then(|theory| {
            with_progress(|progress| theory.spatial_correlation(window, measured.len() - 1, progress)).ok()
        });
        let exact = exact.iter().flatten().map(|values| run.medium.in_field_order(values));
        Ok(Self { exact: measured.iter().map(|(distance, _)| *distance).zip(exact).collect(), measured })
    }
}
