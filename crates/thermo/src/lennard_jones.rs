//! The Lennard-Jones fluid, by the equation of Johnson, Zollweg and Gubbins, Molecular Physics 78, 591 (1993).
//!
//! In its reduced units, p = ρT + Σ a_k ρ^(k+2) + e^(−3ρ²) Σ b_k ρ^(2k+3).

use std::ops::{Range, RangeInclusive};

use crate::isotherm::{Coexistence, Isotherm};
use crate::numerics::{crossing, sign_changes};

/// A sum of constants times powers of the temperature. The constants are as NIST's teqp lists them.
type Series = &'static [(f64, f64)];

const A: [Series; 8] = [
    &[
        (0.8623085097507421, 1.0),
        (2.976218765822098, 0.5),
        (-8.402230115796039, 0.0),
        (0.1054136629203555, -1.0),
        (-0.8564583828174598, -2.0),
    ],
    &[(1.582759470107601, 1.0), (0.7639421948305453, 0.0), (1.753173414312048, -1.0), (2798.291772190376, -2.0)],
    &[(-0.04839422026085766, 1.0), (0.9963265197721936, 0.0), (-36.98000291272493, -1.0)],
    &[(20.84012299434647, 0.0)],
    &[(83.05402124717286, -1.0), (-957.4799715203068, -2.0)],
    &[(-147.7746229234994, -1.0)],
    &[(63.98607852471505, -1.0), (16.03993673294834, -2.0)],
    &[(68.05916615864378, -2.0)],
];
const B: [Series; 6] = [
    &[(-2791.293578795945, -2.0), (-6.245128304568454, -3.0)],
    &[(-8116.83610495841, -2.0), (14.88735559561229, -4.0)],
    &[(-10593.46754655084, -2.0), (-113.1607632802822, -3.0)],
    &[(-8867.771540418822, -2.0), (-39.86982844450543, -4.0)],
    &[(-4689.270299917261, -2.0), (259.3535277438717, -3.0)],
    &[(-2694.523589434903, -2.0), (-721.8487631550215, -3.0), (172.1802063863269, -4.0)],
];
const GAMMA: f64 = 3.0;
/// In reduced units, and well past freezing.
const HIGHEST_DENSITY: f64 = 1.25;

#[derive(Debug, Clone)]
pub struct LennardJones {
    sound_speed_squared: f64,
    /// m/σ³.
    unit_density: f64,
    highest_density: f64,
    /// Over the reduced temperature, as is `b`.
    a: [f64; 8],
    b: [f64; 6],
    spinodals: Vec<f64>,
    coexistence: Option<Coexistence>,
}

impl LennardJones {
    /// In reduced units, as are the next two.
    pub const CRITICAL_DENSITY: f64 = 0.310;
    pub const CRITICAL_TEMPERATURE: f64 = 1.313;
    /// From the triple point upwards, as far as the equation holds.
    pub const TEMPERATURES: RangeInclusive<f64> = 0.69..=6.0;

    /// Scaled to this critical point. `sound_speed_squared` is c² at `temperature`. None outside [`Self::TEMPERATURES`].
    pub fn new(
        critical_density: f64,
        critical_temperature: f64,
        temperature: f64,
        sound_speed_squared: f64,
    ) -> Option<Self> {
        let reduced = temperature * (Self::CRITICAL_TEMPERATURE / critical_temperature);
        if !Self::TEMPERATURES.contains(&reduced) {
            return None;
        }
        let sum = |series: Series| series.iter().map(|(constant, power)| constant * reduced.powf(power - 1.0)).sum();
        let mut fluid = Self {
            sound_speed_squared,
            unit_density: critical_density / Self::CRITICAL_DENSITY,
            highest_density: HIGHEST_DENSITY * critical_density / Self::CRITICAL_DENSITY,
            a: A.map(sum),
            b: B.map(sum),
            spinodals: Vec::new(),
            coexistence: None,
        };
        // In a cold fluid the equation softens and turns over before that.
        let softens = |density: f64| fluid.stiffness(1.0001 * density) < fluid.stiffness(density);
        fluid.highest_density = crossing(0.9 * fluid.unit_density..fluid.highest_density, softens);
        // A loop always holds the critical density, so one of the marks finds the narrowest.
        let marks = (0..=90).map(|mark| critical_density * f64::from(mark) / 31.0);
        fluid.spinodals = sign_changes(marks, |density| fluid.stiffness(density));
        fluid.coexistence = Coexistence::find(&fluid);
        Some(fluid)
    }

    /// p/ρc² − 1, and ρ times its slope.
    fn departure(&self, density: f64) -> [f64; 2] {
        let r = density / self.unit_density;
        let damping = GAMMA * r * r;
        let plain = self.a.iter().zip(1..).map(|(a, power)| (a * r.powi(power), f64::from(power)));
        let damped = self.b.iter().zip((2..).step_by(2));
        let damped = damped.map(|(b, power)| (b * r.powi(power) * (-damping).exp(), f64::from(power) - 2.0 * damping));
        plain.chain(damped).fold([0.0; 2], |[value, slope], (term, growth)| [value + term, slope + term * growth])
    }

    /// Of a molecule, beyond the ideal gas's and over k_BT.
    fn residual_free_energy(&self, density: f64) -> f64 {
        let r = density / self.unit_density;
        let damping = -GAMMA * r * r;
        let plain: f64 = self.a.iter().zip(1..).map(|(a, power)| a * r.powi(power) / f64::from(power)).sum();
        // ∫ r^(2k+1) e^(−γr²) dr, each from the one before by parts.
        let mut moment = -damping.exp_m1() / (2.0 * GAMMA);
        let mut damped = self.b[0] * moment;
        for (b, k) in self.b[1..].iter().zip(1..) {
            moment = (f64::from(k) * moment - 0.5 * r.powi(2 * k) * damping.exp()) / GAMMA;
            damped += b * moment;
        }
        plain + damped
    }
}

impl Isotherm for LennardJones {
    fn range(&self) -> Range<f64> {
        0.0..self.highest_density
    }

    fn pressure(&self, density: f64) -> f64 {
        self.sound_speed_squared * density * (1.0 + self.departure(density)[0])
    }

    fn stiffness(&self, density: f64) -> f64 {
        let [value, slope] = self.departure(density);
        self.sound_speed_squared * (1.0 + value + slope)
    }

    fn potential(&self, density: f64) -> f64 {
        self.sound_speed_squared * (density.ln() + self.residual_free_energy(density) + self.departure(density)[0])
    }

    fn coexistence(&self) -> Option<Coexistence> {
        self.coexistence
    }

    fn dividing_density(&self) -> Option<f64> {
        Some(Self::CRITICAL_DENSITY * self.unit_density)
    }

    fn spinodals(&self) -> Vec<f64> {
        self.spinodals.clone()
    }
}
