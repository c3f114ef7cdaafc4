//! How a run ended, in words.

use std::path::Path;

use fluctfem_cli::Error;
use fluctfem_formats::FailedReplica;
use fluctfem_schema::Scheme;

use super::record::History;
use crate::advice::{self, Remarks};
use crate::case::Case;
use crate::simulation::Simulation;
use crate::wording::{counted, rounded};

/// The limiter's share of node-steps above which it shapes the density's statistics.
const NOTABLE_LIMITING: f64 = 1e-3;
const FAILURES_LISTED: usize = 5;

pub(super) fn closing(simulation: &Simulation, folder: &Path, history: &History) -> Remarks {
    let (setup, mut remarks) = (&simulation.setup, Remarks::default());
    for FailedReplica { replica, step, time, node, cause } in history.failures.iter().take(FAILURES_LISTED) {
        remarks
            .warnings
            .push(format!("dropped replica {replica} at step {step} (time {}), node {node}: {cause}", rounded(*time)));
    }
    let (lost, all) = (history.failures.len(), setup.case.replicas);
    remarks.warn_if(
        lost > 0,
        format!("{lost} of {all} replicas failed, and the survivors are a biased sample; run.json lists the failures"),
    );

    let lost_steps: f64 = history.failures.iter().map(|failure| (history.steps_done + 1 - failure.step) as f64).sum();
    let node_steps = setup.extent.nodes as f64 * (history.steps_done as f64 * all as f64 - lost_steps);
    let substeps = simulation.ensemble().summary().substeps.max(1);
    let unit = if substeps > 1 { "sub-step" } else { "step" };
    let limited = history.counts.limited_node_steps as f64 / (node_steps * substeps as f64);
    if limited > 0.0 {
        remarks.results.push(format!("the positivity limiter acted on {}% of node-{unit}s", rounded(100.0 * limited)));
    }
    remarks.warn_if(
        limited > NOTABLE_LIMITING,
        "the limiter acted often enough to bias the statistics of density; use a coarser mesh, or a lower --dt",
    );
    if history.counts.retried_steps > 0 {
        let fate = if setup.settings.scheme == Scheme::Split { "taken in parts" } else { "retried in halves" };
        remarks.results.push(format!("{} had to be {fate}", counted(history.counts.retried_steps, unit)));
    }
    if setup.settings.mixture.is_some() && node_steps > 0.0 {
        advice::strays(history.counts.stray_concentrations as f64 / node_steps, &mut remarks);
    }
    let speed = match history.stepping_seconds {
        0.0 => String::new(),
        seconds => {
            format!(" in {} s, {} million node-steps a second", rounded(seconds), rounded(node_steps / seconds / 1e6))
        }
    };
    remarks.results.push(format!("{}: finished {}{speed}", folder.display(), counted(history.steps_done, "step")));
    remarks
}

pub(super) fn fatal(case: &Case, folder: &Path, failure: &str, last_good: u64) -> String {
    let others = match (case.replicas, case.drop_failed) {
        (1, _) => "",
        (_, true) => ". No replica is left",
        (_, false) => "; or add --drop-failed --resume to go on without it",
    };
    let snapshots = folder.join("snapshots");
    format!("{failure}{others}. The last good state, of step {last_good}, is saved in {}", snapshots.display())
}

pub(super) fn interrupted(step: u64, last: u64) -> String {
    format!("interrupted by a signal, and saved at step {step} of {last}; add --resume to continue")
}

/// For an error that kept the run from saving.
pub(super) fn unsaved(error: &Error, history: &History) -> Error {
    let saved = match history.checkpoint {
        Some(_) => format!("The run is saved up to step {}", history.steps_done),
        None => "No step was saved".into(),
    };
    Error::failed(format!("{error}. {saved}; remove the cause, such as a full disk, and add --resume"))
}
