mod arguments;
mod bins;
mod coordinates;
mod flows;

use fluctfem_cli::{Error, print};
use fluctfem_stats::{Estimate, ends};

use crate::plot::{Axis, Colour, Figure, Panel, Series};
use crate::run::{NodeMoments, NodeStatistics, Run};
use crate::text::significant;
pub(crate) use arguments::Arguments;
use bins::Bin;
use flows::Profile;

pub(crate) fn run(arguments: Arguments) -> Result<(), Error> {
    let (run, span) = arguments.run.open()?;
    let needed = arguments.along.dimension().max(arguments.component().dimension());
    if needed > run.medium.dimension {
        let problem = format!("this --along and --component need {needed} dimensions");
        return Err(run.error(format!("{problem}, and the run has {}", run.medium.dimension)));
    }
    let places: Vec<f64> = run.medium.positions.iter().map(|x| arguments.along.of(x, arguments.centre)).collect();
    let exact = arguments.compare.map(|flow| flow.profile(&run, &arguments, &places)).transpose()?;

    let (mut moments, mut even) = (NodeMoments::new(&run), NodeMoments::new(&run));
    run.average(span, |frame, _| {
        moments.add(frame);
        if frame.replica.is_multiple_of(2) {
            even.add(frame);
        }
    })?;
    let nodes = moments.finish(&run);
    let bins = bins::measure(&run, &arguments, &places, &nodes, moments.snapshots(), &even)?;

    let (low, high) = ends(places.iter().copied());
    let panel = |title: &str, y: Axis, theory: Option<Series>, value: &dyn Fn(&Bin) -> Estimate| {
        let points = bins.iter().map(|bin| (bin.place, value(bin))).filter(|(_, value)| value.mean.is_finite());
        let x = Axis::linear(arguments.along.name()).covering(low, high);
        Panel::new(title, x, y).with_all(theory).with(Series::points("simulation", points))
    };
    let curve = exact.as_ref().map(|exact| Series::graph("theory", low, high, exact).colour(Colour::Orange));
    let (quantities, mut panels) = (run.quantities(), Vec::new());
    panels.push(panel("Mean velocity", Axis::linear(arguments.component().name()), curve, &|bin| bin.means[0]));
    let at_rest = [run.info().density].into_iter().chain(run.physics.fields.iter().map(|field| field.rest));
    for ((quantity, rest), k) in quantities.iter().zip(at_rest).zip(1..) {
        let y = Axis::linear(quantity.label()).covering(0.99 * rest, 1.01 * rest);
        panels.push(panel(&format!("Mean {}", quantity.name), y, None, &|bin| bin.means[k]));
    }
    if run.has_noise() && moments.snapshots() > 1 {
        let titles = ["Velocity".into()].into_iter().chain(quantities.iter().map(|quantity| quantity.title()));
        for (k, title) in titles.enumerate() {
            let y = Axis::linear("variance over local theory").covering(0.95, 1.05);
            panels.push(panel(&format!("{title} fluctuations"), y, Some(Series::horizontal("theory", 1.0)), &|bin| {
                bin.ratios[k]
            }));
        }
    }
    Figure::new(if quantities.len() == 2 { 3 } else { 2 }, panels).save(&arguments.output.stem)?;

    let Some(exact) = exact else { return Ok(()) };
    let distance = significant(100.0 * distance(&run, &arguments, &places, &nodes, &exact), 3);
    print(format_args!("the mean velocity is {distance}% from the analytic profile (root mean square over the nodes)"))
}

/// The relative L² distance between the nodes' mean velocity and a profile.
fn distance(run: &Run, arguments: &Arguments, places: &[f64], nodes: &NodeStatistics, exact: &Profile) -> f64 {
    let (mut error, mut size) = (0.0, 0.0);
    for (node, (velocity, &place)) in nodes.velocity.iter().zip(places).enumerate() {
        let found = arguments.component().of(velocity, &run.medium.positions[node], arguments.centre);
        error += run.medium.volumes[node] * (found - exact(place)).powi(2);
        size += run.medium.volumes[node] * exact(place).powi(2);
    }
    (error / size).sqrt()
}
