//! From sums over a state to the totals and the estimators of `docs/method.md`.

use crate::outcome::Summary;
use crate::tensor::{Point, dot};

/// Sums over the nodes, with δ = ρ − ρ₀.
pub struct Moments {
    /// Of 1, V and V².
    pub volumes: [f64; 3],
    /// Of Vδ and Vδ².
    pub excess: [f64; 2],
    /// Of V²δ, V²δ² and V²δ³.
    pub skew: [f64; 3],
    /// Of V|u|² and Vρ|u|², over the components that no wall holds.
    pub free_speed: f64,
    pub free_energy: f64,
    /// Of Vu and Vρu.
    pub velocity: Point,
    pub momentum: Point,
}

impl Moments {
    /// The columns with which every series begins.
    pub fn observables(dimension: usize) -> Vec<String> {
        let momentum = ["momentum_x", "momentum_y", "momentum_z"].into_iter().take(dimension);
        let rest = ["kinetic_energy", "rho_ratio", "u_ratio", "temperature_ratio", "rho_third_moment_ratio", "rho_min"];
        ["mass"].into_iter().chain(momentum).chain(rest).map(String::from).collect()
    }

    pub fn mass(&self, density: f64) -> f64 {
        density * self.volumes[1] + self.excess[0]
    }

    /// Density variance, velocity variance, kinetic temperature and third density moment. NaN without noise.
    pub fn ratios(&self, density: f64, thermal_energy: f64, molecule: f64, summary: &Summary) -> [f64; 4] {
        let Self { volumes: [nodes, volume, volume_squared], excess, skew, .. } = *self;
        let shift = excess[0] / volume;
        let (mean_density, thermal) = (density + shift, summary.free_components * thermal_energy);
        let drift = |total: Point| summary.conserved_directions.iter().map(|&e| dot(e, total).powi(2)).sum::<f64>();
        let second = excess[1] - shift * excess[0];
        let third = skew[2] - shift * (3.0 * skew[1] - shift * (3.0 * skew[0] - shift * volume_squared));
        let ratios = [
            second / ((nodes - 1.0) * molecule * mean_density * summary.density_variance),
            mean_density * (self.free_speed - drift(self.velocity) / volume) / thermal,
            (self.free_energy - drift(self.momentum) / self.mass(density)) / thermal,
            third / ((nodes - 1.0) * (nodes - 2.0) / nodes * mean_density * molecule * molecule),
        ];
        if thermal_energy > 0.0 { ratios } else { [f64::NAN; 4] }
    }
}
