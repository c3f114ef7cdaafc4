use fluctfem_cli::{Error, print, require_memory};
use fluctfem_stats::continuum::Rates;
use fluctfem_stats::theory::{Start, Window};
use fluctfem_stats::{Estimate, Peak, Polarised, Spectrum, TimeCorrelation, Wave};
use serde_json::json;

use super::structure::parts;
use crate::figures::EXACT;
use crate::output::Output;
use crate::plot::{Axis, Colour, Figure, Panel, Series};
use crate::run::{Run, Selection};
use crate::text::{significant, with_error};

/// Time correlations of one wave and its dynamic structure factor S(k, ω), against sound and shear decay
#[derive(clap::Args)]
#[command(after_help = "Example:\n  analyze dynamic run --mode 1,0 --lags 160 -o dynamic")]
pub(crate) struct Arguments {
    #[command(flatten)]
    selection: Selection,
    /// Wavelengths along each periodic direction [default: one along the first]
    #[arg(long, value_name = "MX,MY,MZ", value_delimiter = ',', allow_hyphen_values = true)]
    mode: Vec<i64>,
    /// The longest lag, in snapshots; it should span the decay of the wave
    #[arg(long, value_name = "N", default_value = "100", value_parser = clap::value_parser!(u32).range(2..=1_000_000))]
    lags: u32,
    /// Print the sound peak as one JSON object
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    output: Output,
}

const CONTINUUM: &str = "continuum";
/// Enough markers to trace a curve, and few enough to see the theory between them.
const MARKERS: usize = 200;

/// The correlations of one wave at lags of `interval`.
struct Correlations {
    interval: f64,
    replicas: Vec<Vec<Polarised>>,
    exact: Option<Vec<Polarised>>,
    continuum: Option<Rates>,
}

pub(crate) fn run(arguments: Arguments) -> Result<(), Error> {
    let run = arguments.selection.open()?;
    run.require_noise()?;
    let longest = || (0..run.medium.periods.len()).map(|axis| i64::from(axis == 0)).collect();
    let mode = if arguments.mode.is_empty() { longest() } else { arguments.mode.clone() };
    let wave = Wave::new(&run.medium, &mode).map_err(|error| run.error(error))?;
    let found = Correlations::measure(&run, wave, &arguments)?;
    let names = parts(run.medium.dimension).iter().enumerate();
    let panels = names.flat_map(|(part, name)| [found.correlation_panel(part, name), found.spectrum_panel(part, name)]);
    Figure::new(2, panels.collect()).save(&arguments.output.stem)?;

    // The longitudinal velocity has no central part, so in the continuum it peaks at exactly ck.
    let (spectra, exact) = found.spectra(1);
    let (measured, exact) = (Spectrum::ensemble_peak(&spectra), exact.and_then(|spectrum| spectrum.peak()));
    let continuum = found.continuum.map(|rates| Peak { frequency: rates.sound, width: rates.longitudinal });
    if arguments.json {
        let plain = |peak: Option<Peak>| peak.map(|peak| json!({ "frequency": peak.frequency, "width": peak.width }));
        let measured = measured.map(|Peak { frequency, width }| {
            json!({ "frequency": frequency.mean, "frequency_error": frequency.error, "width": width.mean, "width_error": width.error })
        });
        let peaks = json!({ "wave_number": wave.number(), "simulated": measured, "exact": plain(exact), "continuum": plain(continuum) });
        return print(format_args!("{peaks:#}"));
    }
    let Some(peak) = measured else {
        return print("no sound peak stands out: the wave is overdamped, or the snapshots do not resolve it");
    };
    print(format_args!("sound peak at k = {}", significant(wave.number(), 5)))?;
    print(format_args!("simulated  ω = {}, full width {}", with_error(peak.frequency), with_error(peak.width)))?;
    [("exact", exact), (CONTINUUM, continuum)].into_iter().filter_map(|(name, peak)| Some((name, peak?))).try_for_each(
        |(name, peak)| {
            print(format_args!(
                "{name:<10} ω = {}, full width {}",
                significant(peak.frequency, 5),
                significant(peak.width, 5)
            ))
        },
    )
}

