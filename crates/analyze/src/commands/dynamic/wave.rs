//! One wave's correlations, measured and in theory.

use fluctfem_cli::{Error, require_memory};
use fluctfem_stats::continuum::Rates;
use fluctfem_stats::theory::Window;
use fluctfem_stats::{Estimate, Medium, Polarised, Spectrum, TimeCorrelation, Triplet, Wave};

use crate::plot::{Axis, Colour, Panel, Series};
use crate::run::{Run, Span, Steadiness};

pub(super) const CONTINUUM: &str = "continuum";
/// Enough markers to trace a curve, and few enough to see the theory between them.
const MARKERS: usize = 200;

/// The correlations of one wave at lags of `interval`, each over its structure factor at equilibrium.
pub(super) struct Correlations<'a> {
    medium: &'a Medium,
    interval: f64,
    replicas: Vec<Vec<Polarised>>,
    exact: Option<Vec<Polarised>>,
    pub continuum: Option<Rates>,
}

impl<'a> Correlations<'a> {
    pub fn measure(run: &'a Run, wave: Wave, span: Span, lags: usize) -> Result<Self, Error> {
        const BYTES_PER_LAG: u64 = 384;
        let replicas = u64::from(run.info().replicas.unwrap_or(1));
        require_memory(BYTES_PER_LAG * lags as u64 * replicas, "the time correlation", "ask for fewer --lags")?;
        let mut correlation = TimeCorrelation::new(&run.medium, wave, lags);
        let mut first: Option<(u64, f64)> = None;
        let (mut dt, mut steadiness) = (f64::NAN, Steadiness::new(run));
        let window = run.frames(span, |frame, time| {
            let (first_step, first_time) = *first.get_or_insert((frame.step, time));
            dt = (time - first_time) / (frame.step - first_step) as f64;
            steadiness.add_fields(frame);
            correlation.add(frame).map_err(|error| run.error(error))
        })?;
        let (stride, mut replicas) = correlation.finish().map_err(|error| run.error(error))?;
        if dt.is_nan() || dt <= 0.0 {
            return Err(run.error("the snapshots' `time` does not grow with `step`"));
        }
        steadiness.warn(span);
        let (medium, k) = (&run.medium, wave.number());
        let exact = run.own_fourier().map(|theory| theory.time_correlation(&wave, Window { stride, ..window }, lags));
        let mut exact: Option<Vec<Polarised>> =
            exact.map(|lags| lags.iter().map(|lag| medium.in_field_order(lag)).collect());
        let setup = run.parameters().ok().filter(|_| !run.driven);
        let mut continuum = setup.map(|setup| Rates::new(&setup, medium.dimension, k));
        if let Some(rates) = &mut continuum {
            let per_factor =
                medium.fluid.variance_over_ideal * (rates.sound / k).powi(2) / medium.fluid.sound_speed_squared;
            replicas.iter_mut().chain(&mut exact).flatten().for_each(|lag| lag[0] *= per_factor);
            // Only the exact theory knows what an imposed gradient adds.
            if run.physics.mixture.is_some_and(|mixture| mixture.gradient != [0.0; 3]) {
                rates.diffusion = f64::NAN;
            }
        }
        Ok(Self { medium, interval: stride as f64 * dt, replicas, exact, continuum })
    }

    /// Each replica's spectrum, and the exact one through the same window of lags.
    pub fn spectra(&self, part: usize) -> (Vec<Spectrum>, Option<Spectrum>) {
        let spectrum =
            |lags: &Vec<Polarised>| Spectrum::new(&lags.iter().map(|lag| lag[part]).collect::<Vec<_>>(), self.interval);
        (self.replicas.iter().map(spectrum).collect(), self.exact.as_ref().map(spectrum))
    }

    /// The three peaks that fit the density, the longitudinal velocity and the temperature together: those of the
    /// replicas' mean, and those of the exact theory. `guess` starts the search.
    pub fn triplets(&self, temperature: usize, guess: Triplet) -> (Option<[Estimate; 3]>, Option<Triplet>) {
        let joined = |lags: &Vec<Polarised>| -> Vec<f64> {
            [0, 1, temperature].iter().flat_map(|&part| lags.iter().map(move |lag| lag[part])).collect()
        };
        let fit =
            |curves: Vec<f64>| guess.fit(&curves.chunks_exact(curves.len() / 3).collect::<Vec<_>>(), self.interval);
        let replicas: Vec<_> = self.replicas.iter().map(joined).collect();
        (
            Estimate::jackknife(&replicas, |curves| fit(curves).map(Triplet::values)),
            self.exact.as_ref().map(joined).and_then(fit),
        )
    }

    pub fn correlation_panel(&self, part: usize, name: &str) -> Panel {
        let (count, time) = (self.replicas[0].len(), |lag: usize| lag as f64 * self.interval);
        let measured = |lag: usize| (time(lag), Estimate::of(self.replicas.iter().map(|replica| replica[lag][part])));
        let continuum = |rates: &Rates| {
            Series::graph(CONTINUUM, 0.0, time(count - 1), |t| self.medium.in_field_order(&rates.correlation(t))[part])
        };
        let exact = self.exact.iter().flatten().enumerate().map(|(lag, values)| (time(lag), values[part]));
        Panel::new(name, Axis::linear("lag τ").starting_at(0.0), Axis::linear("C(k, τ) / equilibrium"))
            .with_all(self.continuum.as_ref().map(|rates| continuum(rates).colour(Colour::Orange)))
            .with(Series::exact(exact))
            .with(Series::points("simulated", (0..count).map(measured)).at_most(MARKERS))
    }

    pub fn spectrum_panel(&self, part: usize, name: &str) -> Panel {
        let (spectra, exact) = self.spectra(part);
        let (step, last) = (spectra[0].frequency_step, spectra[0].values.len() - 1);
        let reach = |rates: &Rates| {
            let sound = 1.6 * rates.sound.hypot(rates.adiabatic) + 2.0 * rates.longitudinal;
            self.medium.in_field_order(&[sound, sound, 8.0 * rates.transverse, 8.0 * rates.diffusion, sound])[part]
        };
        let last = self
            .continuum
            .as_ref()
            .map(reach)
            .filter(|reach| !reach.is_nan())
            .map_or(last, |reach| ((reach / step) as usize).max(16).min(last));
        // The spectrum is even in ω.
        let places = || (-(last as i64)..=last as i64).map(|i| (i as f64 * step, i.unsigned_abs() as usize));
        let measured =
            places().map(|(omega, i)| (omega, Estimate::of(spectra.iter().map(|spectrum| spectrum.values[i]))));
        let exact = exact.iter().flat_map(|spectrum| places().map(|(omega, i)| (omega, spectrum.values[i])));
        let end = last as f64 * step;
        let continuum = |rates: &Rates| {
            Series::graph(CONTINUUM, -end, end, |omega| self.medium.in_field_order(&rates.spectrum(omega))[part])
        };
        Panel::new(name, Axis::linear("frequency ω"), Axis::linear("S(k, ω) / S(k) at equilibrium"))
            .with_all(self.continuum.as_ref().map(|rates| continuum(rates).colour(Colour::Orange)))
            .with(Series::exact(exact))
            .with(Series::points("simulated", measured).at_most(MARKERS))
    }
}
