//! The step and the mesh, against what each scheme can bear.

use fluctfem_schema::{Precision, Scheme, Settings, Summary};

use super::remarks::Remarks;
use crate::case::Distribution;
use crate::setup::Setup;
use crate::wording::{counted, rounded};

/// A scalar then fluctuates by 1e-4 of itself, which single precision holds to three digits.
const MOST_MOLECULES_IN_SINGLE: f64 = 1e8;

pub(super) fn advise(setup: &Setup, summary: &Summary, remarks: &mut Remarks) {
    let Setup { case, settings, extent, world, .. } = setup;
    let molecules = Some(summary.fewest_molecules).filter(|count| count.is_finite());
    remarks.results.extend([
        format!("fewest molecules on a node: {}", molecules.map_or("no limit, without noise".into(), rounded)),
        format!("viscous step number: {}", rounded(summary.viscous_number)),
        format!("acoustic step number: {}", rounded(summary.acoustic_number)),
    ]);
    if settings.scheme == Scheme::Split {
        remarks.results.push(format!(
            "each step of {} takes {}; a sub-step may be as long as {}",
            rounded(settings.dt),
            counted(summary.substeps, "sub-step"),
            rounded(summary.longest_substep)
        ));
    }
    let sharing = match case.distribute {
        _ if world.size == 1 => String::new(),
        Distribution::Mesh => format!(" on each of {} ranks that share the mesh", world.size),
        _ => format!(" on each of {} ranks that share the replicas", world.size),
    };
    remarks.notes.push(format!(
        "{}, {}, {}; solver: {}, {}, {}{sharing}",
        settings.scheme,
        counted(extent.nodes, "node"),
        counted(case.replicas, "replica"),
        summary.method,
        summary.instructions,
        counted(setup.plan.threads as u64, "thread"),
    ));

    let most = molecules.unwrap_or(0.0) * extent.largest_volume / extent.smallest_volume;
    remarks.warn_if(
        settings.precision == Precision::Single && (settings.heat.is_some() || settings.mixture.is_some()) && most > MOST_MOLECULES_IN_SINGLE,
        format!(
            "on the largest node the temperature or concentration fluctuates by only {} of itself, too little for --precision single; use double",
            rounded(most.powf(-0.5))
        ),
    );
    troubles(settings, summary).into_iter().for_each(|(applies, warning)| remarks.warn_if(applies, warning));
}

fn troubles(settings: &Settings, summary: &Summary) -> Vec<(bool, String)> {
    let Summary { fewest_molecules: molecules, viscous_number: viscous, acoustic_number: acoustic, .. } = *summary;
    let (scheme, explicitness) = (settings.scheme, 1.0 - 2.0 * settings.theta);
    // The energy that explicit sound gains in a step, over what friction takes from it.
    let sound_gain =
        settings.sound_speed_squared * settings.dt * settings.density / (settings.viscosity + settings.bulk_viscosity);
    let few = format!("a node holds only {} molecules", rounded(molecules));
    let is_nonlinear_implicit = !matches!(scheme, Scheme::Linear | Scheme::Split);
    vec![
        (
            matches!(scheme, Scheme::Coupled | Scheme::Decoupled) && molecules < 40.0,
            format!("{few}, so `{scheme}` may reach negative density; use --scheme split, or a coarser mesh"),
        ),
        (
            scheme == Scheme::Linear && molecules < 10.0,
            format!("{few}, so fluctuations are not small and `linear` will give negative densities; use a coarser mesh"),
        ),
        // Capillarity calms a node, which is then judged by its spread.
        (
            matches!(scheme, Scheme::Conservative | Scheme::Split) && molecules < 5.0 && settings.capillarity == 0.0,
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
            is_nonlinear_implicit && acoustic > 1.0,
            format!("sound crosses more than a cell in a step, where `{scheme}` may be biased or fail; lower --dt, or use --scheme split or linear"),
        ),
        (
            is_nonlinear_implicit && viscous > 10.0,
            "the viscous step number is large, so each step takes many iterations and short waves relax slowly; consider a lower --dt".into(),
        ),
    ]
}
