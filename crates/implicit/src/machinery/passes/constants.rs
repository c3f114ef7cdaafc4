//! The numbers of a step, or of a piece of one.

use fluctfem_engine::noise::FLOOR;
use fluctfem_engine::simd::{Components, Vector};
use fluctfem_schema::Settings;
use fluctfem_schema::tensor::Point;

use crate::machinery::equations::Step;
use crate::machinery::mesh::connectivity::Bounds;

/// Without molecules the limiter leaves this fraction of ρ₀: a near vacuum, whose velocity still has ten digits.
const NOISELESS_FLOOR: f64 = 1e-6;

/// As in [`Step`].
#[derive(Clone, Copy)]
pub(crate) struct Constants {
    pub dt: f64,
    pub tau: f64,
    pub density: f64,
    pub sound_speed_squared: f64,
    acceleration: Point,
    floor_mass: f64,
    floor_density: f64,
}

impl Constants {
    pub fn new(settings: &Settings, halvings: u32) -> Self {
        let &Settings { theta, density, sound_speed_squared, acceleration, .. } = settings;
        let dt = settings.dt / f64::from(1u32 << halvings);
        let (floor_mass, floor_density) = match settings.molecule_mass() {
            0.0 => (f64::MAX, NOISELESS_FLOOR * density),
            mass => (FLOOR * mass, FLOOR * density),
        };
        Self { dt, tau: theta * dt, density, sound_speed_squared, acceleration, floor_mass, floor_density }
    }

    /// The friction's diagonal and the sound's bound, over the mass and in the time θΔt.
    pub fn viscous_and_acoustic(&self, bounds: &Bounds) -> (f64, f64) {
        (self.tau * bounds.friction / self.density, self.tau * self.sound_speed_squared.sqrt() * bounds.wave_number)
    }

    #[inline(always)]
    pub fn in_lanes<V: Vector, const D: usize>(&self) -> Step<V, D> {
        Step {
            dt: V::splat(self.dt),
            tau: V::splat(self.tau),
            density: V::splat(self.density),
            sound_speed_squared: V::splat(self.sound_speed_squared),
            acceleration: Components::splat(&self.acceleration),
            floor_mass: V::splat(self.floor_mass),
            floor_density: V::splat(self.floor_density),
        }
    }
}
