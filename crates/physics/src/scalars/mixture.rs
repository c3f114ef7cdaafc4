//! The mass fraction of one of two species of equal mass.

use fluctfem_schema::{Field, Settings};

use super::scalar::{Mean, Scalar, Variance};
use crate::properties::Properties;

pub(super) fn declare(settings: &Settings, properties: &Properties) -> Option<Scalar> {
    let (mixture, &Properties { units, density, molecule, .. }) = (settings.mixture?, properties);
    Some(Scalar {
        name: Field::CONCENTRATION,
        ratio_name: "concentration_ratio",
        total_name: Some("solute_mass"),
        outflow: ("solute_outflow_", units.mass()),
        unit: 1.0,
        rest: mixture.concentration,
        capacity: 1.0,
        conductance: density * mixture.diffusivity / (units.speed * units.length),
        // The fluctuations of c̄ take 1/n off the mean of c̄(1 − c̄), if its nodes hold n molecules together.
        variance: Variance { constant: 0.0, linear: molecule, square: -molecule, shortfall: molecule / density },
        mean: Mean::Arithmetic,
        gradient: mixture.gradient.map(|slope| slope * units.length),
        held_by: |wall| wall.concentration,
        diffuses_before_kick: false,
        is_fraction: true,
    })
}
