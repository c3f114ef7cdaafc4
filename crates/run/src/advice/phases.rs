//! Liquid and vapour: what coexists, and whether the mesh resolves it.

use fluctfem_schema::Summary;
use fluctfem_thermo::{Fluid, Stability};

use super::remarks::Remarks;
use crate::setup::Setup;
use crate::wording::{rounded, with_digits};

/// In cells. A thinner interface is pinned by the mesh.
const THINNEST_INTERFACE: f64 = 2.0;
const FEWEST_VAPOUR_MOLECULES: f64 = 5.0;

pub(super) fn advise(setup: &Setup, summary: &Summary, remarks: &mut Remarks) {
    let Setup { settings, extent, substance, .. } = setup;
    if matches!(substance.fluid, Fluid::Ideal) {
        return;
    }
    let (isotherm, capillarity) = (&substance.isotherm, settings.capillarity);
    let stability = isotherm.stability(settings.density);
    let [density, pressure] =
        [settings.density, isotherm.pressure(settings.density)].map(|value| with_digits(value, 6));
    remarks.results.push(format!("uniform fluid at the density {density}: {stability}, at the pressure {pressure}"));
    let Some(phases) = isotherm.coexistence() else {
        return remarks.results.push("coexisting densities: none, the fluid has one phase".into());
    };
    let [vapour, liquid, pressure] = [phases.vapour, phases.liquid, phases.pressure].map(|value| with_digits(value, 6));
    remarks
        .results
        .push(format!("coexisting densities: vapour {vapour} and liquid {liquid}, at the pressure {pressure}"));
    let (Some(tension), Some(width), true) =
        (isotherm.tension(capillarity), isotherm.interface_width(capillarity), capillarity > 0.0)
    else {
        let warning =
            "without --capillarity the new phase has no barrier to cross, and no interface that a mesh resolves";
        return remarks.warn_if(stability != Stability::Stable, warning);
    };

    let [cells, coarsest] = [extent.mean_spacing(), extent.side(extent.largest_volume)].map(|spacing| width / spacing);
    let graded =
        if coarsest < 0.8 * cells { format!(", and {} of the largest", rounded(coarsest)) } else { String::new() };
    remarks.results.extend([
        format!("surface tension: {}, with the capillarity {}", with_digits(tension, 6), with_digits(capillarity, 6)),
        format!("interface width: {}, which is {} cells{graded}", rounded(width), rounded(cells)),
    ]);
    remarks.warn_if(
        cells < THINNEST_INTERFACE,
        format!(
            "the interface is unresolved: it is {} cells wide and needs {THINNEST_INTERFACE}, so the mesh will pin it; \
             use a spacing under {}, or a larger --capillarity",
            rounded(cells),
            rounded(width / THINNEST_INTERFACE)
        ),
    );
    if settings.thermal_energy > 0.0 {
        let molecules = summary.fewest_molecules * phases.vapour / settings.density;
        remarks.results.push(format!("fewest molecules on a vapour node: {}", rounded(molecules)));
        remarks
            .notes
            .push("these figures are without noise, which shifts them by an amount that depends on the mesh".into());
        remarks.warn_if(
            molecules < FEWEST_VAPOUR_MOLECULES,
            format!(
                "a vapour node holds only {} molecules, so the vapour's statistics will be inaccurate; use a coarser mesh",
                rounded(molecules)
            ),
        );
    }
}
