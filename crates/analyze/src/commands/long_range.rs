use fluctfem_cli::{Error, parse};
use fluctfem_stats::theory::Layers;
use fluctfem_stats::{Estimate, LayerCovariance};

use crate::findings::Findings;
use crate::options::{AXES, OneRun};
use crate::output::Reporting;
use crate::plot::{Axis, Colour, Panel, Series};
use crate::run::{Gradient, GradientChoice, Quantity, Run};
use crate::text::significant;

/// Correlations between distant layers across a gradient of temperature or concentration, beside linear theory
#[derive(clap::Args)]
#[command(after_help = "Example:\n  analyze long-range run --field temperature --from 2000 -o long-range")]
pub(crate) struct Arguments {
    #[command(flatten)]
    run: OneRun,
    #[command(flatten)]
    gradient: GradientChoice,
    /// Wavelengths along the layers; 0 takes their means [default: 1, or 0 if they are not periodic]
    #[arg(long, value_name = "M")]
    mode: Option<u32>,
    /// The layer with which the others are paired [default: the middle]
    #[arg(long, value_name = "COORDINATE", value_parser = parse::finite, allow_hyphen_values = true)]
    at: Option<f64>,
    /// The number of layers [default: the mesh's own rows of nodes, or 20]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(3..=1000))]
    bins: Option<u16>,
    #[command(flatten)]
    reporting: Reporting,
}

/// Each node's layer, and each layer's place as a fraction of the height.
fn layers(run: &Run, gradient: &Gradient, bins: Option<u16>) -> (Vec<usize>, Vec<f64>) {
    const MOST_ROWS: usize = 129;
    let keys = |count: f64, shift: f64| -> Vec<u64> {
        (0..run.medium.nodes()).map(|node| (gradient.fraction(node) * count + shift) as u64).collect()
    };
    let distinct = |keys: &[u64]| Vec::from_iter(keys.iter().copied().collect::<std::collections::BTreeSet<_>>());
    let rows = keys(1e6, 0.4321);
    let keys = if bins.is_none() && distinct(&rows).len() <= MOST_ROWS {
        rows
    } else {
        keys(f64::from(bins.unwrap_or(20)) - 1e-5, 1e-6)
    };
    let known = distinct(&keys);
    let layer_of_node: Vec<usize> = keys.iter().map(|key| known.partition_point(|other| other < key)).collect();
    let mut sums = vec![[0.0; 2]; known.len()];
    for (node, (&layer, volume)) in layer_of_node.iter().zip(&run.medium.volumes).enumerate() {
        sums[layer] = [sums[layer][0] + volume * gradient.fraction(node), sums[layer][1] + volume];
    }
    (layer_of_node, sums.into_iter().map(|[moment, volume]| moment / volume).collect())
}

pub(crate) fn run(arguments: Arguments) -> Result<(), Error> {
    let (run, span) = arguments.run.open()?;
    run.require_noise()?;
    let gradient = Gradient::of(&run, &arguments.gradient)?;
    let (medium, axis, d) = (&run.medium, gradient.axis, run.medium.dimension);
    let (layer_of_node, places) = layers(&run, &gradient, arguments.bins);
    let wanted = arguments.at.map_or(0.5, |at| (at - gradient.ends.0) / gradient.height());
    let reference =
        (0..places.len()).min_by(|&a, &b| (places[a] - wanted).abs().total_cmp(&(places[b] - wanted).abs()));
    let reference =
        reference.filter(|_| (0.0..=1.0).contains(&wanted)).ok_or_else(|| run.error("--at lies outside the mesh"))?;
    let mode =
        arguments.mode.unwrap_or(u32::from((0..d).any(|other| other != axis && medium.period_along(other).is_some())));
    let gauge =
        || LayerCovariance::new(medium, axis, mode, &layer_of_node, reference).map_err(|error| run.error(error));
    let (mut own, mut with_velocity) = (gauge()?, gauge()?);
    run.average(span, |frame, _| {
        let departure = |node: usize| frame.scalars[gradient.index][node] - gradient.at_rest(gradient.fraction(node));
        own.add(frame.replica, departure, departure);
        with_velocity.add(frame.replica, |node| frame.velocity[d * node + axis], departure);
    })?;

    let area = medium.total_volume() / medium.period_along(axis).unwrap_or(gradient.height());
    let (theory, fixed) = (gradient.layers(own.wave.number()), places[reference]);
    let (field, coordinate) =
        (Quantity::new(&gradient.scalar().name), |place: f64| gradient.ends.0 + place * gradient.height());
    let mut findings = Findings::default()
        .value("field", &*field.name)
        .value("wave_number", own.wave.number())
        .value("at", coordinate(fixed));
    type Curve = fn(&Layers, f64, f64) -> f64;
    let pairs: [(&str, &str, &LayerCovariance, Curve); 2] = [
        ("ratio", &field.symbol, &own, Layers::covariance),
        ("velocity_ratio", "u", &with_velocity, Layers::covariance_with_velocity),
    ];
    let mut panels = Vec::new();
    for (key, symbol, measured, curve) in pairs {
        let expected = |place: f64| theory.as_ref().map_or(f64::NAN, |layers| curve(layers, fixed, place));
        // A layer's own variance dwarfs the rest, and the scheme's half step couples velocity to the next layers.
        let gap = usize::from(key != "ratio");
        let distant = || (0..places.len()).filter(|layer| layer.abs_diff(reference) > gap);
        let size: f64 = distant().map(|layer| expected(places[layer]).powi(2)).sum();
        findings = findings
            .estimate(key, measured.weighted(distant().map(|layer| (layer, area * expected(places[layer]) / size))));
        let point =
            |layer: usize| -> (f64, Estimate) { (coordinate(places[layer]), measured.weighted([(layer, area)])) };
        let line = (0..=96).map(|i| f64::from(i) / 96.0).map(|place| (coordinate(place), expected(place)));
        let (y, at) = (AXES[axis], significant(coordinate(fixed), 4));
        let title = if gap == 0 { field.title() } else { format!("Velocity along {y}") };
        panels.push(
            Panel::new(
                format!("{title}, with {} at {y}₀ = {at}", field.symbol),
                Axis::linear(y),
                Axis::linear(format!("A ⟨δ{symbol}({y}) δ{}({y}₀)⟩", field.symbol)),
            )
            .with(Series::horizontal("equilibrium", 0.0).colour(Colour::Grey).dotted())
            .with(Series::line("linearised equations", line).colour(Colour::Orange))
            .with(Series::points("simulated", distant().map(point))),
        );
    }
    arguments.reporting.report(findings, || panels)
}
