//! The numbers of a run that every move may need, in the solver's units.

use fluctfem_engine::planes::Accuracy;
use fluctfem_schema::tensor::Point;
use fluctfem_schema::{Settings, Variates};

use crate::units::Units;

#[derive(Clone, Copy)]
pub(crate) struct Properties {
    pub units: Units,
    /// The user's step.
    pub dt: f64,
    /// ρ₀
    pub density: f64,
    /// c² = k_BT/m
    pub sound_speed_squared: f64,
    /// k_BT
    pub thermal_energy: f64,
    /// m
    pub molecule: f64,
    /// μ and ζ
    pub viscosities: [f64; 2],
    /// κ
    pub capillarity: f64,
    pub has_heat: bool,
    pub gravity: Point,
    pub accuracy: Accuracy,
    pub seed: u64,
    pub variates: Variates,
}

impl Properties {
    pub fn new(settings: &Settings, units: Units) -> Self {
        let viscosity = units.density * units.speed * units.length;
        Self {
            units,
            dt: settings.dt / units.time(),
            density: settings.density / units.density,
            sound_speed_squared: settings.sound_speed_squared / units.potential(),
            thermal_energy: settings.thermal_energy / units.energy(),
            molecule: settings.molecule_mass() / units.mass(),
            viscosities: [settings.viscosity / viscosity, settings.bulk_viscosity / viscosity],
            capillarity: settings.capillarity * units.density / units.potential() / units.length / units.length,
            has_heat: settings.heat.is_some(),
            gravity: settings.acceleration.map(|g| g * units.time() / units.speed),
            accuracy: Accuracy { tolerance: settings.tolerance, max_iterations: settings.max_iterations },
            seed: settings.seed,
            variates: settings.variates,
        }
    }

    pub fn is_noisy(&self) -> bool {
        self.thermal_energy > 0.0
    }
}
