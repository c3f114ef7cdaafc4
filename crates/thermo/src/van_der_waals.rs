//! p = c²ρ/(1 − bρ) − aρ²

use std::ops::Range;

use crate::isotherm::{Coexistence, Isotherm};
use crate::numerics::crossing;

#[derive(Debug)]
pub(crate) struct VanDerWaals {
    sound_speed_squared: f64,
    a: f64,
    b: f64,
    coexistence: Option<Coexistence>,
}

impl VanDerWaals {
    pub fn new(sound_speed_squared: f64, a: f64, b: f64) -> Self {
        let fluid = Self { sound_speed_squared, a, b, coexistence: None };
        Self { coexistence: Coexistence::find(&fluid), ..fluid }
    }

    fn critical_density(&self) -> f64 {
        1.0 / (3.0 * self.b)
    }
}

impl Isotherm for VanDerWaals {
    fn range(&self) -> Range<f64> {
        0.0..1.0 / self.b
    }

    fn pressure(&self, density: f64) -> f64 {
        self.sound_speed_squared * density / (1.0 - self.b * density) - self.a * density * density
    }

    fn thermal_pressure(&self, density: f64) -> Option<f64> {
        Some(self.sound_speed_squared * density / (1.0 - self.b * density))
    }

    fn stiffness(&self, density: f64) -> f64 {
        self.sound_speed_squared / (1.0 - self.b * density).powi(2) - 2.0 * self.a * density
    }

    fn potential(&self, density: f64) -> f64 {
        let free = 1.0 - self.b * density;
        self.sound_speed_squared * ((density / free).ln() + self.b * density / free) - 2.0 * self.a * density
    }

    fn coexistence(&self) -> Option<Coexistence> {
        self.coexistence
    }

    fn dividing_density(&self) -> Option<f64> {
        Some(self.critical_density())
    }

    fn spinodals(&self) -> Vec<f64> {
        // A loop always holds the critical density. The margin keeps round-off from making one at T = T_c.
        let critical = self.critical_density();
        if self.stiffness(critical) < -1e-12 * self.sound_speed_squared {
            let vapour = crossing(0.0..critical, |density| self.stiffness(density) < 0.0);
            vec![vapour, crossing(critical..self.range().end, |density| self.stiffness(density) > 0.0)]
        } else {
            Vec::new()
        }
    }
}
