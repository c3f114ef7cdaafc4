use std::f64::consts::PI;

use fluctfem_cli::Error;
use fluctfem_stats::{CrossSpectrum, Estimate, Wave};

use crate::findings::Findings;
use crate::options::{AXES, Runs};
use crate::output::Reporting;
use crate::plot::{Axis, Colour, Panel, Series};
use crate::run::{Gradient, GradientChoice, Quantity, Run};

/// The spectrum of concentration or temperature, averaged along its gradient, beside the theory of giant fluctuations
#[derive(clap::Args)]
#[command(after_help = "Examples:
  analyze shadowgraph weightless heavy --from 2000 -o giant
  analyze shadowgraph run --field temperature --sine --json")]
pub(crate) struct Arguments {
    #[command(flatten)]
    runs: Runs,
    #[command(flatten)]
    gradient: GradientChoice,
    /// Between walls, weigh the average by sin(πy/H), which picks the longest wave between them
    #[arg(long)]
    sine: bool,
    #[command(flatten)]
    reporting: Reporting,
}

/// Each of these solves a system of its own, so only the longest waves get one.
const MOST_LAYERED: usize = 12;

/// The structure factor at one wave number. A theory that does not apply is NaN.
struct Point {
    k: f64,
    simulated: Estimate,
    /// That of an incompressible fluid, in closed form.
    theory: f64,
    /// That of the linearised scheme on a lattice, or of the linearised equations between walls.
    linearised: f64,
}

struct Case {
    path: String,
    name: String,
    field: Quantity,
    axis: usize,
    equilibrium: f64,
    points: Vec<Point>,
}

impl Case {
    fn of(run: &Run, arguments: &Arguments) -> Result<Self, Error> {
        run.require_noise()?;
        let gradient = Gradient::of(run, &arguments.gradient)?;
        let (medium, scalar) = (&run.medium, gradient.scalar());
        if arguments.sine && gradient.walls.is_none() {
            return Err(run.error(format!("--sine needs two plane walls that hold the {}", scalar.name)));
        }
        let weight = |fraction: f64| if arguments.sine { (PI * fraction).sin() } else { 1.0 };
        let fractions: Vec<f64> = (0..medium.nodes()).map(|node| gradient.fraction(node)).collect();
        let at_rest: Vec<f64> = fractions.iter().map(|&fraction| gradient.at_rest(fraction)).collect();
        let squares = || (0..medium.nodes()).map(|node| medium.volumes[node] * weight(fractions[node]).powi(2));
        let size: f64 = squares().sum();
        let weights: Vec<f64> = fractions
            .iter()
            .zip(&medium.volumes)
            .map(|(&fraction, volume)| volume * weight(fraction) / size.sqrt())
            .collect();
        let white = |is_free: bool| {
            let nodes = squares().zip(&at_rest).enumerate().filter(|(node, _)| scalar.is_free(*node) == is_free);
            nodes.map(|(_, (square, &value))| square * scalar.law.variance(value, medium.fluid.density)).sum::<f64>()
                / size
        };
        // The half cells on a wall that holds the field do not fluctuate, as they would in the continuum.
        let (equilibrium, held) = (white(true), white(false));

        let mut spectrum = CrossSpectrum::new(medium, gradient.axis).map_err(|error| run.error(error))?;
        let window = run.average(arguments.runs.span, |frame, steadiness| {
            let values = &frame.scalars[gradient.index];
            let offset = medium.mean(values) - medium.mean(&at_rest);
            let powers = spectrum.add(frame.replica, |node| weights[node] * (values[node] - at_rest[node] - offset));
            steadiness.add("the longest wave", frame, powers[0]);
        })?;

        let (giant, fourier) = (gradient.giant_fluctuations(), run.own_fourier());
        let excess = |wave: &Wave| {
            giant.map_or(f64::NAN, |giant| match gradient.walls {
                Some(_) if arguments.sine => giant.excess_of_harmonic(wave.vector, 1, gradient.height()),
                Some(_) => giant.excess_of_average(wave.vector, gradient.height()),
                None => giant.excess(wave.vector),
            })
        };
        let point = |(index, shell): (usize, &Vec<Wave>)| {
            let k = shell[0].number();
            let linearised = match &fourier {
                Some(fourier) => Some(equilibrium * scalar.law.own_result(&fourier.structure_factor(shell, window))),
                None => (index < MOST_LAYERED)
                    .then(|| gradient.layers(k))
                    .flatten()
                    .map(|layers| layers.structure_factor(weight) - held),
            };
            let theory = equilibrium + Estimate::of(shell.iter().map(excess)).mean;
            Point { k, simulated: spectrum.power(index), theory, linearised: linearised.unwrap_or(f64::NAN) }
        };
        let points = spectrum.shells.iter().enumerate().map(point).collect();
        Ok(Self {
            path: run.to_string(),
            name: run.name(),
            field: Quantity::new(&scalar.name),
            axis: gradient.axis,
            equilibrium,
            points,
        })
    }

