use std::path::PathBuf;

use fluctfem_cli::{Error, note, print, warn};
use serde_json::{Map, Value, json};

use crate::run::{Averages, RATIOS, Run, Source, Span};
use crate::text::{MISSING, significant, with_error};

/// Time-averaged variances, kinetic temperature and third moment, each over its ideal-gas value
#[derive(clap::Args)]
#[command(after_help = "Examples:\n  analyze variance run --from 500\n  analyze variance run --from 500 --json")]
pub(crate) struct Arguments {
    /// The run folder
    run: PathBuf,
    #[command(flatten)]
    span: Span,
    /// Compute from the snapshots, even if the run has a series
    #[arg(long)]
    snapshots: bool,
    /// Print one JSON object
    #[arg(long)]
    json: bool,
}

const MEANINGS: [&str; 4] = ["density variance", "velocity variance", "kinetic temperature", "third moment of density"];

pub(crate) fn run(arguments: Arguments) -> Result<(), Error> {
    let (run, span) = (Run::open(&arguments.run)?, arguments.span);
    let averages = if arguments.snapshots {
        Averages::from_source(&run, Source::Snapshots, span)
    } else {
        Averages::of(&run, span)
    }?;
    if !run.has_noise() {
        note(format_args!("note: {run} has no thermal noise, so its ratios are null"));
    } else if run.driven {
        warn(format_args!("{run} has a driven flow, whose mean profile counts as variance here"));
    }
    for (name, rise) in RATIOS.iter().zip(averages.drift).filter_map(|(name, rise)| Some((name, rise?))) {
        let remedy = "use a later --from, a longer run or --initial equilibrium";
        warn(format_args!("{name} is still drifting: it changes by {:+.2}% across the window; {remedy}", 100.0 * rise));
    }
    if arguments.json {
        print(format_args!("{:#}", as_json(&run, span, &averages)))
    } else {
        print(as_text(&run, span, &averages))
    }
}

fn as_json(run: &Run, span: Span, averages: &Averages) -> Value {
    let mut object = Map::new();
    for (name, ratio) in RATIOS.iter().zip(averages.ratios) {
        object.insert((*name).into(), json!(ratio.mean));
        object.insert(format!("{name}_error"), json!(ratio.error));
    }
    let rest = [
        ("replicas", json!(averages.replicas)),
        ("failed_replicas", json!(run.info().failures.len())),
        ("samples", json!(averages.window.count)),
        ("from", json!(span.from)),
        ("to", json!(span.to)),
        ("molecules", json!(run.molecules())),
        ("drifting", json!(averages.drift.iter().any(Option::is_some))),
        ("finished", json!(run.info().is_finished())),
    ];
    object.extend(rest.map(|(key, value)| (key.into(), value)));
    object.into()
}

fn as_text(run: &Run, span: Span, averages: &Averages) -> String {
    let molecules = if run.has_noise() { significant(run.molecules(), 3) } else { MISSING.into() };
    let mut lines = vec![
        format!("{:<24}{molecules}", "molecules a node"),
        format!("{:<24}{}", "replicas", averages.replicas),
        format!("{:<24}{} with {span}", "samples", averages.window.count),
    ];
    let line = |k: usize| {
        format!("{:<24}{:<22}{} over its ideal value", RATIOS[k], with_error(averages.ratios[k]), MEANINGS[k])
    };
    lines.extend((0..4).map(line));
    lines.join("\n")
}
