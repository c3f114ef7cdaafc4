//! The solver's own units, in which ρ₀, c, Δt and the largest volume are near 1.
//!
//! That keeps single precision far from overflow whatever units the user has. Every unit is a power of two, so
//! converting changes no digit.

use fluctfem_schema::{Constraint, Operators, Settings};

#[derive(Debug, Clone, Copy)]
pub(crate) struct Units {
    pub density: f64,
    pub speed: f64,
    pub volume: f64,
    time: f64,
}

impl Units {
    pub fn new(operators: &Operators, settings: &Settings) -> Self {
        let mut volume = [operators.volumes.iter().copied().fold(0.0, f64::max)];
        operators.share.iter().for_each(|share| share.communicator.max(&mut volume));
        let [density, speed, volume, time] =
            [settings.density, settings.sound_speed_squared.sqrt(), volume[0], settings.dt].map(power_of_two);
        Self { density, speed, volume, time }
    }

    pub fn mass(&self) -> f64 {
        self.density * self.volume
    }

    /// K and L stay as they are, and the viscosities take their scale.
    pub fn convert(&self, operators: &mut Operators, constraints: &mut [Constraint], settings: &mut Settings) {
        operators.volumes.iter_mut().for_each(|volume| *volume /= self.volume);
        operators.mass.iter_mut().for_each(|mass| mass.scale(self.volume.recip()));
        operators.gradient.scale(self.speed * self.time / self.volume);
        constraints.iter_mut().for_each(|wall| wall.velocity = wall.velocity.map(|u| u / self.speed));
        settings.dt /= self.time;
        settings.density /= self.density;
        settings.sound_speed_squared /= self.speed * self.speed;
        settings.thermal_energy /= self.mass() * self.speed * self.speed;
        settings.viscosity *= self.time / self.mass();
        settings.bulk_viscosity *= self.time / self.mass();
        settings.acceleration = settings.acceleration.map(|g| g * self.time / self.speed);
    }
}

fn power_of_two(value: f64) -> f64 {
    const EXPONENT: u64 = 0x7ff << 52;
    f64::from_bits(value.max(f64::MIN_POSITIVE).to_bits() & EXPONENT)
}
