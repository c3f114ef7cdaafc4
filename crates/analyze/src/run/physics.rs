//! What `run.json` says of the fluid, its fields and its openings. A run that says nothing is a closed ideal gas.

use std::collections::BTreeMap;
use std::sync::Arc;

use fluctfem_cli::Error;
use fluctfem_formats::{FLUID_COPY, FluidTable, RunFolder};
use fluctfem_schema::{Field, Heat, Interpolation, Mixture, Role};
use fluctfem_stats::{Law, padded};
use fluctfem_thermo::{Fluid, Isotherm, Table};
use serde_json::Value;

pub(crate) struct Physics {
    /// The snapshots' fields beside density and velocity.
    pub fields: Vec<Field>,
    pub fluid: Fluid,
    pub isotherm: Arc<dyn Isotherm>,
    pub capillarity: f64,
    pub mixture: Option<Mixture>,
    pub heat: Option<Heat>,
    pub openings: Vec<Opening>,
    /// Whether some boundary holds a concentration or a temperature.
    pub holds_scalars: bool,
    /// Those that were given, by wall.
    pub contact_angles: BTreeMap<String, f64>,
    pub is_single: bool,
    pub substeps: u64,
    pub longest_substep: Option<f64>,
    /// The equilibrium variance of density on this mesh, over an ideal gas's. None if the fluid is unstable.
    pub density_variance: Option<f64>,
}

pub(crate) struct Opening {
    pub name: String,
    /// Those of a reservoir, and None for an inflow.
    pub density: Option<f64>,
    pub pressure: Option<f64>,
}

impl Physics {
    pub fn read(folder: &RunFolder) -> Result<Self, Error> {
        let (info, keys) = (folder.info(), RunFolder::read_record::<Value>(folder.path())?);
        let invalid =
            |problem: String| Error::input(format!("{}: {problem}", folder.path().join("run.json").display()));
        let number = |key: &str| match &keys[key] {
            Value::Null => Ok(None),
            value => value
                .as_f64()
                .filter(|x| *x >= 0.0)
                .map(Some)
                .ok_or_else(|| invalid(format!("`{key}` must be a number, and not negative"))),
        };
        let positive =
            |key: &str| number(key)?.filter(|x| *x > 0.0).ok_or_else(|| invalid(format!("`{key}` must be positive")));
        let texts =
            |key: &str| keys[key].as_array().into_iter().flatten().filter_map(Value::as_str).collect::<Vec<_>>();

        // Another program may use the key `fields` for something else.
        let mut fields: Vec<Field> = serde_json::from_value(keys["fields"].clone()).unwrap_or_default();
        let flow = Field::flow(3, 0.0);
        fields.retain(|field| field.role != Role::Internal && flow.iter().all(|own| own.name != field.name));
        let rest = |name: &str| fields.iter().find(|field| field.name == name).map(|field| field.rest);

        let fluid = match keys["fluid"].as_str() {
            None | Some("ideal") => Fluid::Ideal,
            Some("van-der-waals") => Fluid::van_der_waals(
                positive("critical_density")?,
                positive("critical_temperature")?,
                positive("temperature")?,
                info.sound_speed_squared,
            ),
            Some("lennard-jones") => {
                let critical = number("critical_density")?.map(|_| positive("critical_density")).transpose()?;
                let critical = critical.zip(number("critical_temperature")?);
                Fluid::lennard_jones(critical, info.temperature, info.sound_speed_squared)
                    .ok_or_else(|| invalid("`temperature` lies outside the Lennard-Jones equation of state".into()))?
            }
            Some(_) => {
                let curve = keys["interpolation"].as_str().map_or(Ok(Interpolation::UNRECORDED), str::parse);
                stored_table(folder, curve.map_err(|problem| invalid(format!("`interpolation`: {problem}")))?)?
            }
        };
        let isotherm = fluid.isotherm(info.sound_speed_squared);
        let from_tension = number("surface_tension")?.and_then(|tension| isotherm.capillarity(tension));
        let capillarity = from_tension.or(number("capillarity")?).unwrap_or(0.0);

        let components: Vec<f64> = serde_json::from_value(keys["concentration_gradient"].clone()).unwrap_or_default();
        let mixture =
            rest(Field::CONCENTRATION).zip(number("diffusivity")?).map(|(concentration, diffusivity)| Mixture {
                diffusivity,
                concentration,
                expansion: keys["solutal_expansion"].as_f64().unwrap_or(0.0),
                gradient: padded(&components),
            });
        let capacity = number("heat_capacity")?.unwrap_or(1.5 * info.sound_speed_squared / info.temperature);
        let heat = rest(Field::TEMPERATURE).and(number("conductivity")?).map(|conductivity| Heat {
            conductivity,
            capacity,
            temperature: info.temperature,
        });

        let warmth = |name: &str| {
            let mut held = texts("wall_temperature").into_iter().filter_map(|held| held.rsplit_once('='));
            held.find(|held| held.0 == name)
                .and_then(|held| held.1.parse::<f64>().ok())
                .map_or(1.0, |own| own / info.temperature)
        };
        let openings: Vec<_> = texts("wall")
            .into_iter()
            .filter_map(|wall| Opening::parse(wall, &*isotherm, info.density, warmth))
            .collect();
        let is_given =
            |key: &str| !matches!(&keys[key], Value::Null) && keys[key].as_array().is_none_or(|list| !list.is_empty());
        let is_ideal_gas = matches!(fluid, Fluid::Ideal) && capillarity == 0.0;
        Ok(Self {
            contact_angles: texts("contact_angle")
                .into_iter()
                .filter_map(|given| {
                    given.rsplit_once('=').and_then(|(name, angle)| Some((name.into(), angle.parse().ok()?)))
                })
                .collect(),
            is_single: keys["precision"] == "single",
            holds_scalars: !openings.is_empty() || is_given("wall_concentration") || is_given("wall_temperature"),
            substeps: keys["substeps"].as_u64().unwrap_or(1).max(1),
            longest_substep: number("longest_substep")?.filter(|step| *step > 0.0),
            density_variance: number("density_variance")?.filter(|ratio| *ratio > 0.0).or(is_ideal_gas.then_some(1.0)),
            fields,
            fluid,
            isotherm,
            capillarity,
            mixture,
            heat,
            openings,
        })
    }

