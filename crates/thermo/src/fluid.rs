//! The equations of state.

use std::sync::Arc;

use crate::ideal::Ideal;
use crate::isotherm::Isotherm;
use crate::lennard_jones::LennardJones;
use crate::table::{Table, TableError};
use crate::van_der_waals::VanDerWaals;

/// With c² = k_BT/m, the chemical potential per mass is c² ln ρ plus an excess.
#[derive(Debug, Clone)]
pub enum Fluid {
    Ideal,
    /// p = c²ρ/(1 − bρ) − aρ²
    VanDerWaals {
        a: f64,
        b: f64,
    },
    /// Any other isotherm. The kernels interpolate it.
    Other(Arc<dyn Isotherm>),
}

impl Fluid {
    /// `sound_speed_squared` is c² at `temperature`.
    pub fn van_der_waals(
        critical_density: f64,
        critical_temperature: f64,
        temperature: f64,
        sound_speed_squared: f64,
    ) -> Self {
        let a = 9.0 * sound_speed_squared * critical_temperature / (8.0 * critical_density * temperature);
        Self::VanDerWaals { a, b: 1.0 / (3.0 * critical_density) }
    }

    /// Without a critical density and temperature, in its reduced units. None at a temperature that its equation lacks.
    pub fn lennard_jones(critical: Option<(f64, f64)>, temperature: f64, sound_speed_squared: f64) -> Option<Self> {
        let critical = critical.unwrap_or((LennardJones::CRITICAL_DENSITY, LennardJones::CRITICAL_TEMPERATURE));
        Some(Self::Other(Arc::new(LennardJones::new(critical.0, critical.1, temperature, sound_speed_squared)?)))
    }

    /// From rows in any order.
    pub fn table(densities: &[f64], pressures: &[f64]) -> Result<Self, TableError> {
        Ok(Self::Other(Arc::new(Table::new(densities, pressures)?)))
    }

    /// Finds the coexisting phases, so keep the result.
    pub fn isotherm(&self, sound_speed_squared: f64) -> Arc<dyn Isotherm> {
        match self {
            Self::Ideal => Arc::new(Ideal { sound_speed_squared }),
            Self::VanDerWaals { a, b } => Arc::new(VanDerWaals::new(sound_speed_squared, *a, *b)),
            Self::Other(isotherm) => Arc::clone(isotherm),
        }
    }
}
