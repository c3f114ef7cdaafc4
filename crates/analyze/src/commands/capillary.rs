use std::f64::consts::TAU;

use fluctfem_cli::{Error, parse, warn};
use fluctfem_stats::{CrossSpectrum, Estimate, Medium};

use crate::findings::Findings;
use crate::options::{AXES, Direction, OneRun};
use crate::output::Reporting;
use crate::plot::{Axis, Colour, Panel, Series};
use crate::run::{Phases, Run, Steadiness};
use crate::text::significant;

/// The spectrum of capillary waves on a flat interface or a slab, beside k_BT/(Aσk²)
#[derive(clap::Args)]
#[command(after_help = "Example:\n  analyze capillary run --from 500 -o capillary-waves")]
pub(crate) struct Arguments {
    #[command(flatten)]
    run: OneRun,
    /// The axis across the interfaces [default: found from the first snapshot]
    #[arg(long, value_name = "AXIS")]
    normal: Option<Direction>,
    /// Fit the tension to the waves up to this wave number [default: one over the interface's width]
    #[arg(long, value_name = "K", value_parser = parse::positive)]
    up_to: Option<f64>,
    #[command(flatten)]
    reporting: Reporting,
}

/// A node counts as wholly one phase within this share of the jump in density, so that noise in the bulk is no wave.
const BULK: f64 = 0.2;

/// One axis of the mesh.
struct Normal {
    axis: usize,
    is_periodic: bool,
    length: f64,
    /// Of each node, from 0 to 1.
    places: Vec<f64>,
}

impl Normal {
    fn new(medium: &Medium, axis: usize) -> Self {
        let ((low, high), period) = (medium.extent(axis), medium.period_along(axis));
        let length = period.unwrap_or(high - low);
        let places = medium.positions.iter().map(|x| (x[axis] - low) / length).collect();
        Self { axis, is_periodic: period.is_some(), length, places }
    }

    /// The cosine and sine part of the longest wave along it.
    fn harmonic(&self, medium: &Medium, values: &[f64]) -> [f64; 2] {
        let mean = medium.mean(values);
        let weight = |node: usize| medium.volumes[node] * (values[node] - mean);
        [f64::cos, f64::sin]
            .map(|part| (0..values.len()).map(|node| weight(node) * part(TAU * self.places[node])).sum())
    }

    /// How much the phase varies along it.
    fn strength(&self, medium: &Medium, liquid: &[f64]) -> f64 {
        let [cosine, sine] = self.harmonic(medium, liquid);
        cosine.hypot(sine)
    }

    /// Whether the layers across it reach both phases, and pass from one to the other at most twice.
    fn has_interface(&self, medium: &Medium, phases: &Phases, density: &[f64]) -> bool {
        let count = (self.length / medium.spacing().max(0.5 * phases.width)).ceil();
        let mut layers = vec![[0.0; 2]; count as usize + 1];
        for ((place, volume), density) in self.places.iter().zip(&medium.volumes).zip(density) {
            let layer = &mut layers[(place * count).round() as usize];
            *layer = [layer[0] + volume * density, layer[1] + volume];
        }
        let excesses = layers.into_iter().map(|[mass, volume]| phases.liquid_share(mass / volume) - 0.5);
        let mut are_liquid: Vec<bool> =
            excesses.filter(|excess| excess.abs() > 0.25).map(|excess| excess > 0.0).collect();
        are_liquid.dedup();
        matches!(are_liquid.len(), 2 | 3)
    }

    /// The middle of a slab, or None where one interface parts two walls.
    fn middle(&self, medium: &Medium, liquid: &[f64]) -> Option<f64> {
        let wetted = |end: f64| {
            let on_wall = self.places.iter().zip(liquid).filter(|(place, _)| (*place - end).abs() < 1e-6);
            Estimate::of(on_wall.map(|(_, share)| *share)).mean > 0.5
        };
        let [cosine, sine] = self.harmonic(medium, liquid);
        let of_liquid = sine.atan2(cosine) / TAU;
        (self.is_periodic || wetted(0.0) == wetted(1.0)).then_some(of_liquid)
    }
}

