//! p = c²ρ

use std::ops::Range;

use crate::isotherm::{Coexistence, Isotherm};

#[derive(Debug)]
pub(crate) struct Ideal {
    pub sound_speed_squared: f64,
}

impl Isotherm for Ideal {
    fn range(&self) -> Range<f64> {
        0.0..f64::INFINITY
    }

    fn pressure(&self, density: f64) -> f64 {
        self.sound_speed_squared * density
    }

    fn thermal_pressure(&self, density: f64) -> Option<f64> {
        Some(self.pressure(density))
    }

    fn stiffness(&self, _: f64) -> f64 {
        self.sound_speed_squared
    }

    fn potential(&self, density: f64) -> f64 {
        self.sound_speed_squared * density.ln()
    }

    fn coexistence(&self) -> Option<Coexistence> {
        None
    }

    fn dividing_density(&self) -> Option<f64> {
        None
    }
}
