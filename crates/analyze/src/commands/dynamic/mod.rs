mod wave;

use fluctfem_cli::{Error, print};
use fluctfem_stats::{Estimate, Law, Spectrum, Triplet, Wave};
use serde_json::{Value, json};

use crate::findings::Findings;
use crate::options::PeriodicRun;
use crate::output::Output;
use crate::plot::Figure;
use crate::run::Run;
use crate::text::{significant, with_error};
use wave::{CONTINUUM, Correlations};

/// Time correlations of one wave and its dynamic structure factor S(k, ω), against sound, shear decay and diffusion
#[derive(clap::Args)]
#[command(after_help = "Example:\n  analyze dynamic run --mode 1,0 --lags 160 -o dynamic")]
pub(crate) struct Arguments {
    #[command(flatten)]
    run: PeriodicRun,
    /// Wavelengths along each periodic direction [default: one along the first]
    #[arg(long, value_name = "MX,MY,MZ", value_delimiter = ',', allow_hyphen_values = true)]
    mode: Vec<i64>,
    /// The longest lag, in snapshots; it should span the decay of the wave
    #[arg(long, value_name = "N", default_value = "100", value_parser = clap::value_parser!(u32).range(2..=1_000_000))]
    lags: u32,
    /// Print the peaks as one JSON object
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    output: Output,
}

/// Some measures of a spectrum's peaks, as simulated and in the two theories.
struct Peaks<const N: usize> {
    /// Each one's key, and what stands before it in text.
    names: [(&'static str, &'static str); N],
    simulated: Option<[Estimate; N]>,
    exact: Option<[f64; N]>,
    continuum: Option<[f64; N]>,
}

pub(crate) fn run(arguments: Arguments) -> Result<(), Error> {
    let (run, span) = arguments.run.open()?;
    run.require_noise()?;
    let longest = || (0..run.medium.periods.len()).map(|axis| i64::from(axis == 0)).collect();
    let mode = if arguments.mode.is_empty() { longest() } else { arguments.mode.clone() };
    let wave = Wave::new(&run.medium, &mode).map_err(|error| run.error(error))?;
    let found = Correlations::measure(&run, wave, span, arguments.lags as usize)?;
    let panels = run
        .wave_parts()
        .into_iter()
        .flat_map(|(part, name)| [found.correlation_panel(part, &name), found.spectrum_panel(part, &name)]);
    Figure::new(2, panels.collect()).save(&arguments.output.stem)?;

    let sound = sound_peak(&found);
    let triplet = triplet(&run, &found, &sound);
    if arguments.json {
        let mut object = json!({ "wave_number": wave.number() });
        sound.entries().for_each(|(key, value)| object[key] = value);
        triplet.iter().for_each(|triplet| object["rayleigh_brillouin"] = triplet.entries().collect());
        return print(format_args!("{object:#}"));
    }
    let k = significant(wave.number(), 5);
    match sound.text() {
        Some(lines) => print(format_args!("sound peak at k = {k}\n{lines}"))?,
        None => print("no sound peak stands out: the wave is overdamped, or the snapshots do not resolve it")?,
    }
    match triplet.map(|triplet| triplet.text()) {
        Some(Some(lines)) => print(format_args!("Brillouin and Rayleigh peaks, fitted\n{lines}")),
        Some(None) => print("the three peaks cannot be fitted: the snapshots or the lags do not resolve them"),
        None => Ok(()),
    }
}

/// That of the longitudinal velocity, which has no central part: without heat it lies at exactly ck in the continuum.
fn sound_peak(found: &Correlations) -> Peaks<2> {
    let (spectra, exact) = found.spectra(1);
    Peaks {
        names: [("frequency", "ω = "), ("width", "full width ")],
        simulated: Spectrum::ensemble_peak(&spectra),
        exact: exact.and_then(|spectrum| spectrum.peak()),
        continuum: found.continuum.and_then(|rates| match rates.triplet() {
            None if rates.adiabatic == 0.0 => Some([rates.sound, rates.longitudinal]),
            triplet => triplet.map(|peaks| [peaks.frequency, peaks.brillouin_width]),
        }),
    }
}

/// None without heat.
fn triplet(run: &Run, found: &Correlations, sound: &Peaks<2>) -> Option<Peaks<3>> {
    let temperature = 3 + run.medium.scalars.iter().position(|scalar| matches!(scalar.law, Law::Temperature { .. }))?;
    let continuum = found.continuum?.triplet();
    // The mesh may shift sound by more than its width, and the fit must start on the peak.
    let guess =
        continuum.map(|own| Triplet { frequency: sound.simulated.map_or(own.frequency, |peak| peak[0].mean), ..own });
    let (simulated, exact) = guess.map_or((None, None), |guess| found.triplets(temperature, guess));
    Some(Peaks {
        names: [
            ("frequency", "ω = "),
            ("brillouin_width", "full width "),
            ("rayleigh_width", "central peak's full width "),
        ],
        simulated,
        exact: exact.map(Triplet::values),
        continuum: continuum.map(Triplet::values),
    })
}

impl<const N: usize> Peaks<N> {
    fn entries(&self) -> impl Iterator<Item = (&'static str, Value)> {
        let keys = self.names.map(|(key, _)| key);
        let plain = |values: [f64; N]| keys.into_iter().zip(values).collect::<Value>();
        let simulated =
            self.simulated.map(|values| Findings::default().estimates(keys.into_iter().zip(values)).into_json());
        [("simulated", simulated), ("exact", self.exact.map(plain)), (CONTINUUM, self.continuum.map(plain))]
            .into_iter()
            .map(|(key, value)| (key, value.into()))
    }

    fn text(&self) -> Option<String> {
        let line = |name: &str, values: [String; N]| {
            let parts: Vec<String> =
                self.names.iter().zip(values).map(|((_, lead), value)| format!("{lead}{value}")).collect();
            format!("{name:<10} {}", parts.join(", "))
        };
        let mut lines = vec![line("simulated", self.simulated?.map(with_error))];
        for (name, values) in [("exact", self.exact), (CONTINUUM, self.continuum)] {
            lines.extend(values.map(|values| line(name, values.map(|value| significant(value, 5)))));
        }
        Some(lines.join("\n"))
    }
}
