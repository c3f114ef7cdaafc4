use std::collections::BTreeSet;
use std::path::PathBuf;

use fluctfem_cli::{Error, note, parse, print, warn};
use fluctfem_formats::{Geometry, NodeField, VtkSeries};
use fluctfem_stats::{Frame, padded};

use crate::options::Times;
use crate::run::{NodeMoments, Run, Span, Steadiness};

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
    #[command(flatten)]
    times: Times,
    /// Show only every Nth snapshot; the statistics use them all
    #[arg(long, value_name = "N", default_value = "1", value_parser = clap::value_parser!(u64).range(1..))]
    every: u64,
    /// Take the statistics over times after this one [default: --from, or 0]
    #[arg(long, value_name = "TIME", value_parser = parse::finite, allow_hyphen_values = true)]
    average_from: Option<f64>,
}

pub(crate) fn run(arguments: Arguments) -> Result<(), Error> {
    let (run, replica) = (Run::open(&arguments.run)?, arguments.replica);
    run.require_replica(replica)?;
    let shown = arguments.times.or_all();
    let averaged = Span { from: arguments.average_from.or(arguments.times.from).unwrap_or(0.0), ..shown };
    let geometry = geometry(&run)?;
    let mut series = VtkSeries::create(&arguments.output, &run.name(), &geometry)?;

    let (mut moments, mut seen, mut others) = (NodeMoments::new(&run), 0_u64, BTreeSet::new());
    let mut steadiness = Steadiness::new(&run);
    let wanted = |step, time| run.selects(shown, step, time) || run.selects(averaged, step, time);
    run.all_frames(&wanted, &mut |frame, time| {
        if run.selects(averaged, frame.step, time) && !run.left_out.contains(&frame.replica) {
            moments.add(frame);
            steadiness.add_fields(frame);
        }
        // A replica that failed can still be shown, to see how it did.
        if run.selects(shown, frame.step, time) && frame.replica == replica {
            if seen.is_multiple_of(arguments.every) {
                series.add_frame(frame.step, time, &instant(&run, frame))?;
            }
            seen += 1;
        } else if run.selects(shown, frame.step, time) {
            others.insert(frame.replica);
        }
        Ok(())
    })?;
    match (seen, others.first()) {
        (0, None) => return Err(run.no_snapshot(shown)),
        (0, Some(other)) => {
            return Err(run.error(format!("replica {replica} has no snapshot with {shown}; try --replica {other}")));
        }
        _ if moments.snapshots() == 0 && arguments.average_from.is_some() => {
            return Err(run.no_snapshot(averaged));
        }
        _ => (),
    }

    steadiness.warn(averaged);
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

fn geometry(run: &Run) -> Result<Geometry, Error> {
    Ok(run.stored_geometry()?.unwrap_or_else(|| {
        warn(format_args!(
            "{run} holds no cells, so its nodes are drawn as points; operators from `assemble` have them"
        ));
        let node_of_point = (0..run.medium.nodes() as u32).collect();
        Geometry { points: run.medium.positions.clone(), node_of_point, blocks: Vec::new() }
    }))
}

type Fields = Vec<(String, NodeField)>;

/// Names a column for the density and for each scalar, and joins those that are the components of a vector.
fn named(run: &Run, suffix: &str, columns: impl IntoIterator<Item = Vec<f64>>) -> Fields {
    let vectors = [None].into_iter().chain(run.physics.fields.iter().map(|field| field.vector.as_ref()));
    let columns: Vec<_> = run.quantities().into_iter().zip(vectors).zip(columns).collect();
    let groups = columns.chunk_by(|((_, a), _), ((_, b), _)| a.is_some() && a == b).map(|group| match &group[0] {
        ((quantity, None), values) => (format!("{}{suffix}", quantity.name), NodeField::Scalar(values.clone())),
        ((_, Some(vector)), values) => {
            let at = |node: usize| std::array::from_fn(|k| group.get(k).map_or(0.0, |(_, values)| values[node]));
            (format!("{vector}{suffix}"), NodeField::Vector((0..values.len()).map(at).collect()))
        }
    });
    groups.collect()
}

fn instant(run: &Run, frame: &Frame) -> Fields {
    let fluctuation = |values: &[f64]| {
        let mean = run.medium.mean(values);
        values.iter().map(|value| value - mean).collect()
    };
    let mut fields = named(run, "", frame.scalar_fields().map(<[f64]>::to_vec));
    let velocity = frame.velocity.chunks_exact(run.medium.dimension).map(padded).collect();
    // ParaView starts with the first vector.
    fields.insert(1, ("velocity".into(), NodeField::Vector(velocity)));
    fields.splice(
        1..1,
        named(run, "_fluctuation", frame.scalar_fields().map(fluctuation))
            .into_iter()
            .filter(|(_, field)| matches!(field, NodeField::Scalar(_))),
    );
    fields
}

fn statistics(run: &Run, moments: &NodeMoments) -> Fields {
    let local = moments.finish(run);
    let mut fields = named(run, "_mean", local.scalars.iter().map(|scalar| scalar.mean.clone()));
    fields.insert(1, ("velocity_mean".into(), NodeField::Vector(local.velocity)));
    fields.push(("volume".into(), NodeField::Scalar(run.medium.volumes.clone())));
    fields.push(("free_components".into(), NodeField::Scalar(local.free_components)));
    if moments.snapshots() < 2 {
        return fields;
    }
    let summed = local.velocity_variance.iter().map(|variances| variances.iter().sum());
    let velocity_ratio = summed.zip(&local.velocity_theory).map(ratio).collect();
    fields.extend(named(run, "_variance", local.scalars.iter().map(|scalar| scalar.variance.clone())));
    fields.push(("velocity_variance".into(), NodeField::Vector(local.velocity_variance)));
    if run.has_noise() {
        for (quantity, scalar) in
            run.quantities().iter().zip(&local.scalars).filter(|(_, scalar)| !scalar.theory.iter().any(|x| x.is_nan()))
        {
            let ratios = scalar.variance.iter().copied().zip(&scalar.theory).map(ratio).collect();
            fields.push((format!("{}_variance_ratio", quantity.name), NodeField::Scalar(ratios)));
        }
        fields.push(("velocity_variance_ratio".into(), NodeField::Scalar(velocity_ratio)));
    }
    fields
}

/// Zero where a wall holds the fluid: a NaN would blot out every cell that touches the wall.
fn ratio((variance, theory): (f64, &f64)) -> f64 {
    if *theory > 0.0 { variance / theory } else { 0.0 }
}
