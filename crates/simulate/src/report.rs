//! What `simulate` tells its user.

use fluctfem_cli::{Error, note, print, warn};
use fluctfem_formats::FailedReplica;
use fluctfem_schema::{Cause, Failure, Scheme, Settings, Summary};

use crate::Result;
use crate::options::{Distribution, Options};
use crate::record::History;

/// The limiter's share of node-steps above which it shapes the density's statistics.
const NOTABLE_LIMITING: f64 = 1e-3;
const FAILURES_LISTED: usize = 5;

/// About three digits, in any units.
fn rounded(value: f64) -> String {
    match value.abs() {
        0.0 => "0".into(),
        size @ 1e-3..1e6 => format!("{value:.*}", (2.0 - size.log10().floor()).max(0.0) as usize),
        _ => format!("{value:.2e}"),
    }
}

pub(crate) fn opening(
    options: &Options,
    settings: &Settings,
    summary: &Summary,
    history: &History,
    nodes: u64,
    ranks: usize,
) -> Result<()> {
    let molecules = Some(summary.fewest_molecules).filter(|count| count.is_finite());
    print(format_args!("fewest molecules on a node: {}", molecules.map_or("no limit, without noise".into(), rounded)))?;
    print(format_args!("viscous step number: {}", rounded(summary.viscous_number)))?;
    print(format_args!("acoustic step number: {}", rounded(summary.acoustic_number)))?;
    let sharing = match options.distribute {
        _ if ranks == 1 => String::new(),
        Distribution::Mesh => format!(" on each of {ranks} ranks that share the mesh"),
        _ => format!(" on each of {ranks} ranks that share the replicas"),
    };
    note(format_args!(
        "{}, {}, {}; solver: {}, {}, {}{sharing}",
        options.scheme,
        counted(nodes, "node"),
        counted(options.replicas, "replica"),
        summary.method,
        summary.instructions,
        counted(options.threads.unwrap_or(1), "thread"),
    ));
    if history.checkpoint.is_some() {
        note(format_args!("resuming at step {}", history.steps_done));
    }
    troubles(settings, summary).into_iter().for_each(warn);
    Ok(())
}

