use faer::Mat;
use faer::linalg::solvers::DenseSolveCore;
use fluctfem_schema::{Heat, Mixture, Scheme, Settings};
use fluctfem_stats::theory::{Dense, Fourier, Setup, Start, Theory, Variances, Window};
use fluctfem_stats::{Medium, Wave};
use fluctfem_thermo::Fluid;

use crate::theory::{NODES, assert_follows, line_lattice, line_matrices};
use crate::{FLUID, SPACING, periodic_box, settings};

const HEAT: Heat = Heat { conductivity: 3.0, capacity: 1.7, temperature: 2.6 };
const MIXTURE: Mixture = Mixture { diffusivity: 0.9, concentration: 0.3, expansion: 0.0, gradient: [0.0; 3] };
const KB: f64 = FLUID.thermal_energy / HEAT.temperature;

/// The rows of ρ, u, z, c and T, as functions of the state at the start of a sub-step and of unit normals.
fn substep(settings: &Settings, stiffness: f64, dt: f64) -> Mat<f64> {
    let (n, rho, molecule, mass) = (NODES, settings.density, settings.molecule_mass(), settings.density * SPACING);
    let shift = Mat::from_fn(n, n, |i, j| f64::from(j == (i + 1) % n));
    let one = Mat::<f64>::identity(n, n);
    let (gradient, factor) = ((&shift - shift.transpose()) * 0.5, (&shift - &one) / SPACING.sqrt());
    let (laplace, shortest) = (&factor * factor.transpose(), 4.0 / SPACING.powi(2));
    let hidden_gradient = &laplace / shortest.sqrt();
    let [mut density, mut u, mut z, mut c, mut t, stress, kicks, flux, heat_flux] =
        std::array::from_fn(|block| Mat::from_fn(n, 9 * n, |i, j| f64::from(j == block * n + i)));
    let diffuse = |x: &Mat<f64>, mass: f64, rate: f64, variance: f64, noise: &Mat<f64>| {
        let solve = (&one * mass + &laplace * (0.5 * dt * rate)).partial_piv_lu().inverse();
        solve * (x * mass - &laplace * x * (0.5 * dt * rate) + &factor * noise * (2.0 * rate * variance * dt).sqrt())
    };
    let (mixture, c2) = (settings.mixture.unwrap(), settings.sound_speed_squared);

    let mut pressure = &density * stiffness + &laplace * &density * (rho * settings.capillarity / SPACING);
    if let Some(heat) = settings.heat {
        let later = diffuse(&t, mass * heat.capacity, heat.conductivity, KB * heat.temperature.powi(2), &heat_flux);
        pressure += (&t + &later) * (0.5 * c2 * rho / heat.temperature);
        t = later;
    }
    u += &c * (dt * mixture.expansion * settings.acceleration[0]) - &gradient * &pressure * (dt / mass);
    z -= &hidden_gradient * &pressure * (dt / mass);
    for relaxes in [true, false] {
        let squeeze = (gradient.transpose() * &u + hidden_gradient.transpose() * &z) * (0.5 * dt / SPACING);
        density += &squeeze * rho;
        t += &squeeze * settings.heat.map_or(0.0, |heat| c2 / heat.capacity);
        c -= &u * (0.5 * dt * mixture.gradient[0]);
        if relaxes {
            u = diffuse(&u, mass, settings.viscosity + settings.bulk_viscosity, settings.thermal_energy, &stress);
            let kept = (-dt * settings.viscosity * shortest / rho).exp();
            z = &z * kept + &kicks * ((1.0 - kept * kept) * settings.thermal_energy / mass).sqrt();
            c = diffuse(&c, mass, rho * mixture.diffusivity, molecule * 0.21, &flux);
        }
    }
    let rows = [density, u, z, c, t];
    Mat::from_fn(5 * n, 9 * n, |i, j| rows[i / n][(i % n, j)])
}

/// Steps the covariance from rest, in physical units and straight from the moves.
fn recursion(setup: &Setup, steps: usize) -> Vec<Variances> {
    let (n, mass) = (NODES, FLUID.density * SPACING);
    let rows = substep(&setup.settings, setup.stiffness, setup.settings.dt / setup.substeps as f64);
    let (state, noise) = rows.split_at_col(5 * n);
    let step = |c: &Mat<f64>| Some(state * c * state.transpose() + noise * noise.transpose());
    let theories = [
        (0, FLUID.density_variance(SPACING) * setup.variance_over_ideal),
        (1, FLUID.velocity_variance(SPACING)),
        (3, FLUID.molecular_mass() * 0.21 / mass),
        (4, KB * HEAT.temperature.powi(2) / (mass * HEAT.capacity)),
    ];
    let ratios = |c: Mat<f64>| {
        theories.map(|(block, theory)| {
            (block * n..(block + 1) * n).map(|i| c[(i, i)]).sum::<f64>() / ((n - 1) as f64 * theory)
        })
    };
    let covariances = std::iter::successors(Some(Mat::zeros(5 * n, 5 * n)), step);
    covariances.step_by(setup.substeps as usize).take(steps + 1).map(ratios).collect()
}

fn hot() -> Setup {
    Setup::new(Settings { heat: Some(HEAT), mixture: Some(MIXTURE), ..settings(Scheme::Split, 1.5) })
}

fn liquid() -> Setup {
    let fluid = Fluid::VanDerWaals { a: 1.0, b: 0.4 };
    let setup =
        Setup::new(Settings { fluid, capillarity: 9.0, mixture: Some(MIXTURE), ..settings(Scheme::Split, 3.0) });
    Setup { substeps: 3, variance_over_ideal: 0.6, ..setup }
}

#[test]
fn both_methods_follow_the_moves() {
    let mut stirred = hot();
    stirred.settings.mixture = Some(Mixture { expansion: 0.4, gradient: [0.01, 0.0, 0.0], ..MIXTURE });
    stirred.settings.acceleration = [0.2, 0.0, 0.0];
    let (medium, _) = periodic_box(&[NODES]);
    for setup in [stirred, liquid()] {
        let expected = recursion(&setup, 203);
        assert_follows(&Fourier::new(&line_lattice(false), setup.clone()), &expected);
        for medium in [&medium, &Medium { periods: Vec::new(), ..medium.clone() }] {
            assert_follows(&Dense::new(medium, line_matrices(false), setup.clone(), 100).unwrap(), &expected);
        }
    }
}

#[test]
fn every_variance_ends_exactly_at_equilibrium_where_it_may_also_begin() {
    let (lattice, late) = (line_lattice(false), Window { first: 100_000, stride: 1, count: 1 });
    let ratios = Fourier::new(&lattice, hot()).window_mean(late, &|_| ()).unwrap();
    assert!(ratios.iter().all(|ratio| (ratio - 1.0).abs() < 1e-10), "{ratios:?}");

    let (setup, wave) =
        (Setup { start: Start::Equilibrium, ..liquid() }, Wave::new(&periodic_box(&[NODES]).0, &[2]).unwrap());
    let on_mesh = (2.0 * (0.5 * wave.number() * SPACING).sin() / SPACING).powi(2);
    let expected = FLUID.sound_speed_squared / (0.6 * (setup.stiffness + FLUID.density * 9.0 * on_mesh));
    for window in [Window { first: 0, ..late }, late] {
        let factor = Fourier::new(&lattice, setup.clone()).structure_factor(&[wave], window);
        assert!((factor[0] - expected).abs() + (factor[1] - 1.0).abs() < 1e-10, "{factor:?}, not {expected}");
    }
}
