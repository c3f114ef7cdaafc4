//! The physics and numerics of a run.

use std::fmt::{self, Display};
use std::str::FromStr;

use crate::{Error, Instructions};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Scheme {
    Linear,
    Decoupled,
    Coupled,
    Conservative,
}

impl Scheme {
    pub const ALL: [Self; 4] = [Self::Linear, Self::Decoupled, Self::Coupled, Self::Conservative];
}

impl Display for Scheme {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(["linear", "decoupled", "coupled", "conservative"][*self as usize])
    }
}

impl FromStr for Scheme {
    type Err = String;

    fn from_str(name: &str) -> Result<Self, String> {
        by_name(&Self::ALL, name)
    }
}

pub(crate) fn by_name<T: Copy + Display>(choices: &[T], name: &str) -> Result<T, String> {
    let names: Vec<String> = choices.iter().map(T::to_string).collect();
    let place = names.iter().position(|known| known == name);
    place.map(|place| choices[place]).ok_or_else(|| format!("expected one of {}", names.join(", ")))
}

#[derive(Debug, Clone)]
pub struct Settings {
    pub scheme: Scheme,
    pub theta: f64,
    pub dt: f64,
    /// ρ₀.
    pub density: f64,
    pub viscosity: f64,
    pub bulk_viscosity: f64,
    /// k_BT. Zero turns the noise off.
    pub thermal_energy: f64,
    pub sound_speed_squared: f64,
    pub acceleration: [f64; 3],
    /// Of a step's residual against the state's departure from rest, both in the energy norm.
    pub tolerance: f64,
    pub max_iterations: usize,
    pub seed: u64,
    /// The widest that the processor has, unless given.
    pub instructions: Option<Instructions>,
}

impl Settings {
    pub(crate) fn molecule_mass(&self) -> f64 {
        self.thermal_energy / self.sound_speed_squared
    }

    pub(crate) fn check(&self) -> Result<(), Error> {
        let positive = |value: f64| value.is_finite() && value > 0.0;
        let rules = [
            ((0.0..=1.0).contains(&self.theta), "theta must lie between 0 and 1"),
            (self.scheme != Scheme::Conservative || self.theta == 0.5, "`conservative` needs theta = 0.5"),
            (
                [self.dt, self.density, self.sound_speed_squared, self.tolerance].into_iter().all(positive),
                "the time step, density, sound speed and tolerance must be positive and finite",
            ),
            (
                [self.viscosity, self.bulk_viscosity, self.thermal_energy].into_iter().all(|x| x == 0.0 || positive(x)),
                "the viscosities and the thermal energy must be finite and not negative",
            ),
            (self.acceleration.iter().all(|g| g.is_finite()), "the acceleration must be finite"),
            (self.max_iterations > 0, "a step needs at least one iteration"),
        ];
        rules.into_iter().find(|rule| !rule.0).map_or(Ok(()), |rule| Err(Error::Unsupported(rule.1)))
    }
}
