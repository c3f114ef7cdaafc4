//! The counterterm, which takes back what a node's own fluctuations add to the free energy.
//!
//! With it the fluctuating fluid has the given isotherm on any mesh, to first order in k_BT. So linear theory and
//! coexistence need no correction.

use std::sync::Arc;

use crate::isotherm::Isotherm;

/// What the counterterm knows of a node.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Cell {
    pub volume: f64,
    /// λ₋ and λ₊: two squared wave numbers that stand for the spectrum of A/V there.
    pub spectrum: [f64; 2],
}

impl Cell {
    /// From the spectrum's mean A_ii/V_i, and its variance Σ A_ij²/V_iV_j over the neighbours.
    pub fn new(volume: f64, mean: f64, variance: f64) -> Self {
        Self { volume, spectrum: [(mean - variance.sqrt()).max(mean / 5.0), mean + variance.sqrt()] }
    }

    /// Of a uniform grid of lines, squares or cubes.
    pub fn of_grid(spacing: f64, dimension: usize) -> Self {
        let neighbours = 2.0 * dimension as f64;
        Self::new(spacing.powi(dimension as i32), neighbours / spacing.powi(2), neighbours / spacing.powi(4))
    }
}

/// In the user's units.
#[derive(Debug, Clone)]
pub struct Counterterm {
    isotherm: Arc<dyn Isotherm>,
    sound_speed_squared: f64,
    thermal_energy: f64,
    capillarity: f64,
    least_curvature: f64,
}

impl Counterterm {
    pub fn new(isotherm: Arc<dyn Isotherm>, sound_speed_squared: f64, thermal_energy: f64, capillarity: f64) -> Self {
        const SAMPLES: u32 = 4096;
        let mut least_curvature: f64 = 0.0;
        if let [first, .., last] = isotherm.spinodals()[..] {
            // Evenly in the logarithm, which finds the dip of a thin vapour too.
            for density in (1..SAMPLES).map(|k| first * (last / first).powf(f64::from(k) / f64::from(SAMPLES))) {
                least_curvature = least_curvature.max(-isotherm.stiffness(density) / density);
            }
        }
        Self { isotherm, sound_speed_squared, thermal_energy, capillarity, least_curvature }
    }

    /// f″₀: the depth of the most negative f″, below which f″ is not taken. It is zero with one phase.
    pub fn least_curvature(&self) -> f64 {
        self.least_curvature
    }

    /// f″ = c_T²/ρ
    fn curvature(&self, density: f64) -> f64 {
        self.isotherm.stiffness(density) / density
    }

    /// s = the standard deviation of the node's density.
    pub fn spread(&self, density: f64, cell: Cell) -> f64 {
        let curvature = self.curvature(density).max(self.least_curvature);
        let response: f64 = cell.spectrum.iter().map(|wave| 0.5 / (curvature + self.capillarity * wave)).sum();
        (self.thermal_energy / cell.volume * response).sqrt()
    }

    /// x = −½ f‴ s², which is minus the mean shift of μ by the node's fluctuations.
    pub fn first_order(&self, density: f64, cell: Cell) -> f64 {
        let step = 1e-5 * density;
        let third = (self.curvature(density + step) - self.curvature(density - step)) / (2.0 * step);
        -0.5 * third * self.spread(density, cell).powi(2)
    }

    /// What is added to μ. The logarithm makes it exact for the ideal gas.
    pub fn potential(&self, density: f64, cell: Cell) -> f64 {
        let x = self.first_order(density, cell);
        if x > 0.0 { self.sound_speed_squared * (x / self.sound_speed_squared).ln_1p() } else { x }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Fluid;

    #[test]
    fn for_the_ideal_gas_it_is_half_a_molecule() {
        let counterterm = Counterterm::new(Fluid::Ideal.isotherm(1.2), 1.2, 0.6, 0.0);
        let half_a_molecule = 1.2 * (0.25_f64 / (8.0 * 0.3)).ln_1p();
        assert!((counterterm.potential(0.3, Cell::of_grid(2.0, 3)) / half_a_molecule - 1.0).abs() < 1e-8);
    }

    #[test]
    fn the_floor_is_the_depth_of_the_loop() {
        // In critical units f″ is least at ρ = 1, where it is 6(T − 1).
        let squared = 8.0 / 3.0 * 0.85;
        let isotherm = Fluid::van_der_waals(1.0, 1.0, 0.85, squared).isotherm(squared);
        assert!((Counterterm::new(isotherm, squared, 0.05, 1.0).least_curvature() - 0.9).abs() < 1e-6);
    }
}
