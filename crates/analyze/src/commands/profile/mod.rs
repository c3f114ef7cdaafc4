mod bins;
mod coordinates;
mod flows;

use std::path::PathBuf;

use fluctfem_cli::{Error, parse, print};
use fluctfem_stats::Estimate;

use crate::output::Output;
use crate::plot::{Axis, Colour, Figure, Panel, Series};
use crate::run::{Local, NodeMoments, Run, Span};
use crate::text::significant;
use bins::Bin;
use coordinates::{Component, Coordinate};
use flows::{Flow, Profile};

/// Mean velocity, mean density and their variances along one coordinate
#[derive(clap::Args)]
#[command(after_help = "Examples:
  analyze profile run --along y --from 500 -o profile
  analyze profile channel --along y --component x --compare poiseuille --from 500 -o poiseuille
  analyze profile ring --along radius --compare couette --from 500 -o couette")]
pub(crate) struct Arguments {
    /// The run folder
    run: PathBuf,
    /// The coordinate; the others are averaged over
    #[arg(long, value_name = "COORDINATE")]
    along: Coordinate,
    /// The component of the mean velocity [default: azimuthal along the radius, otherwise x]
    #[arg(long)]
    component: Option<Component>,
    /// Where the line along z lies, for the radius and the polar components
    #[arg(long, value_name = "CX,CY", default_value = "0,0", value_parser = point, allow_hyphen_values = true)]
    centre: [f64; 2],
    /// The number of equal intervals
    #[arg(long, value_name = "N", default_value = "20", value_parser = clap::value_parser!(u16).range(1..=1000))]
    bins: u16,
    /// Draw this analytic flow, and print how far the mean velocity is from it
    #[arg(long, value_name = "FLOW")]
    compare: Option<Flow>,
    #[command(flatten)]
    span: Span,
    #[command(flatten)]
    output: Output,
}

impl Arguments {
    fn component(&self) -> Component {
        self.component.unwrap_or(if self.along == Coordinate::Radius { Component::Azimuthal } else { Component::X })
    }
}

fn point(text: &str) -> Result<[f64; 2], String> {
    let (x, y) = text.split_once(',').ok_or("expected two coordinates, as in 50,50")?;
    Ok([parse::finite(x)?, parse::finite(y)?])
}

pub(crate) fn run(arguments: Arguments) -> Result<(), Error> {
    let run = Run::open(&arguments.run)?;
    let needed = arguments.along.dimension().max(arguments.component().dimension());
    if needed > run.medium.dimension {
        let problem = format!("this --along and --component need {needed} dimensions");
        return Err(run.error(format!("{problem}, and the run has {}", run.medium.dimension)));
    }
    let places: Vec<f64> = run.medium.positions.iter().map(|x| arguments.along.of(x, arguments.centre)).collect();
    let exact = arguments.compare.map(|flow| flow.profile(&run, &arguments, &places)).transpose()?;

    let (mut moments, mut even) = (NodeMoments::new(&run), NodeMoments::new(&run));
    run.frames(arguments.span, |frame, _| {
        moments.add(frame.density, frame.velocity);
        if frame.replica.is_multiple_of(2) {
            even.add(frame.density, frame.velocity);
        }
        Ok(())
    })?;
    let nodes = moments.finish(&run);
    let bins = bins::measure(&run, &arguments, &places, &nodes, moments.snapshots(), &even)?;

    let (low, high) = ends(&places);
    let panel = |title: &str, y: Axis, theory: Option<Series>, value: fn(&Bin) -> Estimate| {
        let points = bins.iter().map(|bin| (bin.place, value(bin))).filter(|(_, value)| value.mean.is_finite());
        let x = Axis::linear(arguments.along.name()).covering(low, high);
        Panel::new(title, x, y).with_all(theory).with(Series::points("simulation", points))
    };
    let curve = exact.as_ref().map(|exact| Series::graph("theory", low, high, exact).colour(Colour::Orange));
    let density = run.info().density;
    let densities = Axis::linear("density ρ").covering(0.99 * density, 1.01 * density);
    let mut panels = vec![
        panel("Mean velocity", Axis::linear(arguments.component().name()), curve, |bin| bin.velocity),
        panel("Mean density", densities, None, |bin| bin.density),
    ];
    if run.has_noise() && moments.snapshots() > 1 {
        let ratios = || Axis::linear("variance over local theory").covering(0.95, 1.05);
        let one = || Some(Series::horizontal("theory", 1.0));
        panels.push(panel("Velocity fluctuations", ratios(), one(), |bin| bin.velocity_ratio));
        panels.push(panel("Density fluctuations", ratios(), one(), |bin| bin.density_ratio));
    }
    Figure::new(2, panels).save(&arguments.output.stem)?;

    let Some(exact) = exact else { return Ok(()) };
    let distance = significant(100.0 * distance(&run, &arguments, &places, &nodes, &exact), 3);
    print(format_args!("the mean velocity is {distance}% from the analytic profile (root mean square over the nodes)"))
}

fn ends(places: &[f64]) -> (f64, f64) {
    places.iter().fold((f64::INFINITY, f64::NEG_INFINITY), |(low, high), &place| (low.min(place), high.max(place)))
}

/// The relative L² distance between the nodes' mean velocity and a profile.
fn distance(run: &Run, arguments: &Arguments, places: &[f64], nodes: &[Local], exact: &Profile) -> f64 {
    let (mut error, mut size) = (0.0, 0.0);
    for (node, (local, &place)) in nodes.iter().zip(places).enumerate() {
        let found = arguments.component().of(&local.velocity, &run.medium.positions[node], arguments.centre);
        error += run.medium.volumes[node] * (found - exact(place)).powi(2);
        size += run.medium.volumes[node] * exact(place).powi(2);
    }
    (error / size).sqrt()
}
