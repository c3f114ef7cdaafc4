//! The temperature. The work of pressure and friction is in `moves`.

use fluctfem_schema::{Field, Settings};

use super::scalar::{Mean, Scalar, Variance};
use crate::properties::Properties;

pub(super) fn declare(settings: &Settings, properties: &Properties) -> Option<Scalar> {
    let (heat, units) = (settings.heat?, properties.units);
    let (rest, per_mass) = (heat.temperature / units.temperature, units.temperature / units.potential());
    Some(Scalar {
        name: Field::TEMPERATURE,
        ratio_name: "temperature_variance_ratio",
        total_name: None,
        outflow: ("heat_", units.energy()),
        unit: units.temperature,
        rest,
        capacity: heat.capacity * per_mass,
        conductance: heat.conductivity * per_mass / (units.density * units.speed * units.length),
        variance: Variance { square: properties.thermal_energy / rest, ..Variance::default() },
        mean: Mean::Geometric,
        gradient: [0.0; 3],
        held_by: |wall| wall.temperature,
        // Beside the friction it would put errors of some percent in the variances.
        diffuses_before_kick: true,
        is_fraction: false,
    })
}
