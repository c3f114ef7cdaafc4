//! Whether single precision can hold what a run has come to.
//!
//! A change below a number's last digit is lost. Noise makes such losses cancel. Without it they add up, for as long as
//! a field remembers them and across the whole mesh.

use std::f64::consts::PI;

use fluctfem_schema::{Field, Role, State, Summary, tensor};
use serde::{Deserialize, Serialize};

use crate::setup::Setup;
use crate::wording::rounded;

const ROUND_OFF: f64 = f32::EPSILON as f64;
/// Of a field's spread.
const BOUND: f64 = 0.01;
/// Fluctuations of so many last digits make the losses cancel.
const DITHER: f64 = 100.0;
/// A smaller departure of the density has fewer digits, since a checkpoint must hold them.
const LEAST_COMPRESSION: f64 = 1e-8;

/// The range of one field.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub(crate) struct Extremes(f64, f64);

impl Extremes {
    /// Of the fields that a snapshot has, which come first. Each takes in its value at rest.
    pub fn of_each(fields: &[Field], state: &State) -> Vec<Self> {
        let of = |(field, column): (&Field, &Vec<f64>)| {
            let finite = column.iter().filter(|value| value.is_finite());
            finite.fold(Self(field.rest, field.rest), |range, &value| range.join(Self(value, value)))
        };
        fields.iter().zip(&state.columns).filter(|(field, _)| field.role != Role::Internal).map(of).collect()
    }

    pub fn join(self, other: Self) -> Self {
        Self(self.0.min(other.0), self.1.max(other.1))
    }

    fn spread(self) -> f64 {
        self.1 - self.0
    }

    fn size(self) -> f64 {
        self.0.abs().max(self.1.abs())
    }
}

/// For the ranges of a state in single precision, after so many steps.
pub(crate) fn round_off_warning(
    setup: &Setup,
    summary: &Summary,
    fields: &[Field],
    ranges: &[Extremes],
    steps: u64,
) -> Option<String> {
    let Setup { settings, extent, substance, .. } = setup;
    let (density, dt) = (settings.density, settings.dt / summary.substeps as f64);
    let sound = substance.isotherm.stiffness(density).abs().max(settings.sound_speed_squared).sqrt();
    let length = (0..3).map(|axis| extent.upper[axis] - extent.lower[axis]).fold(extent.mean_spacing(), f64::max);
    let thermal_mach = (settings.thermal_energy / (density * extent.largest_volume)).sqrt() / sound;
    let is_dithered = |relative_size: f64| thermal_mach > DITHER * ROUND_OFF * relative_size;
    let substeps = steps as f64 * summary.substeps as f64;
    let memory = |diffusivity: f64| substeps.min((length / PI).powi(2) / (diffusivity * dt)).max(1.0);

    // The density is held as its departure from the mean. The temperature is not, and the pressure has its round-off.
    let outside = setup.walls.iter().filter_map(|wall| wall.kind.outside_density());
    let spread = outside.fold(ranges[0], |range, density| range.join(Extremes(density, density))).spread() / density;
    let compression =
        if spread > 0.0 { spread.max(LEAST_COMPRESSION) } else { 0.0 } + f64::from(settings.heat.is_some());
    let speed = ranges[1..=extent.dimension].iter().map(|range| range.size()).fold(0.0, f64::max);
    let lost = if is_dithered(compression + speed / sound) {
        speed + compression * sound
    } else {
        // Stiff friction takes back nearly all of each kick, and remembers the round-off for as many sub-steps as it is stiff.
        let kick = compression * sound + tensor::length(settings.acceleration) * dt;
        let stiffness = substeps.min(summary.viscous_number / summary.substeps as f64);
        speed * memory(settings.viscosity / density) + compression * length / dt + kick * stiffness
    };
    let of_scalar = |(field, range): (&'_ Field, &Extremes)| {
        let diffusivity = match settings.heat {
            Some(heat) if field.name == Field::TEMPERATURE => heat.conductivity / (density * heat.capacity),
            _ => settings.mixture.map_or(0.0, |mixture| mixture.diffusivity),
        };
        let lost = range.size() * if is_dithered(1.0) { 1.0 } else { memory(diffusivity) };
        (range.spread() > 0.0).then(|| (field.name.clone(), range.spread(), lost))
    };
    let scalars = fields.iter().zip(ranges).skip(1 + extent.dimension).filter_map(of_scalar);
    let mut all = [("velocity".to_owned(), speed, lost)].into_iter().chain(scalars);
    let (name, spread, lost) = all.find(|(_, spread, lost)| ROUND_OFF * lost > BOUND * spread)?;
    Some(format!(
        "the {name} varies by {}, and the round-off of single precision may move it by {}; use --precision double",
        rounded(spread),
        rounded(ROUND_OFF * lost)
    ))
}
