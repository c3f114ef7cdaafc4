//! From the `run.json` of an earlier release or of another program to today's record. A reader's only defaults are here.

use fluctfem_schema::Interpolation;
use fluctfem_thermo::Isotherm;
use serde::Deserialize;
use serde_json::{Map, Value, json};

use super::info::{Boundary, REQUIRED, RunInfo};

/// To pass over one of these would change the fluid.
const NEVER_IGNORED: [&str; 6] =
    ["capillarity", "critical_density", "critical_temperature", "diffusivity", "conductivity", "heat_capacity"];

/// A run that says nothing is a closed ideal gas. Another program may use a key's name for something else.
pub(super) fn complete(keys: Map<String, Value>) -> Result<RunInfo, String> {
    let mut least = json!({
        "bulk_viscosity": 0, "acceleration": [], "fluid": "ideal", "interpolation": Interpolation::UNRECORDED,
        "solutal_expansion": 0, "concentration_gradient": [], "precision": "double", "substeps": 1, "fields": [],
        "failures": [],
    });
    REQUIRED.into_iter().for_each(|key| least[key] = keys[key].clone());
    let mut record = least.clone();
    for (key, value) in keys.into_iter().filter(|(_, value)| !value.is_null()) {
        let mut trial = least.clone();
        trial[&key] = value;
        match RunInfo::deserialize(&trial) {
            Ok(_) => record[&key] = trial[&key].take(),
            Err(problem) if NEVER_IGNORED.contains(&key.as_str()) => return Err(format!("`{key}`: {problem}")),
            Err(_) => (),
        }
    }
    let mut info = RunInfo::deserialize(record).map_err(|problem| problem.to_string())?;
    let is_ideal_gas = info.fluid == "ideal" && info.capillarity.is_none_or(|capillarity| capillarity == 0.0);
    info.density_variance = info.density_variance.filter(|ratio| *ratio > 0.0).or(is_ideal_gas.then_some(1.0));
    info.heat_capacity.get_or_insert(1.5 * info.sound_speed_squared / info.temperature);
    Ok(info)
}

/// For a record that gives none.
pub(super) fn capillarity(info: &RunInfo, isotherm: &dyn Isotherm) -> f64 {
    info.other.get("surface_tension").and_then(|tension| isotherm.capillarity(tension.as_f64()?)).unwrap_or(0.0)
}

/// For a record that has only the options' text.
pub(super) fn boundaries(info: &RunInfo, isotherm: &dyn Isotherm) -> Vec<Boundary> {
    let given = |key: &str| {
        let texts = info.other.get(key).and_then(Value::as_array).into_iter().flatten();
        texts.filter_map(|text| text.as_str()?.rsplit_once('='))
    };
    let boundary = |name: &str| {
        let text = |key: &str| given(key).find(|(own, _)| *own == name).map(|(_, text)| text);
        let number = |key: &str| text(key)?.parse::<f64>().ok();
        let kind = text("wall").unwrap_or("natural");
        let (kind, value) = kind.split_once(':').map_or((kind, None), |(kind, value)| (kind, value.parse().ok()));
        let warmth = number("wall_temperature").map_or(1.0, |own| own / info.temperature);
        let at = |pressure: f64| isotherm.density_at(pressure / warmth, info.density).map(|own| (own, pressure));
        let (density, pressure) = match (kind, value) {
            ("reservoir", _) => value.or(Some(info.density)).map(|own| (own, warmth * isotherm.pressure(own))),
            ("overpressure", Some(0.0)) => Some((info.density / warmth, isotherm.pressure(info.density))),
            ("overpressure", Some(excess)) => at(isotherm.pressure(info.density) + excess),
            ("pressure", Some(pressure)) => at(pressure),
            _ => None,
        }
        .unzip();
        let is_open = density.is_some() || kind.ends_with("inflow");
        let holds_scalars = is_open || text("wall_concentration").or(text("wall_temperature")).is_some();
        let contact_angle = number("contact_angle").unwrap_or(90.0);
        Boundary { name: name.into(), is_open, holds_scalars, contact_angle, density, pressure }
    };
    let options = ["wall", "contact_angle", "wall_concentration", "wall_temperature"];
    let mut boundaries: Vec<Boundary> = Vec::new();
    for (name, _) in options.into_iter().flat_map(given) {
        boundaries.extend(boundaries.iter().all(|known| known.name != name).then(|| boundary(name)));
    }
    boundaries
}
