use std::path::PathBuf;

use fluctfem_cli::Error;

use crate::output::Output;
use crate::plot::{Axis, Colour, Figure, Panel, Series};
use crate::run::{Averages, EXACT, History, Run, Span, Variance, with_progress};
use crate::text::{significant, with_error};

/// The variances against time, for each run; --from starts the average that each panel states
#[derive(clap::Args)]
pub(crate) struct Arguments {
    /// The run folders
    #[arg(required = true)]
    runs: Vec<PathBuf>,
    #[command(flatten)]
    span: Span,
    #[command(flatten)]
    output: Output,
}

/// The axis leaves out the steep rise in this first share of the time, so that a few percent can be seen.
const RISE: f64 = 0.02;

pub(crate) fn run(arguments: Arguments) -> Result<(), Error> {
    let mut panels = Vec::new();
    for path in &arguments.runs {
        panels.extend(row(&Run::open(path)?, arguments.span)?);
    }
    Figure::new(2, panels).save(&arguments.output.stem)
}

fn row(run: &Run, span: Span) -> Result<Vec<Panel>, Error> {
    run.require_noise()?;
    let (averages, history) = (Averages::of(run, span)?, History::of(run, span.with_start())?);
    let exact =
        run.exact(|theory| with_progress(|progress| theory.curve(history.last_step, progress))).unwrap_or_default();
    let dt = run.info().dt.unwrap_or(f64::NAN);
    let title = format!("{}, Δt = {}, N = {}", run.mesh_label(), significant(dt, 4), significant(run.molecules(), 3));
    let survivors = match run.info().failures.len() {
        0 => String::new(),
        failed => format!(" ({failed} failed)"),
    };
    let panel = |(k, variance): (usize, &Variance)| {
        let trace = &history.traces[variance.ratio];
        let end = trace.last_time();
        let (low, high) = trace.range_after(RISE * end);
        let (low, high) = (low.min(1.0), high.max(1.0));
        let y = Axis::linear(variance.label()).between((low - 0.3 * (high - low)).max(0.0), high + 0.08 * (high - low));
        let exact = exact.iter().map(|(step, ratios)| (*step as f64 * dt, run.medium.arrange(ratios)[k]));
        Panel::new(&title, Axis::linear("time t").between(0.0, end), y)
            .with_all(trace.series())
            .with(Series::horizontal("equilibrium", 1.0))
            .with(Series::line(EXACT, exact).colour(Colour::Black).dashed())
            .with_notes([
                format!("{span}: {}", with_error(averages.ratios[variance.ratio])),
                format!("replicas: {}{survivors}", averages.replicas),
            ])
    };
    Ok(run.variances().iter().enumerate().map(panel).collect())
}
