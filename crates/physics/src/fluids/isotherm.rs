//! What a fluid tells the set-up, one number at a time.

use std::ops::Range;
use std::sync::Arc;

use fluctfem_schema::{FreeEnergy, Settings};
use fluctfem_thermo::{Cell, Counterterm};

use super::counterterm::Correction;
use crate::units::Units;

/// In the solver's units.
pub(crate) struct Isotherm {
    own: Arc<dyn fluctfem_thermo::Isotherm>,
    units: Units,
    /// At ρ₀.
    potential: f64,
    /// None where it is half a molecule, or nothing.
    counterterm: Option<Counterterm>,
    thermal_energy: f64,
}

impl Isotherm {
    pub fn new(settings: &Settings, units: Units) -> Self {
        let own = settings.fluid.isotherm(settings.sound_speed_squared);
        let &Settings { sound_speed_squared, thermal_energy, capillarity, .. } = settings;
        let counterterm =
            (settings.free_energy == FreeEnergy::Renormalised && thermal_energy > 0.0 && !settings.is_ideal_gas())
                .then(|| Counterterm::new(own.clone(), sound_speed_squared, thermal_energy, capillarity));
        Self { potential: own.potential(settings.density), own, units, counterterm, thermal_energy }
    }

    pub fn correction(&self) -> Correction {
        let unit = self.units.potential() / self.units.density;
        let of = |own: &Counterterm| Correction::Counterterm { least_curvature: own.least_curvature() / unit };
        self.counterterm.as_ref().map_or(Correction::HalfMolecule, of)
    }

    /// The x of [`Correction`].
    pub fn shift(&self, density: f64, Cell { volume, spectrum }: Cell) -> f64 {
        let Units { length, .. } = self.units;
        let cell = Cell { volume: volume * self.units.volume(), spectrum: spectrum.map(|wave| wave / length / length) };
        let density = density * self.units.density;
        let shift = match &self.counterterm {
            Some(counterterm) => counterterm.first_order(density, cell),
            None => self.thermal_energy / (2.0 * cell.volume * density),
        };
        shift / self.units.potential()
    }

    /// ρ dx/dρ where that is positive: what the correction adds to the squared speed of sound.
    pub fn stiffening(&self, density: f64, cell: Cell) -> f64 {
        ((self.shift(density, cell) - self.shift(0.999 * density, cell)) / 0.001).max(0.0)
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

    /// T₀ ∂p/∂T, or NaN for a fluid that is known at one temperature only.
    pub fn thermal_pressure(&self, density: f64) -> f64 {
        self.own.thermal_pressure(density * self.units.density).unwrap_or(f64::NAN) / self.units.pressure()
    }

    /// At `warmth` times T₀, where `heat` is c_v T₀.
    pub fn adiabatic_stiffness(&self, density: f64, warmth: f64, heat: f64) -> f64 {
        let stiffness =
            self.own.adiabatic_stiffness(density * self.units.density, warmth, heat * self.units.potential());
        stiffness.unwrap_or(f64::NAN) / self.units.potential()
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