    pub fn law(&self, field: &str, kb: f64, molecular_mass: f64) -> Law {
        match (field, self.heat) {
            (Field::CONCENTRATION, _) => Law::Concentration { molecular_mass },
            (Field::TEMPERATURE, Some(heat)) => Law::Temperature { kb, capacity: heat.capacity },
            _ => Law::Unknown,
        }
    }

    pub fn is_ideal_gas(&self) -> bool {
        matches!(self.fluid, Fluid::Ideal) && self.capillarity == 0.0
    }
}

fn stored_table(folder: &RunFolder, interpolation: Interpolation) -> Result<Fluid, Error> {
    let path = folder.path().join(FLUID_COPY);
    let FluidTable { densities, pressures, .. } = FluidTable::read(&path)?;
    let table = match interpolation {
        Interpolation::Smooth => Table::new(&densities, &pressures),
        Interpolation::Cubic => Table::unsmoothed(&densities, &pressures),
    };
    Ok(Fluid::Other(Arc::new(table.map_err(|error| Error::input(format!("{}: {error}", path.display())))?)))
}

impl Opening {
    /// From a `--wall`, as `run.json` spells it. None for one that is closed. `warmth` gives a boundary's temperature
    /// over the reference one.
    fn parse(wall: &str, isotherm: &dyn Isotherm, ambient: f64, warmth: impl Fn(&str) -> f64) -> Option<Self> {
        let (name, kind) = wall.rsplit_once('=')?;
        // An outlet holds the pressure of a reservoir. The hydrostatic part of a pressure drives no flow.
        let kind = kind.replacen("outlet", "reservoir", 1);
        let mut words = kind.rsplit(':').filter(|word| *word != "hydrostatic");
        let (value, kind) = words.next().map(|last| words.next().map_or(("", last), |kind| (last, kind)))?;
        let (value, warmth) = (value.trim().parse().ok(), warmth(name));
        let pressure = match kind {
            "reservoir" => Some(warmth * isotherm.pressure(value.unwrap_or(ambient))),
            "overpressure" => value.map(|excess| isotherm.pressure(ambient) + excess),
            "pressure" => value,
            "inflow" | "developed-inflow" => None,
            _ => return None,
        };
        let density = match (kind, value) {
            ("reservoir", _) => value.or(Some(ambient)),
            ("overpressure", Some(0.0)) => Some(ambient / warmth),
            _ => pressure.and_then(|pressure| isotherm.density_at(pressure / warmth, ambient)),
        };
        Some(Self { name: name.into(), density, pressure })
    }
}
