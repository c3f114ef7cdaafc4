//! p = c²ρ/(1 − bρ) − aρ²

use fluctfem_engine::simd::{Vector, ln};

use super::equation::Equation;
use crate::properties::Properties;

pub(crate) struct VanDerWaals {
    sound_speed_squared: f64,
    a: f64,
    b: f64,
    /// The formula's μ at ρ₀.
    reference: f64,
}

impl VanDerWaals {
    /// `a` and `b` are in the user's units.
    pub fn new(a: f64, b: f64, &Properties { units, density, sound_speed_squared, .. }: &Properties) -> Self {
        let (a, b) = (a * units.density / units.potential(), b * units.density);
        let crowding = (1.0 - b * density).recip();
        let reference = sound_speed_squared * ((density * crowding).ln() + crowding) - 2.0 * a * density;
        Self { sound_speed_squared, a, b, reference }
    }
}

impl<R> Equation<R> for VanDerWaals {
    #[inline(always)]
    fn potential<V: Vector<Real = R>>(&self, density: V, shift: V) -> (V, V) {
        let (crowding, attraction) = ((V::one() - density * self.b).recip(), density * (2.0 * self.a));
        let repulsion = (ln((density + shift) * crowding) + crowding) * self.sound_speed_squared;
        (repulsion - attraction - self.reference, crowding * crowding * self.sound_speed_squared - attraction)
    }

    #[inline(always)]
    fn pressure<V: Vector<Real = R>>(&self, density: V) -> V {
        density * (V::splat(self.sound_speed_squared) / (V::one() - density * self.b) - density * self.a)
    }
}