pub(crate) fn counted(count: u64, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

fn troubles(settings: &Settings, summary: &Summary) -> Vec<String> {
    let Summary { fewest_molecules: molecules, viscous_number: viscous, acoustic_number: acoustic, .. } = *summary;
    let (scheme, explicitness) = (settings.scheme, 1.0 - 2.0 * settings.theta);
    // The energy that explicit sound gains in a step, over what friction takes from it.
    let sound_gain =
        settings.sound_speed_squared * settings.dt * settings.density / (settings.viscosity + settings.bulk_viscosity);
    let few = format!("a node holds only {} molecules", rounded(molecules));
    let checks = [
        (
            matches!(scheme, Scheme::Coupled | Scheme::Decoupled) && molecules < 40.0,
            format!("{few}, so `{scheme}` may reach negative density; use --scheme conservative, or a coarser mesh"),
        ),
        (
            scheme == Scheme::Linear && molecules < 10.0,
            format!("{few}, so fluctuations are not small and `linear` will give negative densities; use a coarser mesh"),
        ),
        (
            scheme == Scheme::Conservative && molecules < 5.0,
            format!("{few}, too few for a continuum model to be accurate; use a coarser mesh"),
        ),
        (
            explicitness * viscous > 0.15,
            format!("at --theta {} a viscous step number this large may be unstable; lower --dt, or use --theta 0.5", settings.theta),
        ),
        (
            explicitness > 0.0 && explicitness * sound_gain > 0.5,
            format!("at --theta {} friction barely keeps sound from growing; lower --dt, or use --theta 0.5", settings.theta),
        ),
        (
            scheme == Scheme::Decoupled && sound_gain > 0.1,
            "`decoupled` takes sound explicitly, which at this step inflates the variances; lower --dt, or use --scheme coupled".into(),
        ),
        (
            scheme != Scheme::Linear && acoustic > 1.0,
            format!("sound crosses more than a cell in a step, where `{scheme}` may be biased or fail; lower --dt, or use --scheme linear"),
        ),
        (
            scheme != Scheme::Linear && viscous > 10.0,
            "the viscous step number is large, so each step takes many iterations and short waves relax slowly; consider a lower --dt".into(),
        ),
    ];
    checks.into_iter().filter_map(|(applies, warning)| applies.then_some(warning)).collect()
}

pub(crate) fn closing(options: &Options, history: &History, nodes: u64) -> Result<()> {
    for failure in history.failures.iter().take(FAILURES_LISTED) {
        let FailedReplica { replica, step, time, node, cause } = failure;
        warn(format_args!("dropped replica {replica} at step {step} (time {}), node {node}: {cause}", rounded(*time)));
    }
    if !history.failures.is_empty() {
        let (lost, all) = (history.failures.len(), options.replicas);
        warn(format_args!(
            "{lost} of {all} replicas failed, and the survivors are a biased sample; run.json lists the failures"
        ));
    }
    let lost_steps: f64 = history.failures.iter().map(|failure| (history.steps_done + 1 - failure.step) as f64).sum();
    let node_steps = nodes as f64 * (history.steps_done as f64 * options.replicas as f64 - lost_steps);
    let limited = history.work.limited_node_steps as f64 / node_steps;
    if limited > 0.0 {
        print(format_args!("the positivity limiter acted on {}% of node-steps", rounded(100.0 * limited)))?;
    }
    if limited > NOTABLE_LIMITING {
        warn("the limiter acted often enough to bias the statistics of density; use a coarser mesh, or a lower --dt");
    }
    if history.work.retried_steps > 0 {
        print(format_args!("{} had to be retried in halves", counted(history.work.retried_steps, "step")))?;
    }
    let speed = match history.stepping_seconds {
        0.0 => String::new(),
        seconds => {
            format!(" in {} s, {} million node-steps a second", rounded(seconds), rounded(node_steps / seconds / 1e6))
        }
    };
    print(format_args!("{}: finished {}{speed}", options.output.display(), counted(history.steps_done, "step")))
}

/// The record of a failure, and the message for when it ends the run.
pub(crate) fn failure(options: &Options, failure: &Failure, dimension: usize) -> (FailedReplica, String) {
    let Failure { replica, step, node, position, ref cause } = *failure;
    let time = step as f64 * options.dt;
    let remedy = match cause {
        Cause::NegativeDensity if options.scheme == Scheme::Conservative => "Lower --dt, or use a coarser mesh",
        Cause::NegativeDensity => "Use --scheme conservative, a coarser mesh or a lower --dt",
        Cause::NotConverged => "Lower --dt, or raise --max-iterations or --tolerance",
        _ => "Lower --dt, use --theta 0.5, and check the units of the options",
    };
    let place: Vec<String> = position[..dimension].iter().map(|&x| rounded(x)).collect();
    let message = format!(
        "replica {replica} failed at step {step} (time {}), at node {node} ({}): {cause}. {remedy}",
        rounded(time),
        place.join(", ")
    );
    (FailedReplica { replica, step, time, node, cause: cause.to_string() }, message)
}

pub(crate) fn fatal(options: &Options, failure: &str, last_good: u64) -> String {
    let others = match (options.replicas, options.drop_failed) {
        (1, _) => "",
        (_, true) => ". No replica is left",
        (_, false) => "; or add --drop-failed --resume to go on without it",
    };
    format!(
        "{failure}{others}. The last good state, of step {last_good}, is saved in {}",
        options.output.join("snapshots").display()
    )
}

pub(crate) fn interrupted(options: &Options, step: u64) -> String {
    format!("interrupted by a signal, and saved at step {step} of {}; add --resume to continue", options.steps)
}

/// For an error that kept the run from saving.
pub(crate) fn unsaved(error: &Error, history: &History) -> Error {
    let saved = match history.checkpoint {
        Some(_) => format!("The run is saved up to step {}", history.steps_done),
        None => "No step was saved".into(),
    };
    Error::failed(format!("{error}. {saved}; remove the cause, such as a full disk, and add --resume"))
}
