//! From a case to what a solver needs: the defaults that depend on other options, and what no scheme is built for.

use fluctfem_cli::{Error, Result};
use fluctfem_schema::{FreeEnergy, Heat, Mixture, Precision, Scheme, Settings, Variates};

use crate::case::{Case, Components, DEFAULT_SCHEME};
use crate::fluid::{Substance, Tabulated};
use crate::wording::flag;

const DOUBLE_TOLERANCE: f64 = 1e-8;
const SINGLE_TOLERANCE: f64 = 1e-2;
const DEFAULT_CONCENTRATION: f64 = 0.5;

/// The first option that only `split` can honour.
pub(crate) fn demand_for_split(case: &Case) -> Option<String> {
    let option = case.set_keys().into_iter().find(|key| key.needs_split).map(|key| match key.name {
        "precision" => format!("--precision {}", case.precision),
        name => flag(name),
    });
    let opening = case.wall.iter().find(|wall| wall.motion.is_open()).map(|wall| format!("--wall {wall}"));
    let noise = (case.noise == Some(Variates::Light)).then(|| "--noise light".into());
    option.or(opening).or(noise).or(case.dt.is_none().then(|| "a run without --dt".into()))
}

/// Writes the defaults into the case too. Without `dt`, the settings have a stand-in until the mesh has been read.
pub(crate) fn resolve(case: &mut Case, dimension: usize) -> Result<(Settings, Substance)> {
    let scheme = resolve_scheme(case)?;
    let thermal_energy = case.kb * case.temperature;
    let table = Tabulated::read(case)?;
    let sound_speed_squared = resolve_sound(case, thermal_energy)?;
    let duration = case.dt.unwrap_or(0.0) * case.steps.unwrap_or(0) as f64;
    if ![thermal_energy, sound_speed_squared, duration].into_iter().all(f64::is_finite) {
        return Err(Error::input("--kb times --temperature, or --dt times --steps, overflows; use other units"));
    }
    let acceleration = case.acceleration.as_ref().map_or(Ok([0.0; 3]), |g| g.vector(dimension, "--acceleration"))?;
    case.acceleration = Some(Components(acceleration[..dimension].to_vec()));
    let default_tolerance = if case.precision == Precision::Single { SINGLE_TOLERANCE } else { DOUBLE_TOLERANCE };

    let substance = Substance::new(case, table, sound_speed_squared)?;
    let settings = Settings {
        scheme,
        theta: case.theta,
        dt: case.dt.unwrap_or(1.0),
        density: case.density,
        viscosity: case.viscosity,
        bulk_viscosity: case.bulk_viscosity,
        thermal_energy,
        sound_speed_squared,
        acceleration,
        fluid: substance.fluid.clone(),
        heat: resolve_heat(case, sound_speed_squared)?,
        capillarity: resolve_capillarity(case, &substance)?,
        free_energy: *case.free_energy.get_or_insert(FreeEnergy::Renormalised),
        mixture: resolve_mixture(case, dimension)?,
        tolerance: *case.tolerance.get_or_insert(default_tolerance),
        max_iterations: case.max_iterations as usize,
        seed: case.seed,
        precision: case.precision,
        variates: case.noise.unwrap_or(Variates::Gaussian),
        instructions: case.instructions,
    };
    let admitted = substance.admit(case.density, case.capillarity);
    admitted.map_err(|problem| Error::input(format!("--density {} {problem}", case.density)))?;
    Ok((settings, substance))
}

fn resolve_scheme(case: &mut Case) -> Result<Scheme> {
    let demand = demand_for_split(case);
    let scheme = *case.scheme.get_or_insert(if demand.is_some() { Scheme::Split } else { DEFAULT_SCHEME });
    if let Some(demand) = demand.filter(|_| scheme != Scheme::Split) {
        return Err(Error::input(format!("the scheme `{scheme}` is not built for {demand}; use --scheme split")));
    }
    if matches!(scheme, Scheme::Conservative | Scheme::Split) && case.theta != 0.5 {
        return Err(Error::input(format!(
            "the scheme `{scheme}` needs --theta 0.5; for another, use --scheme coupled"
        )));
    }
    // The implicit schemes have no choice to record.
    case.noise = (scheme == Scheme::Split).then_some(case.noise.unwrap_or(Variates::Light));
    Ok(scheme)
}

fn resolve_sound(case: &mut Case, thermal_energy: f64) -> Result<f64> {
    // A preset's gas keeps its sound speed when the noise is turned off.
    let kb = case.preset.and_then(|preset| preset.value("kb")).filter(|_| case.kb == 0.0);
    if let Some((kb, mass)) = kb.zip(case.molecular_mass) {
        (case.sound_speed_squared, case.molecular_mass) = (Some(kb * case.temperature / mass), None);
    }
    let (default, lack) = match case.molecular_mass {
        Some(mass) => (thermal_energy / mass, "at --kb 0 or --temperature 0 a molecular mass sets no sound speed"),
        None => (case.temperature, "at --temperature 0 there is no default sound speed"),
    };
    let squared = *case.sound_speed_squared.get_or_insert(default);
    if squared == 0.0 { Err(Error::input(format!("{lack}; give --sound-speed-squared"))) } else { Ok(squared) }
}

fn resolve_capillarity(case: &mut Case, substance: &Substance) -> Result<f64> {
    if let Some(tension) = case.surface_tension {
        substance.phases("--surface-tension")?;
        let capillarity = substance.isotherm.capillarity(tension).filter(|capillarity| capillarity.is_normal());
        case.capillarity = capillarity.ok_or_else(|| Error::input("--surface-tension overflows; use other units"))?;
    }
    if !case.contact_angle.is_empty() {
        substance.phases("--contact-angle")?;
        if case.capillarity == 0.0 {
            return Err(Error::input("--contact-angle needs an interface; add --capillarity or --surface-tension"));
        }
    }
    Ok(case.capillarity)
}

fn resolve_mixture(case: &mut Case, dimension: usize) -> Result<Option<Mixture>> {
    let Some(diffusivity) = case.diffusivity else { return Ok(None) };
    let given = case.concentration_gradient.as_ref();
    let gradient = given.map_or(Ok([0.0; 3]), |given| given.vector(dimension, "--concentration-gradient"))?;
    case.concentration_gradient = Some(Components(gradient[..dimension].to_vec()));
    let concentration = *case.concentration.get_or_insert(DEFAULT_CONCENTRATION);
    Ok(Some(Mixture { diffusivity, concentration, expansion: case.solutal_expansion, gradient }))
}

fn resolve_heat(case: &mut Case, sound_speed_squared: f64) -> Result<Option<Heat>> {
    let Some(conductivity) = case.conductivity else { return Ok(None) };
    if !case.fluid.is("ideal") || case.capillarity > 0.0 {
        let problem = "heat in a non-ideal fluid is not built: --conductivity goes only with --fluid ideal";
        return Err(Error::input(format!("{problem}, and with no --capillarity")));
    }
    if case.temperature == 0.0 {
        return Err(Error::input("--conductivity needs a --temperature above zero; for no noise, use --kb 0"));
    }
    // c²/T is k_B/m, also without noise.
    let capacity = *case.heat_capacity.get_or_insert(1.5 * sound_speed_squared / case.temperature);
    Ok(Some(Heat { conductivity, capacity, temperature: case.temperature }))
}
