//! What must hold to round-off, or to the scheme's order.

use std::f64::consts::TAU;

use fluctfem_mesh::Element;
use fluctfem_schema::Scheme;

use crate::case::{Case, Sample, periodic, run, small};
use crate::kernels::with_walls;

fn everywhere() -> impl Iterator<Item = Case> {
    let meshes = Element::ALL.into_iter().flat_map(|element| [small(element, [true; 3]), small(element, [false; 3])]);
    meshes.flat_map(|mesh| Scheme::IMPLICIT.map(|scheme| Case::new(mesh, scheme, 0.05)))
}

#[test]
fn a_fluid_at_rest_stays_at_rest() {
    for case in everywhere().map(|case| case.with(|s| s.thermal_energy = 0.0)) {
        // At the reference density it is exact, and at any other it rests on the gradient's row sums.
        for (density, allowed) in [(0.6, 0.0), (0.9, 1e-13)] {
            let mut solver = case.starting_from(|_| (density, [0.0; 3]));
            run(&mut solver, 20, 0);
            let state = case.state(&solver, 0);
            assert!(state.density.iter().all(|rho| (rho - density).abs() <= allowed), "{:?}", case.settings);
            assert!(state.velocity.iter().all(|u| u.abs() <= allowed), "{:?}", case.settings);
        }
    }
}

#[test]
fn mass_is_conserved_at_a_loose_tolerance() {
    for case in everywhere().map(|case| with_walls(case).with_molecules(400.0).with(|s| s.tolerance = 1e-3)) {
        let mass = case.settings.density * case.operators.volumes.iter().sum::<f64>();
        for replicas in [1, 4] {
            let samples = run(&mut case.at_equilibrium(replicas), 300, 30);
            assert!(samples.iter().all(|sample| (sample.mass / mass - 1.0).abs() < 1e-12), "{:?}", case.settings);
        }
    }
}

/// Against the thermal spread of the total momentum.
fn largest_momentum(case: &Case, samples: &[Sample]) -> f64 {
    let spread = (samples[0].mass * case.settings.thermal_energy).sqrt();
    samples.iter().flat_map(|sample| sample.momentum).fold(0.0, |largest, p| f64::max(largest, p.abs() / spread))
}

#[test]
fn conservative_keeps_mass_momentum_and_the_floor_while_the_limiter_acts() {
    for element in Element::ALL {
        let case = Case::exactly_integrated(small(element, [true; 3]), Scheme::Conservative, 0.1).with_molecules(2.0);
        let case = case.with(|s| {
            (s.tolerance, s.viscosity, s.dt) = (1e-3, 2.0 * s.density, [10.0, 1.0, 0.5][element.dimension() - 1])
        });
        let mass = case.settings.density * case.operators.volumes.iter().sum::<f64>();
        for replicas in [1, 8] {
            let mut solver = case.at_equilibrium(replicas);
            let samples = run(&mut solver, 400, 1);
            assert!(solver.counts().limited_node_steps > 0, "{element:?}");
            assert!(samples.iter().all(|sample| (sample.mass / mass - 1.0).abs() < 1e-12), "{element:?}");
            assert!(largest_momentum(&case, &samples) < 1e-12, "{element:?}: {}", largest_momentum(&case, &samples));
            let largest_volume = case.operators.volumes.iter().copied().fold(0.0, f64::max);
            assert!(
                samples[samples.len() / 2..].iter().all(|sample| sample.rho_min * largest_volume >= 0.1),
                "{element:?}"
            );
        }
    }
}

#[test]
fn coupled_lets_momentum_wander_where_conservative_does_not() {
    let momentum = |scheme| {
        let case = Case::new(periodic(Element::Tri, 200.0, 17), scheme, 0.5);
        largest_momentum(&case, &run(&mut case.at_equilibrium(1), 1000, 100))
    };
    assert!(
        momentum(Scheme::Conservative) < 1e-12 && momentum(Scheme::Linear) < 1e-12 && momentum(Scheme::Coupled) > 1e-2
    );
}

fn smooth_flow(case: &Case, side: f64, amplitude: f64) -> crate::case::Solver {
    case.starting_from(|position| {
        let [x, y, z] = position.map(|x| TAU * x / side);
        (
            0.6 * (1.0 + amplitude * (x + y).sin()),
            [(x - z).cos() + y.sin(), (x + 1.0).sin(), y.cos()].map(|u| amplitude * u),
        )
    })
}

#[test]
fn without_friction_the_energy_drifts_as_the_square_of_the_step() {
    for element in Element::ALL {
        let mesh = small(element, [true; 3]);
        let drift = |steps: u64| {
            let case = Case::new(mesh, Scheme::Conservative, 0.1 * mesh.size[0] / steps as f64);
            let case = case.with(|s| (s.viscosity, s.thermal_energy, s.tolerance) = (0.0, 0.0, 1e-14));
            let mut solver = smooth_flow(&case, mesh.size[0], 0.2);
            let energy = |solver: &mut crate::case::Solver| {
                let (mut samples, density) = (Vec::new(), case.state(solver, 0).density);
                solver.sample(&mut samples);
                samples[0].kinetic_energy
                    + density.iter().zip(&case.operators.volumes).map(|(rho, v)| 1.2 * v * rho * rho.ln()).sum::<f64>()
            };
            let before = energy(&mut solver);
            run(&mut solver, steps, 0);
            energy(&mut solver) - before
        };
        // Short enough for the cubic term to be a few percent of the square.
        let order = (drift(160) / drift(320)).log2();
        assert!((order - 2.0).abs() < 0.1, "{element:?}: order {order}");
    }
}

#[test]
fn conservative_becomes_linear_as_the_amplitude_vanishes() {
    for element in Element::ALL {
        let mesh = small(element, [true, false, false]);
        let gap = |amplitude: f64| {
            let [(case, linear), (_, conservative)] = [Scheme::Linear, Scheme::Conservative].map(|scheme| {
                let case = Case::new(mesh, scheme, 0.1)
                    .with(|s| (s.thermal_energy, s.tolerance) = (amplitude * amplitude, 1e-12));
                let mut solver = smooth_flow(&case, mesh.size[0], amplitude);
                run(&mut solver, 50, 0);
                let state = case.state(&solver, 0);
                (case, state)
            });
            case.distance(&conservative, &linear)
        };
        let (large, small) = (gap(1e-3), gap(1e-5));
        assert!(small < 1e-4 && (large / small / 100.0 - 1.0).abs() < 0.02, "{element:?}: {large:e}, {small:e}");
    }
}
