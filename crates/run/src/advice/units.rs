//! Options that look like a mix of units.

use fluctfem_schema::Summary;

use super::remarks::Remarks;
use crate::case::Preset;
use crate::setup::Setup;
use crate::wording::{flag, rounded};

/// A smaller Boltzmann's constant is a laboratory's: 1.4e-23 in SI, and 1.4e-16 in cgs.
const LABORATORY_KB: f64 = 1e-15;
/// Fluctuations are then 1e-10 of the mean, as on cells of a millimetre of water or a centimetre of gas.
const MOST_MOLECULES: f64 = 1e20;
const FEWEST_MOLECULES: f64 = 1e-2;

pub(super) fn advise(setup: &Setup, summary: &Summary, remarks: &mut Remarks) {
    let case = &setup.case;
    case.preset.iter().for_each(|preset| advise_on_preset(setup, preset, remarks));
    if setup.settings.thermal_energy == 0.0 {
        return;
    }
    let is_laboratory = (1e-24..LABORATORY_KB).contains(&case.kb);
    let (molecules, spacing) = (summary.fewest_molecules, rounded(setup.extent.mean_spacing()));
    let mixed = format!("the units look mixed: with cells of {spacing}, a node holds {} molecules", rounded(molecules));
    let depth = setup.extent.mean_spacing().powi(3 - setup.extent.dimension as i32);
    if is_laboratory && setup.extent.dimension < 3 {
        remarks.notes.push(
            "the mesh is one unit of length across in the directions that it lacks; for a thinner film or channel, \
             divide --kb and any molecular mass by its depth or cross-section"
                .into(),
        );
    }
    remarks.warn_if(
        is_laboratory && molecules * depth > MOST_MOLECULES,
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
        ("--sound-speed-squared", case.molecular_mass.is_none() && case.sound_speed_squared == Some(case.temperature)),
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

fn advise_on_preset(Setup { case, settings, .. }: &Setup, preset: &Preset, remarks: &mut Remarks) {
    let values = case.values();
    // Any other fluid has its own stiffness.
    let is_ideal = case.fluid.is("ideal");
    let is_replaced =
        |name: &&str| values[*name].as_f64() != preset.value(name) && (is_ideal || *name != "sound_speed_squared");
    let replaced: Vec<_> = preset.properties.iter().map(|property| property.0).filter(is_replaced).map(flag).collect();
    let except =
        if replaced.is_empty() { String::new() } else { format!(". This run has another {}", replaced.join(", ")) };
    // A liquid's preset gives its stiffness, and so cannot give its molecule too.
    let stands_in = preset.value("sound_speed_squared").is_some() && is_ideal;
    let model = if !is_ideal {
        format!(". Its pressure is that of --fluid {}", case.fluid)
    } else if stands_in && case.sound_speed_squared == preset.value("sound_speed_squared") {
        let name = preset.name;
        format!(
            ". It runs as an ideal gas of {name}'s isothermal compressibility, so only differences of pressure have a meaning"
        )
    } else {
        String::new()
    };
    remarks.notes.push(format!("{}: {}{model}{except}", preset.name, preset.about));
    let needs_molecule = (settings.mixture.is_some() && settings.thermal_energy > 0.0) || case.molecular_mass.is_some();
    remarks.warn_if(
        stands_in && needs_molecule,
        format!(
            "an ideal gas cannot have both the compressibility of {} and its molecule, on which a mixture's \
             fluctuations depend; give --molecular-mass, and an isotherm as --fluid FILE",
            preset.name
        ),
    );
    remarks.warn_if(
        stands_in && settings.heat.is_some(),
        format!("heat is that of an ideal gas, whose expansion and heat capacity are not those of {}", preset.name),
    );
}
