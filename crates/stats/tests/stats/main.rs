//! The estimators against identities and known distributions, and the theory against plain recursion.

mod estimators;
mod spectra;
mod theory;

use fluctfem_stats::{Fluid, Frame, Lattice, Medium};
use rand::SeedableRng;
use rand::rngs::ChaCha8Rng;
use rand_distr::{Distribution, StandardNormal};

/// No two of these are equal or 1, so that a misplaced factor shows.
const FLUID: Fluid = Fluid { density: 0.7, thermal_energy: 1.3, sound_speed_squared: 2.1 };
const SPACING: f64 = 5.0;

/// A periodic box with these cells along its axes.
fn periodic_box(cells: &[usize]) -> (Medium, Lattice) {
    let lattice = Lattice { cells: std::array::from_fn(|k| cells.get(k).copied().unwrap_or(1)), spacing: [SPACING; 3] };
    let ([nx, ny, _], count) = (lattice.cells, cells.iter().product());
    let positions = (0..count).map(|i| [i % nx, i / nx % ny, i / (nx * ny)].map(|k| k as f64 * SPACING)).collect();
    let mut medium = Medium::new(FLUID, cells.len(), positions, vec![SPACING.powi(cells.len() as i32); count]);
    let period = |axis: usize| std::array::from_fn(|k| if k == axis { cells[axis] as f64 * SPACING } else { 0.0 });
    medium.periods = (0..cells.len()).map(period).collect();
    (medium, lattice)
}

/// Visits independent Gaussian draws with the equilibrium variances.
fn equilibrium_frames(medium: &Medium, replicas: u32, steps: u64, mut visit: impl FnMut(&Frame)) {
    let mut random = ChaCha8Rng::seed_from_u64(0);
    let mut draw = |variance: f64| variance.sqrt() * Distribution::<f64>::sample(&StandardNormal, &mut random);
    for (step, replica) in (0..steps).flat_map(|step| (0..replicas).map(move |replica| (step, replica))) {
        let density: Vec<f64> =
            medium.volumes.iter().map(|&v| FLUID.density + draw(FLUID.density_variance(v))).collect();
        let volumes = medium.volumes.iter().flat_map(|&volume| std::iter::repeat_n(volume, medium.dimension));
        let velocity: Vec<f64> = volumes.map(|volume| draw(FLUID.velocity_variance(volume))).collect();
        visit(&Frame { replica, step, density: &density, velocity: &velocity });
    }
}

/// Within four standard errors, which must be small enough to tell a miss of `resolution`.
#[track_caller]
fn assert_consistent(estimate: fluctfem_stats::Estimate, expected: f64, resolution: f64) {
    let tolerance = 4.0 * estimate.error.unwrap();
    assert!(tolerance < resolution && (estimate.mean - expected).abs() < tolerance, "{estimate:?}, not {expected}");
}
