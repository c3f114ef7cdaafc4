use fluctfem_cli::Error;

use crate::options::Runs;
use crate::output::Output;
use crate::plot::{Axis, Figure, Panel, Series};
use crate::run::{Averages, Run, Sample, Span, Trace, Variance, with_progress};
use crate::text::{significant, with_error};

/// The variances against time, for each run; --from starts the average that each panel states
#[derive(clap::Args)]
pub(crate) struct Arguments {
    #[command(flatten)]
    runs: Runs,
    #[command(flatten)]
    output: Output,
}

/// The axis leaves out the steep rise in this first share of the time, so that a few percent can be seen.
const RISE: f64 = 0.02;

pub(crate) fn run(arguments: Arguments) -> Result<(), Error> {
    let rows = arguments.runs.map(|run, span| row(&run, span))?;
    Figure::new(2, rows.into_iter().flatten().collect()).save(&arguments.output.stem)
}

fn row(run: &Run, span: Span) -> Result<Vec<Panel>, Error> {
    run.require_noise()?;
    let (averages, variances) = (Averages::of(run, span)?, run.variances());
    let (mut traces, mut last_step) = (vec![Trace::default(); variances.len()], 0);
    run.samples(run.best_source()?, Span { from: -1.0, ..span }, |Sample { replica, step, time, ratios }| {
        last_step = last_step.max(step);
        traces.iter_mut().zip(&variances).for_each(|(trace, own)| trace.add(replica, step, time, ratios[own.ratio]));
    })?;
    let exact = run.exact(|theory| with_progress(|progress| theory.curve(last_step, progress))).unwrap_or_default();
    let dt = run.info().dt.unwrap_or(f64::NAN);
    let title = format!("{}, Δt = {}, N = {}", run.mesh_label(), significant(dt, 4), significant(run.molecules(), 3));
    let survivors = match run.info().failures.len() {
        0 => String::new(),
        failed => format!(" ({failed} failed)"),
    };
    let panel = |(k, variance): (usize, &Variance)| {
        let (trace, end) = (&traces[k], traces[k].last_time());
        let (low, high) = trace.range_after(RISE * end);
        let (low, high) = (low.min(1.0), high.max(1.0));
        let y = Axis::linear(variance.label()).between((low - 0.3 * (high - low)).max(0.0), high + 0.08 * (high - low));
        let exact = exact.iter().map(|(step, ratios)| (*step as f64 * dt, run.medium.in_field_order(ratios)[k]));
        Panel::new(&title, Axis::linear("time t").between(0.0, end), y)
            .with_all(trace.series())
            .with(Series::horizontal("equilibrium", 1.0))
            .with(Series::exact(exact))
            .with_notes([
                format!("{span}: {}", with_error(averages.ratios[variance.ratio])),
                format!("replicas: {}{survivors}", averages.replicas),
            ])
    };
    Ok(variances.iter().enumerate().map(panel).collect())
}