pub(crate) fn run(arguments: Arguments) -> Result<(), Error> {
    let (run, span) = arguments.run.open()?;
    run.require_noise()?;
    let (phases, medium) = (Phases::of(&run)?, &run.medium);
    let given = arguments.normal.map(|normal| normal as usize);
    if medium.periods.len() + 1 < medium.dimension.max(2) || given.is_some_and(|axis| axis >= medium.dimension) {
        return Err(
            run.error("capillary waves need a mesh that is periodic along the whole interface; check --normal too")
        );
    }
    let axes: Vec<Normal> = (0..medium.dimension).map(|axis| Normal::new(medium, axis)).collect();
    let (mut gauge, mut steadiness): (Option<Waves>, _) = (None, Steadiness::new(&run));
    let (mut snapshots, mut lacking) = (0, Vec::new());
    run.frames(span, |frame, time| {
        let share = |&density: &f64| ((phases.liquid_share(density) - BULK) / (1.0 - 2.0 * BULK)).clamp(0.0, 1.0);
        let liquid: Vec<f64> = frame.density.iter().map(share).collect();
        let expected = gauge.as_ref().map(|waves| waves.normal.axis).or(given);
        let is_right = |normal: &&Normal| {
            expected.is_none_or(|axis| axis == normal.axis) && normal.has_interface(medium, &phases, frame.density)
        };
        snapshots += 1;
        let Some(normal) = find_normal(medium, &axes, &liquid).filter(is_right) else {
            lacking.push(time);
            return Ok(());
        };
        let Waves { spectrum, weights, .. } = match &mut gauge {
            Some(waves) => waves,
            None => gauge.insert(Waves::new(&run, &phases, normal, arguments.up_to)?),
        };
        // An interface's height is the liquid on its side of the slab, over the area.
        let (middle, area) = (normal.middle(medium, &liquid), medium.total_volume() / normal.length);
        let side = |node: usize| middle.is_some_and(|middle| (normal.places[node] - middle).rem_euclid(1.0) < 0.5);
        for interface in [false].into_iter().chain(middle.map(|_| true)) {
            let own = || (0..medium.nodes()).filter(|&node| side(node) == interface);
            let mean = own().map(|node| medium.volumes[node] * liquid[node]).sum::<f64>()
                / own().map(|node| medium.volumes[node]).sum::<f64>();
            let is_wet = mean > 0.5;
            // Counting the rarer phase keeps the irregular nodes of the bulk out of the sum.
            let excess = |node: usize| if side(node) == interface { liquid[node] - f64::from(is_wet) } else { 0.0 };
            let powers = spectrum.add(frame.replica, |node| medium.volumes[node] * excess(node) / area);
            steadiness.add("ratio", frame, powers.iter().zip(&*weights).map(|(power, weight)| power * weight).sum());
        }
        Ok(())
    })?;
    let problem = format!(
        "there is no flat interface in {} of the {snapshots} snapshots, first at t = {}",
        lacking.len(),
        significant(lacking.first().copied().unwrap_or(0.0), 6)
    );
    let Some(waves) = gauge.filter(|_| 10 * lacking.len() <= snapshots) else {
        let remedy = "start from one slab and check --normal; if it dissolves, see the warnings of `simulate`";
        return Err(run.error(format!("{problem}; {remedy}")));
    };
    if !lacking.is_empty() {
        warn(format_args!("{run}: {problem}; they are left out"));
    }
    steadiness.warn(span);
    waves.report(phases.tension, &arguments.reporting)
}

/// The axis along which the phase varies far more than along any other, as a layer's does and a drop's does not.
fn find_normal<'a>(medium: &Medium, axes: &'a [Normal], liquid: &[f64]) -> Option<&'a Normal> {
    let strengths: Vec<f64> = axes.iter().map(|axis| axis.strength(medium, liquid)).collect();
    let stands_out =
        |axis: usize| (0..axes.len()).all(|other| other == axis || strengths[axis] > 2.0 * strengths[other]);
    axes.iter().find(|normal| stands_out(normal.axis))
}

/// The spectrum of the interfaces' heights.
struct Waves<'a> {
    normal: &'a Normal,
    spectrum: CrossSpectrum,
    /// k_BT/Aσ
    strength: f64,
    /// The wave number at which the fit ends.
    limit: f64,
    /// For each shell up to that, such that the weighted sum of the powers is their mean ratio to theory.
    weights: Vec<f64>,
}

impl<'a> Waves<'a> {
    fn new(run: &Run, phases: &Phases, normal: &'a Normal, up_to: Option<f64>) -> Result<Self, Error> {
        let spectrum = CrossSpectrum::new(&run.medium, normal.axis).map_err(|error| run.error(error))?;
        let strength = run.medium.fluid.thermal_energy * normal.length / (run.medium.total_volume() * phases.tension);
        let limit = up_to.unwrap_or(phases.width.recip()).max(spectrum.shells[0][0].number());
        let long = || spectrum.shells.iter().take_while(|shell| shell[0].number() <= limit);
        let count = long().map(Vec::len).sum::<usize>() as f64;
        let weights = long().map(|shell| shell.len() as f64 * shell[0].number().powi(2) / (count * strength)).collect();
        Ok(Self { normal, spectrum, strength, limit, weights })
    }

    fn report(self, tension: f64, reporting: &Reporting) -> Result<(), Error> {
        let Self { normal, spectrum, strength, limit, weights } = self;
        let (ratio, theory) = (spectrum.weighted(&weights), |k: f64| strength / (k * k));
        let findings = Findings::default()
            .value("normal", AXES[normal.axis])
            .value("waves", spectrum.shells[..weights.len()].concat().len())
            .estimate("ratio", ratio)
            .value("tension", tension)
            .estimate("fitted_tension", ratio.scaled(tension / ratio.mean.powi(2)));
        let powers =
            spectrum.shells.iter().enumerate().map(|(index, shell)| (shell[0].number(), spectrum.power(index)));
        let shown = || powers.clone().take_while(|(k, _)| *k <= 3.0 * limit);
        let (k, over_theory) = (Axis::linear("wave number k").starting_at(0.0), Axis::linear("⟨|h(k)|²⟩ / theory"));
        let panels = [
            Panel::new("Capillary waves", Axis::log("wave number k"), Axis::log("⟨|h(k)|²⟩"))
                .with(Series::line("theory", shown().map(|(k, _)| (k, theory(k)))).colour(Colour::Orange))
                .with(Series::points("simulated", shown())),
            Panel::new("Over theory", k, over_theory.covering(0.8, 1.2))
                .with(Series::horizontal("theory", 1.0))
                .with(Series::points("simulated", shown().map(|(k, power)| (k, power.scaled(theory(k).recip()))))),
        ];
        reporting
            .report(findings, || panels.map(|panel| panel.with(Series::vertical("the end of the fit", limit))).into())
    }
}
