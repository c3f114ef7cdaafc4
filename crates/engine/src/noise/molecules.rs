//! The molecules on a node of an ideal gas at equilibrium.

use rand::rngs::ChaCha8Rng;
use rand_distr::{Distribution, Gamma};

/// The limiter leaves a node this share of a molecule, or of ρ₀ if that is less.
pub const FLOOR: f64 = 0.1;

/// The limiter's floor plus the root of a gamma variable.
///
/// The mean and the variance are both exactly N. Of all powers of a gamma variable, the root is the one whose third
/// moment tends to Poisson's too, which matters because some density modes never forget their start.
pub struct MoleculeCount {
    floor: f64,
    square: Gamma<f64>,
}

impl MoleculeCount {
    pub fn new(mean: f64) -> Option<Self> {
        let floor = FLOOR * mean.min(1.0);
        let relative_variance = mean / (mean - floor) / (mean - floor);
        let mut shape = 0.25 / relative_variance;
        // The relative variance goes as 1 / shape to within a factor 4 / π, so this converges fast.
        for _ in 0..20 {
            let factor = root_relative_variance(shape) / relative_variance;
            shape *= factor;
            if (factor - 1.0).abs() < 1e-10 {
                break;
            }
        }
        let square =
            Gamma::new(shape, ((mean - floor).powi(2) + mean) / shape).ok().filter(|_| (mean * mean).is_normal())?;
        Some(Self { floor, square })
    }

    pub fn draw(&self, source: &mut ChaCha8Rng) -> f64 {
        self.floor + self.square.sample(source).sqrt()
    }
}

/// Of the root of a gamma variable: k Γ(k)² / Γ(k + ½)² − 1, by recurrence up to where Stirling's series is accurate.
fn root_relative_variance(mut k: f64) -> f64 {
    let mut factor = 1.0;
    while k < 12.0 {
        factor *= (k + 0.5).powi(2) / (k * (k + 1.0));
        k += 1.0;
    }
    (factor.ln() + 1.0 / (4.0 * k) - 1.0 / (96.0 * k.powi(3)) + 1.0 / (320.0 * k.powi(5))).exp_m1()
}

#[cfg(test)]
mod tests {
    use std::f64::consts::PI;

    #[test]
    fn roots_of_gamma_variables_have_their_known_variances() {
        // The half-normal, Rayleigh and Maxwell laws.
        for (shape, expected) in [(0.5, PI / 2.0 - 1.0), (1.0, 4.0 / PI - 1.0), (1.5, 3.0 * PI / 8.0 - 1.0)] {
            assert!((super::root_relative_variance(shape) - expected).abs() < 1e-9);
        }
    }
}
