//! Where a field of concentration or temperature stops being faithful.

use std::f64::consts::PI;

use fluctfem_schema::tensor::{dot, length};
use fluctfem_schema::{Mixture, State, Summary};

use super::remarks::Remarks;
use crate::setup::Setup;
use crate::wording::rounded;

/// With fewer, the Gaussian fluctuations of c reach 0 within about three standard deviations.
const FEWEST_RARE_MOLECULES: f64 = 10.0;
/// Above it a central flux makes wiggles at a steep front.
const HIGHEST_PECLET: f64 = 2.0;
/// A node's speed counts as flow beyond this many standard deviations of its thermal motion.
const THERMAL_MARGIN: f64 = 6.0;
const NOTABLE_STRAYING: f64 = 1e-3;

pub(super) fn advise(setup: &Setup, summary: &Summary, remarks: &mut Remarks) {
    let Some(mixture) = setup.settings.mixture else { return };
    remarks.warn_if(
        mixture.expansion != 0.0 && setup.settings.acceleration == [0.0; 3],
        "--solutal-expansion does nothing without --acceleration",
    );
    let along_periods = setup.extent.periods.iter().any(|&period| dot(period, mixture.gradient) != 0.0);
    remarks.warn_if(
        mixture.gradient != [0.0; 3] && !along_periods,
        "--concentration-gradient lies along no periodic direction, so solute passes the walls across it unseen; \
         between walls, use --wall-concentration",
    );
    if setup.settings.thermal_energy == 0.0 {
        return;
    }
    let molecules = summary.fewest_molecules * mixture.concentration.min(1.0 - mixture.concentration);
    remarks.results.push(format!("fewest molecules of the rarer species on a node: {}", rounded(molecules)));
    remarks.warn_if(
        molecules < FEWEST_RARE_MOLECULES,
        format!(
            "at --concentration {} a node holds only {} molecules of the rarer species, so c will leave [0, 1]; \
             use a coarser mesh",
            mixture.concentration,
            rounded(molecules)
        ),
    );
    if let Some(added) = stirring(setup, &mixture) {
        remarks.results.push(format!(
            "the mesh's own velocity fluctuations add roughly {} to the diffusivity {}",
            rounded(added),
            rounded(mixture.diffusivity)
        ));
    }
}

/// ΔD = k_BT/(ρ(ν + D)) (1 − 1/d) ∫ dᵈk/((2π)ᵈk²), from the box's longest wave to a sphere of as many waves as nodes.
fn stirring(setup: &Setup, mixture: &Mixture) -> Option<f64> {
    let Setup { settings, extent, .. } = setup;
    let (spacing, longest) = (extent.mean_spacing(), 2.0 * PI / extent.side(extent.volume));
    let waves = match extent.dimension {
        1 => return None,
        2 => (2.0 * PI.sqrt() / spacing / longest).ln() / (4.0 * PI),
        _ => ((6.0 * PI * PI).cbrt() / spacing - longest) / (3.0 * PI * PI),
    };
    let added = settings.thermal_energy * waves / (settings.viscosity + settings.density * mixture.diffusivity);
    (added.is_finite() && added > 0.0).then_some(added)
}

/// Of the flow in a state, less its thermal motion.
pub(crate) fn largest_speed_times_spacing(setup: &Setup, volumes: &[f64], state: &State) -> f64 {
    let Setup { settings, extent, .. } = setup;
    let at = |(node, &volume): (usize, &f64)| {
        let velocity =
            std::array::from_fn(|axis| if axis < extent.dimension { state.columns[1 + axis][node] } else { 0.0 });
        let thermal = (settings.thermal_energy / (state.columns[0][node] * volume)).sqrt();
        (length(velocity) - THERMAL_MARGIN * thermal) * extent.side(volume)
    };
    let imposed = setup.constraints.iter().map(|wall| length(wall.velocity) * extent.mean_spacing());
    volumes.iter().enumerate().map(at).chain(imposed).fold(0.0, f64::max).min(f64::MAX)
}

/// The least diffusivity of a carried field, and the option that sets it. A stream carries heat at constant pressure.
pub(crate) fn slowest_diffusion(Setup { settings, .. }: &Setup) -> Option<(f64, &'static str)> {
    let solute = settings.mixture.map(|mixture| (mixture.diffusivity, "--diffusivity"));
    let heat = settings.heat.map(|heat| {
        let capacity = heat.capacity + settings.sound_speed_squared / heat.temperature;
        (heat.conductivity / (settings.density * capacity), "--conductivity")
    });
    solute.into_iter().chain(heat).min_by(|a, b| a.0.total_cmp(&b.0))
}

pub(crate) fn peclet_warning(setup: &Setup, speed_times_spacing: f64) -> Option<String> {
    let (diffusivity, flag) = slowest_diffusion(setup)?;
    let peclet = speed_times_spacing / diffusivity;
    (peclet > HIGHEST_PECLET).then(|| {
        format!(
            "the cell's Péclet number reaches {}, and above {HIGHEST_PECLET} the central flux makes wiggles at steep \
             fronts; use a finer mesh, a slower flow or a larger {flag}",
            rounded(peclet)
        )
    })
}

/// `share` is that of the node-steps that ended with c outside [0, 1].
pub(crate) fn strays(share: f64, remarks: &mut Remarks) {
    remarks.results.push(format!("the concentration lay outside [0, 1] on {}% of node-steps", rounded(100.0 * share)));
    remarks.warn_if(
        share > NOTABLE_STRAYING,
        "the concentration often left [0, 1], where it has no noise; it is never clipped, as that would lose solute",
    );
}
