//! The estimators against identities and known distributions, and the theory against plain recursion.

mod estimators;
mod gradients;
mod signals;
mod spectra;
mod split;
mod steadiness;
mod theory;

use fluctfem_schema::{Lattice, Scheme, Settings};
use fluctfem_stats::{Fluid, Frame, Medium, Scalar};
use rand::SeedableRng;
use rand::rngs::ChaCha8Rng;
use rand_distr::{Distribution, StandardNormal};

/// No two of these are equal or 1, so that a misplaced factor shows.
const FLUID: Fluid = Fluid { density: 0.7, thermal_energy: 1.3, sound_speed_squared: 2.1, variance_over_ideal: 1.0 };
const SPACING: f64 = 5.0;

fn settings(scheme: Scheme, dt: f64) -> Settings {
    let Fluid { density, thermal_energy, sound_speed_squared, .. } = FLUID;
    Settings {
        density,
        thermal_energy,
        sound_speed_squared,
        viscosity: 2.0,
        bulk_viscosity: 0.5,
        ..Settings::paper(scheme, dt)
    }
}

/// A periodic box with these cells along its axes.
fn periodic_box(cells: &[usize]) -> (Medium, Lattice) {
    let volume = SPACING.powi(cells.len() as i32);
    let lattice = Lattice { cells: cells.into(), spacing: vec![SPACING; cells.len()], volume, stencil: Vec::new() };
    let (nx, ny, count) = (cells[0], cells.get(1).copied().unwrap_or(1), cells.iter().product());
    let positions = (0..count).map(|i| [i % nx, i / nx % ny, i / (nx * ny)].map(|k| k as f64 * SPACING)).collect();
    let mut medium = Medium::new(FLUID, cells.len(), positions, vec![volume; count]);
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
        let scalar = |scalar: &Scalar| {
            medium.volumes.iter().map(|volume| 0.3 + draw(scalar.law.variance(0.3, FLUID.density * volume))).collect()
        };
        let scalars: Vec<Vec<f64>> = medium.scalars.iter().map(scalar).collect();
        visit(&Frame { replica, step, density: &density, velocity: &velocity, scalars: &scalars });
    }
}

/// Within four standard errors, which must be small enough to tell a miss of `resolution`.
#[track_caller]
fn assert_consistent(estimate: fluctfem_stats::Estimate, expected: f64, resolution: f64) {
    let tolerance = 4.0 * estimate.error.unwrap();
    assert!(tolerance < resolution && (estimate.mean - expected).abs() < tolerance, "{estimate:?}, not {expected}");
}