    fn findings(&self) -> Findings {
        let of_point = |point: &Point| {
            let measured = Findings::default().value("wave_number", point.k).estimate("simulated", point.simulated);
            measured.value("theory", point.theory).value("linearised", point.linearised).into_json()
        };
        let longest = &self.points[0];
        Findings::default()
            .value("run", self.path.as_str())
            .value("field", self.field.name.as_str())
            .value("along", AXES[self.axis])
            .value("equilibrium", self.equilibrium)
            .estimate("longest_wave_over_equilibrium", longest.simulated.scaled(self.equilibrium.recip()))
            .estimate("longest_wave_over_theory", longest.simulated.scaled(longest.theory.recip()))
            .estimate("longest_wave_over_linearised", longest.simulated.scaled(longest.linearised.recip()))
            .in_json("spectrum", self.points.iter().map(of_point).collect::<Vec<_>>())
    }
}

pub(crate) fn run(arguments: Arguments) -> Result<(), Error> {
    let cases = arguments.runs.map(|run, _| Case::of(&run, &arguments))?;
    arguments.reporting.report(Findings::default().list("runs", cases.iter().map(Case::findings)), || panels(&cases))
}

fn panels(cases: &[Case]) -> Vec<Panel> {
    let title = format!("{}, averaged along {}", cases[0].field.title(), AXES[cases[0].axis]);
    let mut spectra = Panel::new(title, Axis::log("wave number k"), Axis::log("S(k)"));
    let mut ratios =
        Panel::new("Over theory", Axis::log("wave number k"), Axis::linear("S(k) / theory").covering(0.9, 1.1));
    spectra = spectra.with(Series::horizontal("equilibrium", cases[0].equilibrium).colour(Colour::Grey).dotted());
    ratios = ratios.with(Series::horizontal("theory", 1.0));
    for (index, case) in cases.iter().enumerate() {
        let series = |theory: bool, unit: &dyn Fn(&Point) -> f64| {
            let line = |label: &str, value: fn(&Point) -> f64| {
                Series::line(label, case.points.iter().map(|point| (point.k, value(point) / unit(point))))
            };
            let measured = case.points.iter().map(|point| (point.k, point.simulated.scaled(unit(point).recip())));
            let closed_form = theory.then(|| line("theory", |point| point.theory).colour(Colour::Orange));
            closed_form.into_iter().chain([
                line("linearised equations", |point| point.linearised).colour(Colour::Black).dashed(),
                Series::points(&case.name, measured).nth(index),
            ])
        };
        spectra = spectra.with_all(series(true, &|_| 1.0));
        ratios = ratios
            .with_all(series(false, &|point| if point.theory.is_nan() { point.linearised } else { point.theory }));
    }
    vec![spectra, ratios]
}
