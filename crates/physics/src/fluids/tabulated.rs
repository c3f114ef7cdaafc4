//! Any isotherm, interpolated against √ρ, which resolves a thin vapour too.

use fluctfem_engine::planes::Curve;
use fluctfem_engine::simd::{Real, Vector, ln};

use super::equation::{Equation, Isotherm};
use crate::properties::Properties;

pub(crate) struct Tabulated<R> {
    sound_speed_squared: f64,
    /// What c² ln ρ leaves of μ.
    excess: Curve<R>,
    pressure: Curve<R>,
}

impl<R: Real> Tabulated<R> {
    pub fn new(isotherm: &Isotherm, &Properties { sound_speed_squared, .. }: &Properties) -> Self {
        let range = isotherm.range();
        let (lowest, highest) = (range.start.max(1e-8 * range.end), range.end);
        let curve = |of: &dyn Fn(f64) -> f64| {
            Curve::new(lowest.sqrt()..highest.sqrt(), &|root| of((root * root).clamp(lowest, highest)))
        };
        Self {
            sound_speed_squared,
            excess: curve(&|density| isotherm.potential(density) - sound_speed_squared * density.ln()),
            pressure: curve(&|density| isotherm.pressure(density)),
        }
    }
}

impl<R: Real> Equation<R> for Tabulated<R> {
    #[inline(always)]
    fn potential<V: Vector<Real = R>>(&self, density: V, shift: V) -> (V, V) {
        let root = density.sqrt();
        let (excess, slope) = self.excess.at(root);
        (ln(density + shift) * self.sound_speed_squared + excess, root * slope * 0.5 + self.sound_speed_squared)
    }

    #[inline(always)]
    fn pressure<V: Vector<Real = R>>(&self, density: V) -> V {
        self.pressure.at(density.sqrt()).0
    }
}