impl Correlations {
    fn measure(run: &Run, wave: Wave, arguments: &Arguments) -> Result<Self, Error> {
        const BYTES_PER_LAG: u64 = 256;
        let (lags, replicas) = (arguments.lags as usize, u64::from(run.info().replicas.unwrap_or(1)));
        require_memory(BYTES_PER_LAG * lags as u64 * replicas, "the time correlation", "ask for fewer --lags")?;
        let mut correlation = TimeCorrelation::new(&run.medium, wave, lags);
        let mut first: Option<(u64, f64)> = None;
        let mut dt = f64::NAN;
        let window = run.frames(arguments.selection.span, |frame, time| {
            let (first_step, first_time) = *first.get_or_insert((frame.step, time));
            dt = (time - first_time) / (frame.step - first_step) as f64;
            correlation.add(frame).map_err(|error| run.error(error))
        })?;
        let (stride, replicas) = correlation.finish().map_err(|error| run.error(error))?;
        if dt.is_nan() || dt <= 0.0 {
            return Err(run.error("the snapshots' `time` does not grow with `step`"));
        }
        Ok(Self {
            interval: stride as f64 * dt,
            replicas,
            exact: run.own_fourier().map(|theory| theory.time_correlation(&wave, Window { stride, ..window }, lags)),
            continuum: run.scheme(Some(Start::Equilibrium)).ok().map(|scheme| Rates::new(&run.medium, &scheme, &wave)),
        })
    }

    /// Each replica's spectrum, and the exact one through the same window of lags.
    fn spectra(&self, part: usize) -> (Vec<Spectrum>, Option<Spectrum>) {
        let spectrum =
            |lags: &Vec<Polarised>| Spectrum::new(&lags.iter().map(|lag| lag[part]).collect::<Vec<_>>(), self.interval);
        (self.replicas.iter().map(spectrum).collect(), self.exact.as_ref().map(spectrum))
    }

    fn correlation_panel(&self, part: usize, name: &str) -> Panel {
        let (count, time) = (self.replicas[0].len(), |lag: usize| lag as f64 * self.interval);
        let measured = |lag: usize| (time(lag), Estimate::of(self.replicas.iter().map(|replica| replica[lag][part])));
        let continuum = |rates: &Rates| Series::graph(CONTINUUM, 0.0, time(count - 1), |t| rates.correlation(t)[part]);
        let exact = self.exact.iter().flatten().enumerate().map(|(lag, values)| (time(lag), values[part]));
        Panel::new(name, Axis::linear("lag τ").starting_at(0.0), Axis::linear("C(k, τ) / equilibrium"))
            .with_all(self.continuum.as_ref().map(|rates| continuum(rates).colour(Colour::Orange)))
            .with(Series::line(EXACT, exact).colour(Colour::Black).dashed())
            .with(Series::points("simulated", (0..count).map(measured)).at_most(MARKERS))
    }

    fn spectrum_panel(&self, part: usize, name: &str) -> Panel {
        let (spectra, exact) = self.spectra(part);
        let (step, last) = (spectra[0].frequency_step, spectra[0].values.len() - 1);
        let reach = |rates: &Rates| {
            if part == 2 { 8.0 * rates.transverse } else { 1.6 * rates.sound + 2.0 * rates.longitudinal }
        };
        let last = self.continuum.as_ref().map_or(last, |rates| ((reach(rates) / step) as usize).max(16).min(last));
        // The spectrum is even in ω.
        let places = || (-(last as i64)..=last as i64).map(|i| (i as f64 * step, i.unsigned_abs() as usize));
        let measured =
            places().map(|(omega, i)| (omega, Estimate::of(spectra.iter().map(|spectrum| spectrum.values[i]))));
        let exact = exact.iter().flat_map(|spectrum| places().map(|(omega, i)| (omega, spectrum.values[i])));
        let end = last as f64 * step;
        let continuum = |rates: &Rates| Series::graph(CONTINUUM, -end, end, |omega| rates.spectrum(omega)[part]);
        Panel::new(name, Axis::linear("frequency ω"), Axis::linear("S(k, ω) / S(k) at equilibrium"))
            .with_all(self.continuum.as_ref().map(|rates| continuum(rates).colour(Colour::Orange)))
            .with(Series::line(EXACT, exact).colour(Colour::Black).dashed())
            .with(Series::points("simulated", measured).at_most(MARKERS))
    }
}
