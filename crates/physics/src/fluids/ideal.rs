//! p = c²ρ

use fluctfem_engine::simd::{Vector, ln};

use super::equation::Equation;
use crate::properties::Properties;

pub(crate) struct Ideal {
    sound_speed_squared: f64,
    inverse_density: f64,
}

impl Ideal {
    pub fn new(properties: &Properties) -> Self {
        Self { sound_speed_squared: properties.sound_speed_squared, inverse_density: properties.density.recip() }
    }
}

impl<R> Equation<R> for Ideal {
    #[inline(always)]
    fn potential<V: Vector<Real = R>>(&self, density: V, shift: V) -> (V, V) {
        (ln((density + shift) * self.inverse_density) * self.sound_speed_squared, V::splat(self.sound_speed_squared))
    }

    #[inline(always)]
    fn pressure<V: Vector<Real = R>>(&self, density: V) -> V {
        density * self.sound_speed_squared
    }
}
