//! The solver's own units, in which ρ₀, c, T₀ and the largest cell are near 1.
//!
//! That keeps single precision far from overflow whatever units the user has. Every unit is a power of two, so
//! converting changes no digit.

use fluctfem_schema::{Operators, Settings};

#[derive(Debug, Clone, Copy)]
pub(crate) struct Units {
    pub density: f64,
    pub speed: f64,
    pub length: f64,
    pub temperature: f64,
    dimension: i32,
}

impl Units {
    pub fn new(operators: &Operators, settings: &Settings) -> Self {
        let mut volume = [operators.volumes.iter().copied().fold(0.0, f64::max)];
        operators.share.iter().for_each(|share| share.communicator.max(&mut volume));
        let (dimension, temperature) = (operators.dimension as i32, settings.heat.map_or(1.0, |heat| heat.temperature));
        let length = volume[0].powf(f64::from(dimension).recip());
        let [density, speed, length, temperature] =
            [settings.density, settings.sound_speed_squared.sqrt(), length, temperature]
                .map(|value| value.log2().round().clamp(-1000.0, 1000.0).exp2());
        Self { density, speed, length, temperature, dimension }
    }

    pub fn time(&self) -> f64 {
        self.length / self.speed
    }

    pub fn area(&self) -> f64 {
        self.length.powi(self.dimension - 1)
    }

    pub fn volume(&self) -> f64 {
        self.area() * self.length
    }

    pub fn mass(&self) -> f64 {
        self.density * self.volume()
    }

    /// Energy per mass, as the chemical potential is.
    pub fn potential(&self) -> f64 {
        self.speed * self.speed
    }

    pub fn pressure(&self) -> f64 {
        self.density * self.potential()
    }

    pub fn energy(&self) -> f64 {
        self.mass() * self.potential()
    }

    /// That of K and A at unit coefficient. A factor has its root.
    pub fn stiffness(&self) -> f64 {
        self.area() / self.length
    }

    /// Positions stay as they are, for messages.
    pub fn convert(&self, operators: &mut Operators) {
        operators.volumes.iter_mut().for_each(|volume| *volume /= self.volume());
        operators.gradient.scale(self.area().recip());
        for viscous in [&mut operators.shear].into_iter().chain(&mut operators.bulk) {
            viscous.stiffness.scale(self.stiffness().recip());
            viscous.factor.scale(self.stiffness().sqrt().recip());
        }
        operators.laplace_factor.iter_mut().for_each(|factor| factor.scale(self.stiffness().sqrt().recip()));
    }
}
