use fluctfem_cli::{Error, note, print, warn};

use crate::options::OneRun;
use crate::run::{Averages, Run, Source, Span};
use crate::text::{MISSING, significant, with_error};

/// Time-averaged variances, kinetic temperature and third moment, each over its equilibrium value
#[derive(clap::Args)]
#[command(after_help = "Examples:\n  analyze variance run --from 500\n  analyze variance run --from 500 --json")]
pub(crate) struct Arguments {
    #[command(flatten)]
    run: OneRun,
    /// Compute from the snapshots, even if the run has a series
    #[arg(long)]
    snapshots: bool,
    /// Print one JSON object
    #[arg(long)]
    json: bool,
}

pub(crate) fn run(arguments: Arguments) -> Result<(), Error> {
    let (run, span) = arguments.run.open()?;
    let averages = if arguments.snapshots {
        Averages::from_source(&run, Source::Snapshots, span)
    } else {
        Averages::of(&run, span)
    }?;
    if !run.has_noise() {
        note(format_args!("note: {run} has no thermal noise, so its ratios are null"));
    } else if run.driven {
        warn(format_args!("{run} has a driven flow or a gradient, whose mean profile counts as variance here"));
    }
    if arguments.json {
        print(format_args!("{:#}", averages.json(&run, span)))
    } else {
        print(as_text(&run, span, &averages))
    }
}

fn as_text(run: &Run, span: Span, averages: &Averages) -> String {
    let molecules = if run.has_noise() { significant(run.molecules(), 3) } else { MISSING.into() };
    let mut lines = vec![
        format!("{:<28}{molecules}", "molecules a node"),
        format!("{:<28}{}", "replicas", averages.replicas),
        format!("{:<28}{} with {span}", "samples", averages.window.count),
    ];
    let mut meanings: Vec<String> =
        run.variances().iter().map(|variance| format!("{} variance", variance.of.name)).collect();
    meanings.splice(2..2, ["kinetic temperature".into(), "third moment of density".into()]);
    let mass =
        averages.mass_ratio.map(|ratio| (("mass_variance_ratio".into(), "variance of the total mass".into()), ratio));
    for ((name, meaning), ratio) in
        run.ratio_names().into_iter().zip(meanings).zip(averages.ratios.iter().copied()).chain(mass)
    {
        let basis = if run.physics.is_ideal_gas() || name == "rho_third_moment_ratio" {
            "its ideal value"
        } else {
            "the fluid's theory"
        };
        lines.push(format!("{name:<27} {:<22}{meaning} over {basis}", with_error(ratio)));
    }
    lines.join("\n")
}
