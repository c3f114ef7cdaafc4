use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use fluctfem_cli::{Error, Progress, note, parse, print, warn};
use fluctfem_formats::{Geometry, NodeField, Snapshot, VtkSeries};

use crate::run::{Local, NodeMoments, Run, Span, vector};

/// A time series for ParaView, with the mean and variance at each node
#[derive(clap::Args)]
#[command(after_help = "Examples:
  analyze vtk run -o views/
  analyze vtk run -o views/ --replica 3 --to 1000 --every 5 --average-from 500

Open views/run.pvd, and views/run-statistics.vtu for the means and variances.")]
pub(crate) struct Arguments {
    /// The run folder
    run: PathBuf,
    /// The folder to write to; an earlier series of this run in it is replaced
    #[arg(short, long, value_name = "FOLDER")]
    output: PathBuf,
    /// The replica that the series shows; the statistics use them all
    #[arg(long, value_name = "K", default_value = "0")]
    replica: u32,
    /// Use only times after this one [default: all, the initial state included]
    #[arg(long, value_name = "TIME", value_parser = parse::finite, allow_hyphen_values = true)]
    from: Option<f64>,
    /// Use only times up to this one [default: the end]
    #[arg(long, value_name = "TIME", value_parser = parse::finite, allow_hyphen_values = true)]
    to: Option<f64>,
    /// Show only every Nth snapshot; the statistics use them all
    #[arg(long, value_name = "N", default_value = "1", value_parser = clap::value_parser!(u64).range(1..))]
    every: u64,
    /// Take the statistics over times after this one [default: --from, or 0]
    #[arg(long, value_name = "TIME", value_parser = parse::finite, allow_hyphen_values = true)]
    average_from: Option<f64>,
}

pub(crate) fn run(arguments: Arguments) -> Result<(), Error> {
    let (run, replica) = (Run::open(&arguments.run)?, arguments.replica);
    if let Some(count) = run.info().replicas.filter(|&count| replica >= count) {
        return Err(run.error(format!("there is no replica {replica}; the run has {count}, numbered from 0")));
    }
    let shown = Span { from: arguments.from.unwrap_or(-1.0), to: arguments.to };
    let averaged = Span { from: arguments.average_from.or(arguments.from).unwrap_or(0.0), ..shown };
    let geometry = geometry(&run)?;
    let mut series = VtkSeries::create(&arguments.output, &name(&arguments.run), &geometry)?;

    let progress = run.info().steps_done.map_or_else(Progress::hidden, |steps| Progress::new("snapshots", steps));
    let (mut moments, mut seen, mut others) = (NodeMoments::new(&run), 0_u64, BTreeSet::new());
    let wanted = |time| shown.contains(time) || averaged.contains(time);
    run.folder.read_snapshots(run.medium.nodes(), wanted, |snapshot| {
        progress.set(snapshot.step);
        if averaged.contains(snapshot.time) && !run.left_out.contains(&snapshot.replica) {
            moments.add(&snapshot.density, &snapshot.velocity);
        }
        // A replica that failed can still be shown, to see how it did.
        if shown.contains(snapshot.time) && snapshot.replica == replica {
            if seen.is_multiple_of(arguments.every) {
                series.add_frame(snapshot.step, snapshot.time, &frame(&run, snapshot))?;
            }
            seen += 1;
        } else if shown.contains(snapshot.time) {
            others.insert(snapshot.replica);
        }
        Ok::<(), Error>(())
    })?;
    drop(progress);
    match (seen, others.first()) {
        (0, None) => return Err(run.empty(shown, "snapshot", "--snapshot-every")),
        (0, Some(other)) => {
            return Err(run.error(format!("replica {replica} has no snapshot with {shown}; try --replica {other}")));
        }
        _ if moments.snapshots() == 0 && arguments.average_from.is_some() => {
            return Err(run.empty(averaged, "snapshot", "--snapshot-every"));
        }
        _ => (),
    }

    let samples = moments.snapshots();
    let summary = (samples > 0).then(|| series.add_statistics(&statistics(&run, &moments))).transpose()?;
    let frames = seen.div_ceil(arguments.every);
    print(format_args!("{}: {} of replica {replica}", series.commit()?.display(), counted(frames, "frame")))?;
    if samples < 2 {
        note("note: a variance needs two snapshots; run with --snapshot-every or --replicas");
    }
    let report = |path: PathBuf| format!("{}: {} with {averaged}", path.display(), counted(samples, "snapshot"));
    summary.map(report).map_or(Ok(()), print)
}

fn counted(count: u64, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

/// The run folder's own name, even if it was given as `.`.
fn name(run: &Path) -> String {
    let name = run.file_name().map(ToOwned::to_owned).or_else(|| Some(run.canonicalize().ok()?.file_name()?.into()));
    name.map_or("run".into(), |name| name.to_string_lossy().into_owned())
}

fn geometry(run: &Run) -> Result<Geometry, Error> {
    let nodes = run.medium.nodes();
    let stored = run.operators.as_ref().map(|operators| operators.geometry()).transpose()?.flatten();
    let Some(geometry) = stored else {
        warn(format_args!(
            "{run} holds no cells, so its nodes are drawn as points; operators from `assemble` have them"
        ));
        let node_of_point = (0..nodes as u32).collect();
        return Ok(Geometry { points: run.medium.positions.clone(), node_of_point, blocks: Vec::new() });
    };
    if geometry.node_of_point.iter().any(|&node| node as usize >= nodes) {
        return Err(run.error("points.parquet and nodes.parquet belong to different meshes; copy the run again"));
    }
    Ok(geometry)
}

fn frame(run: &Run, snapshot: &Snapshot) -> [(&'static str, NodeField); 3] {
    let mass: f64 = run.medium.volumes.iter().zip(&snapshot.density).map(|(volume, rho)| volume * rho).sum();
    let mean = mass / run.medium.total_volume();
    [
        ("density", NodeField::Scalar(snapshot.density.clone())),
        ("density_fluctuation", NodeField::Scalar(snapshot.density.iter().map(|rho| rho - mean).collect())),
        ("velocity", NodeField::Vector(snapshot.velocity.chunks_exact(run.medium.dimension).map(vector).collect())),
    ]
}

fn statistics(run: &Run, moments: &NodeMoments) -> Vec<(&'static str, NodeField)> {
    let nodes = moments.finish(run);
    let scalar = |value: fn(&Local) -> f64| NodeField::Scalar(nodes.iter().map(value).collect());
    let mut fields = vec![
        ("density_mean", scalar(|node| node.density)),
        ("velocity_mean", NodeField::Vector(nodes.iter().map(|node| node.velocity).collect())),
        ("volume", NodeField::Scalar(run.medium.volumes.clone())),
        ("free_components", scalar(|node| node.free_components)),
    ];
    if moments.snapshots() > 1 {
        fields.push(("density_variance", scalar(|node| node.density_variance)));
        let variances = nodes.iter().map(|node| node.velocity_variance).collect();
        fields.push(("velocity_variance", NodeField::Vector(variances)));
    }
    if moments.snapshots() > 1 && run.has_noise() {
        fields.push(("density_variance_ratio", scalar(|node| ratio(node.density_variance, node.density_theory))));
        let velocity = scalar(|node| ratio(node.velocity_variance.iter().sum(), node.velocity_theory));
        fields.push(("velocity_variance_ratio", velocity));
    }
    fields
}

/// Zero where a wall holds the fluid: a NaN would blot out every cell that touches the wall.
fn ratio(variance: f64, theory: f64) -> f64 {
    if theory > 0.0 { variance / theory } else { 0.0 }
}
