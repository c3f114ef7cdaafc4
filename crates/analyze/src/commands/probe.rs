use fluctfem_cli::{Error, parse, print, warn};
use fluctfem_stats::padded;

use crate::options::{AXES, OneRun};
use crate::output::Output;
use crate::plot::{Axis, Figure, Panel};
use crate::run::Trace;
use crate::text::significant;

/// Every field against time, at the node nearest a point
#[derive(clap::Args)]
#[command(after_help = "Example:\n  analyze probe run --at 300,300 --to 1000 -o probe")]
pub(crate) struct Arguments {
    #[command(flatten)]
    run: OneRun,
    /// The point
    #[arg(long, required = true, value_name = "X,Y,Z", value_delimiter = ',', value_parser = parse::finite, allow_hyphen_values = true)]
    at: Vec<f64>,
    #[command(flatten)]
    output: Output,
}

pub(crate) fn run(arguments: Arguments) -> Result<(), Error> {
    let (run, span) = arguments.run.open()?;
    let (medium, d) = (&run.medium, run.medium.dimension);
    if arguments.at.len() != d {
        return Err(run.error(format!("--at needs {d} coordinates, one for each axis")));
    }
    // A flat mesh need not lie at z = 0.
    let point = padded(&[&arguments.at[..], &medium.positions[0][d..]].concat());
    let (node, distance) = medium.nearest_node(point).ok_or_else(|| run.error("the mesh has no nodes"))?;
    if distance > 3.0 * medium.volumes[node].powf(1.0 / d as f64) {
        warn(format_args!("the nearest node is {} away; is the point inside the mesh?", significant(distance, 3)));
    }
    let mut labels: Vec<String> = run.quantities().iter().map(|quantity| quantity.label()).collect();
    labels.splice(1..1, AXES[..d].iter().map(|axis| format!("velocity along {axis}")));
    let mut traces = vec![Trace::default(); labels.len()];
    let window = run.frames(span, |frame, time| {
        let values = std::iter::once(&frame.density[node]).chain(&frame.velocity[d * node..][..d]);
        let values = values.chain(frame.scalars.iter().map(|scalar| &scalar[node]));
        traces.iter_mut().zip(values).for_each(|(trace, value)| trace.add(frame.replica, frame.step, time, *value));
        Ok(())
    })?;
    if window.count < 2 {
        let problem = format!("a history needs two snapshots, and only one has {}", span);
        warn(format_args!("{run}: {problem}; run with --snapshot-every, or widen --from and --to"));
    }
    let place = medium.positions[node][..d].iter().map(|x| significant(*x, 5)).collect::<Vec<_>>().join(", ");
    let panel = |(trace, label): (&Trace, String)| {
        Panel::new(format!("At ({place})"), Axis::linear("time t"), Axis::linear(label)).with_all(trace.series())
    };
    let panels = traces.iter().zip(labels).map(panel);
    Figure::new(2, panels.collect()).save(&arguments.output.stem)?;
    print(format_args!("node {node} at ({place})"))
}
