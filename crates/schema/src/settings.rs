//! The physics and numerics of a run, in the user's units.

use fluctfem_thermo::Fluid;

use crate::choice::{FreeEnergy, Instructions, Precision, Scheme, Variates};
use crate::outcome::Error;
use crate::tensor::Point;

#[derive(Debug, Clone)]
pub struct Settings {
    pub scheme: Scheme,
    pub theta: f64,
    /// The step at which rows are written. `split` divides it as needed.
    pub dt: f64,
    /// ρ₀.
    pub density: f64,
    pub viscosity: f64,
    pub bulk_viscosity: f64,
    /// k_BT. Zero turns the noise off.
    pub thermal_energy: f64,
    /// c² = k_BT/m, which is p/ρ for the ideal gas.
    pub sound_speed_squared: f64,
    pub acceleration: Point,
    pub fluid: Fluid,
    /// κ.
    pub capillarity: f64,
    pub free_energy: FreeEnergy,
    pub mixture: Option<Mixture>,
    pub heat: Option<Heat>,
    /// Relative, of each linear solve.
    pub tolerance: f64,
    pub max_iterations: usize,
    pub seed: u64,
    pub precision: Precision,
    pub variates: Variates,
    /// The widest tested set that the processor has, unless given.
    pub instructions: Option<Instructions>,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Mixture {
    /// D.
    pub diffusivity: f64,
    /// c₀.
    pub concentration: f64,
    /// β.
    pub expansion: f64,
    /// The imposed mean gradient.
    pub gradient: Point,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Heat {
    /// λ.
    pub conductivity: f64,
    /// c_v, per mass.
    pub capacity: f64,
    /// That at which `thermal_energy` and `sound_speed_squared` are given.
    pub temperature: f64,
}

impl Settings {
    /// The paper's ideal gas.
    pub fn paper(scheme: Scheme, dt: f64) -> Self {
        Self {
            scheme,
            theta: 0.5,
            dt,
            density: 0.6,
            viscosity: 10.0,
            bulk_viscosity: 0.0,
            thermal_energy: 1.2,
            sound_speed_squared: 1.2,
            acceleration: [0.0; 3],
            fluid: Fluid::Ideal,
            capillarity: 0.0,
            free_energy: FreeEnergy::Renormalised,
            mixture: None,
            heat: None,
            tolerance: 1e-8,
            max_iterations: 1000,
            seed: 1,
            precision: Precision::Double,
            variates: Variates::Light,
            instructions: None,
        }
    }

    pub fn molecule_mass(&self) -> f64 {
        self.thermal_energy / self.sound_speed_squared
    }

    /// Whether the equation of state is p = c²ρ, with no capillarity.
    pub fn is_ideal_gas(&self) -> bool {
        matches!(self.fluid, Fluid::Ideal) && self.capillarity == 0.0
    }

    /// Whether the run draws noise for a scalar, and so has a use for `laplace_factor`.
    pub fn uses_laplace_factor(&self) -> bool {
        self.thermal_energy > 0.0 && (self.mixture.is_some() || self.heat.is_some() || self.capillarity > 0.0)
    }

    /// What no scheme can run with.
    pub fn check(&self) -> Result<(), Error> {
        let positive = |value: f64| value.is_finite() && value > 0.0;
        let may_vanish = [self.viscosity, self.bulk_viscosity, self.thermal_energy, self.capillarity];
        let rules = [
            ((0.0..=1.0).contains(&self.theta), "theta must lie between 0 and 1"),
            (self.scheme != Scheme::Conservative || self.theta == 0.5, "`conservative` needs theta = 0.5"),
            (self.scheme != Scheme::Split || self.theta == 0.5, "`split` needs theta = 0.5"),
            (
                [self.dt, self.density, self.sound_speed_squared, self.tolerance].into_iter().all(positive),
                "the time step, density, sound speed and tolerance must be positive and finite",
            ),
            (
                may_vanish.into_iter().all(|value| value == 0.0 || positive(value)),
                "the viscosities, the capillarity and the thermal energy must be finite and not negative",
            ),
            (self.acceleration.iter().all(|g| g.is_finite()), "the acceleration must be finite"),
            (self.max_iterations > 0, "a step needs at least one iteration"),
        ];
        rules.into_iter().find(|rule| !rule.0).map_or(Ok(()), |rule| Err(Error::unsupported(rule.1)))
    }
}
