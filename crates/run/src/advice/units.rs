//! Options that look like a mix of units.

use fluctfem_schema::Summary;

use super::remarks::Remarks;
use crate::setup::Setup;
use crate::wording::rounded;

/// A smaller Boltzmann's constant is a laboratory's: 1.4e-23 in SI, and 1.4e-16 in cgs.
const LABORATORY_KB: f64 = 1e-15;
/// Fluctuations are then 1e-10 of the mean, as on cells of a millimetre of water or a centimetre of gas.
const MOST_MOLECULES: f64 = 1e20;
const FEWEST_MOLECULES: f64 = 1e-2;

pub(super) fn advise(setup: &Setup, summary: &Summary, remarks: &mut Remarks) {
    let case = &setup.case;
    remarks.notes.extend(case.preset.map(|preset| format!("{}: {}", preset.name, preset.about)));
    if setup.settings.thermal_energy == 0.0 {
        return;
    }
    let is_laboratory = (1e-24..LABORATORY_KB).contains(&case.kb);
    let (molecules, spacing) = (summary.fewest_molecules, rounded(setup.extent.mean_spacing()));
    let mixed = format!("the units look mixed: with cells of {spacing}, a node holds {} molecules", rounded(molecules));
    remarks.warn_if(
        is_laboratory && molecules > MOST_MOLECULES,
        format!("{mixed}; SI needs a mesh in metres, so for one in nanometres use `assemble --scale 1e-9`"),
    );
    remarks.warn_if(
        molecules < FEWEST_MOLECULES,
        format!("{mixed}; for a mesh in metres, give --kb 1.380649e-23 and the rest in SI, or a --preset"),
    );
    let set = case.set_keys();
    let is_unset = |name: &str| set.iter().all(|key| key.name != name);
    let forgotten = [
        ("--viscosity", is_unset("viscosity")),
        ("--temperature", is_unset("temperature")),
        ("--sound-speed-squared", case.sound_speed_squared == Some(case.temperature)),
    ];
    let forgotten: Vec<&str> =
        forgotten.into_iter().filter_map(|(flag, is_default)| is_default.then_some(flag)).collect();
    remarks.warn_if(
        is_laboratory && !forgotten.is_empty(),
        format!(
            "the units look mixed: --kb is a laboratory's, but the default of {} is in reduced units",
            forgotten.join(" and ")
        ),
    );
}
