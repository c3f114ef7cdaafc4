//! What a fluid must tell the moves, in vectors, and what it tells the set-up, one number at a time.

use std::ops::Range;
use std::sync::Arc;

use fluctfem_engine::simd::Vector;
use fluctfem_schema::Settings;

use crate::units::Units;

/// The methods must be `#[inline(always)]`.
pub(crate) trait Equation<R>: Sync {
    /// μ = c² ln(ρ + `shift`) + μ_excess(ρ), less its value at ρ₀ with no shift; and c_T² = dp/dρ.
    fn potential<V: Vector<Real = R>>(&self, density: V, shift: V) -> (V, V);
    fn pressure<V: Vector<Real = R>>(&self, density: V) -> V;
}

/// The same fluid in the solver's units.
pub(crate) struct Isotherm {
    own: Arc<dyn fluctfem_thermo::Isotherm>,
    units: Units,
    /// At ρ₀.
    potential: f64,
}

impl Isotherm {
    pub fn new(settings: &Settings, units: Units) -> Self {
        let own = settings.fluid.isotherm(settings.sound_speed_squared);
        Self { potential: own.potential(settings.density), own, units }
    }

    pub fn range(&self) -> Range<f64> {
        self.own.range().start / self.units.density..self.own.range().end / self.units.density
    }

    pub fn pressure(&self, density: f64) -> f64 {
        self.own.pressure(density * self.units.density) / self.units.pressure()
    }

    pub fn stiffness(&self, density: f64) -> f64 {
        self.own.stiffness(density * self.units.density) / self.units.potential()
    }

    /// Zero at ρ₀.
    pub fn potential(&self, density: f64) -> f64 {
        (self.own.potential(density * self.units.density) - self.potential) / self.units.potential()
    }

    /// From the vapour's density to the liquid's.
    pub fn phases(&self) -> Option<Range<f64>> {
        self.own.coexistence().map(|phases| phases.vapour / self.units.density..phases.liquid / self.units.density)
    }

    pub fn dividing_density(&self) -> Option<f64> {
        self.own.dividing_density().map(|density| density / self.units.density)
    }

    /// ω, or zero without two phases.
    pub fn excess_grand_potential(&self, density: f64) -> f64 {
        self.own.excess_grand_potential(density * self.units.density).unwrap_or(0.0).max(0.0) / self.units.pressure()
    }
}
