//! The fluid, fields and boundaries that a run's record describes.

use std::sync::Arc;

use fluctfem_schema::{Field, Heat, Interpolation, Mixture, Role};
use fluctfem_thermo::{Fluid, Isotherm, Table};

use super::names::{FLUID_COPY, INFO};
use super::{Boundary, FluidTable, RunFolder, migration};
use crate::{Error, Result};

pub struct Physics {
    /// The snapshots' fields beside density and velocity.
    pub fields: Vec<Field>,
    pub fluid: Fluid,
    pub isotherm: Arc<dyn Isotherm>,
    pub capillarity: f64,
    pub mixture: Option<Mixture>,
    pub heat: Option<Heat>,
    pub openings: Vec<Boundary>,
    /// The closed boundaries that an option names.
    pub walls: Vec<Boundary>,
}

impl Physics {
    pub fn is_ideal_gas(&self) -> bool {
        matches!(self.fluid, Fluid::Ideal) && self.capillarity == 0.0
    }
}

impl RunFolder {
    pub fn physics(&self) -> Result<Physics> {
        let (info, fluid, flow) = (&self.info, self.fluid()?, Field::flow(3, 0.0));
        let is_further = |field: &&Field| field.role != Role::Internal && flow.iter().all(|own| own.name != field.name);
        let rest = |name: &str| info.fields.iter().find(|field| field.name == name).map(|field| field.rest);
        let mixture = |(concentration, diffusivity)| {
            let gradient = std::array::from_fn(|k| info.concentration_gradient.get(k).copied().unwrap_or(0.0));
            Mixture { diffusivity, concentration, expansion: info.solutal_expansion, gradient }
        };
        let heat = |(conductivity, capacity)| Heat { conductivity, capacity, temperature: info.temperature };
        let isotherm = fluid.isotherm(info.sound_speed_squared);
        let boundaries = info.boundaries.clone().unwrap_or_else(|| migration::boundaries(info, &*isotherm));
        let (openings, walls) = boundaries.into_iter().partition(|boundary| boundary.is_open);
        Ok(Physics {
            fields: info.fields.iter().filter(is_further).cloned().collect(),
            capillarity: info.capillarity.unwrap_or_else(|| migration::capillarity(info, &*isotherm)),
            mixture: rest(Field::CONCENTRATION).zip(info.diffusivity).map(mixture),
            heat: rest(Field::TEMPERATURE).and(info.conductivity).zip(info.heat_capacity).map(heat),
            fluid,
            isotherm,
            openings,
            walls,
        })
    }

    fn fluid(&self) -> Result<Fluid> {
        let (info, copy) = (&self.info, self.path.join(FLUID_COPY));
        let (critical, sound) = (info.critical_density.zip(info.critical_temperature), info.sound_speed_squared);
        let fluid = match info.fluid.as_str() {
            "ideal" => Some(Fluid::Ideal),
            "lennard-jones" => Fluid::lennard_jones(critical, info.temperature, sound),
            "van-der-waals" => (critical.filter(|_| info.temperature > 0.0))
                .map(|(density, temperature)| Fluid::van_der_waals(density, temperature, info.temperature, sound)),
            _ => {
                let FluidTable { densities, pressures, .. } = FluidTable::read(&copy)?;
                let table = match info.interpolation {
                    Interpolation::Smooth => Table::new(&densities, &pressures),
                    Interpolation::Cubic => Table::unsmoothed(&densities, &pressures),
                };
                Some(Fluid::Other(Arc::new(table.map_err(|problem| Error::invalid(&copy, problem))?)))
            }
        };
        let problem = "`temperature`, `critical_density` and `critical_temperature` do not suit the `fluid`";
        fluid.ok_or_else(|| Error::invalid(&self.path.join(INFO), problem))
    }
}
