//! Variances against exact values.

use fluctfem_fem::{Mass, Options};
use fluctfem_mesh::{BoxMesh, Element};
use fluctfem_schema::{Scheme, WallKind};

use crate::case::{Case, Estimate, no_slip, periodic, run, small};

/// The expectations follow from each wave vector's covariance, with no sampling. A script beside the file makes it.
#[test]
fn linear_fills_from_rest_as_its_exact_theory_says() {
    for row in include_str!("../../../../tests/data/linear-from-rest.csv").lines().skip(1) {
        let (element, numbers) = row.split_once(',').unwrap();
        let numbers: Vec<f64> = numbers.split(',').map(|number| number.parse().unwrap()).collect();
        let [side, cells, dt, theta, rho_ratio, u_ratio] = numbers[..] else { panic!("{row}") };
        let (element, cells): (Element, _) = (element.parse().unwrap(), cells as usize);
        let replicas = if cells.pow(element.dimension() as u32) < 1000 { 64 } else { 16 };
        let case = Case::new(periodic(element, side, cells), Scheme::Linear, dt);
        let mut solver = case.with(|s| s.theta = theta).at_rest(replicas);
        run(&mut solver, (500.0 / dt).round() as u64, 0);
        let [density, velocity, ..] = Estimate::ratios(&run(&mut solver, (1500.0 / dt).round() as u64, 1));
        density.assert_is(rho_ratio, &format!("density of {row}"));
        velocity.assert_is(u_ratio, &format!("velocity of {row}"));
    }
}

#[test]
fn linear_stays_at_equilibrium_with_walls_and_bulk_viscosity() {
    let walls = [("xmin", WallKind::Slip), ("ymin", no_slip([0.0; 3])), ("zmax", WallKind::Slip)];
    for element in Element::ALL {
        let dt = [200.0, 1.0, 0.2][element.dimension() - 1];
        let case =
            Case::new(small(element, [false; 3]), Scheme::Linear, dt).walled(&walls).with(|s| s.bulk_viscosity = 5.0);
        let [density, velocity, ..] = Estimate::ratios(&run(&mut case.at_equilibrium(768), 60, 5));
        density.assert_is(1.0, "density");
        velocity.assert_is(1.0, "velocity");
    }
}

#[test]
fn an_equilibrium_draw_is_positive_and_has_the_ideal_gas_variance() {
    for molecules in [2.0, 5.0, 83.0] {
        let case = Case::new(periodic(Element::Quad, 600.0, 51), Scheme::Conservative, 0.1).with_molecules(molecules);
        let mut samples = Vec::new();
        case.at_equilibrium(256).sample(&mut samples);
        let mass = molecules * case.nodes() as f64;
        assert!(samples.iter().all(|s| s.rho_min > 0.0 && (s.mass / mass - 1.0).abs() < 1e-13));
        assert!(samples.iter().flat_map(|s| s.momentum).all(|momentum| momentum.abs() < 1e-12 * mass.sqrt()));
        let [density, _, temperature, third] = Estimate::ratios(&samples);
        density.assert_is(1.0, "density");
        temperature.assert_is(1.0, "temperature");
        // The third moment is Poisson's to first order in 1 / N.
        assert!((third.mean - 1.0).abs() < 4.0 * third.error + 1.0 / molecules && third.error < 0.05, "{third:?}");
    }
}

/// The mean density of some nodes is ρ₀, to an error far below the bias that the thermal force removes.
fn assert_mean_density_is_uniform(case: &Case, nodes: &[usize], bias: f64, replicas: u32) {
    let (mut solver, mut sums) = (case.at_equilibrium(replicas), vec![0.0; replicas as usize]);
    run(&mut solver, 200, 0);
    for _ in 0..100 {
        run(&mut solver, 10, 0);
        for (replica, sum) in (0..).zip(&mut sums) {
            let density = case.state(&solver, replica).density;
            *sum += nodes.iter().map(|&node| density[node]).sum::<f64>();
        }
    }
    let found = Estimate::of(sums.iter().map(|sum| sum / (100.0 * nodes.len() as f64 * case.settings.density)));
    println!("{found:?} against a bias of {bias}");
    assert!((found.mean - 1.0).abs() < 4.0 * found.error && 12.0 * found.error < bias, "{found:?}, bias {bias}");
}

#[test]
fn conservative_has_the_mean_density_on_a_no_slip_wall() {
    for element in [Element::Tri, Element::Quad] {
        let mesh = BoxMesh { periodic: [true, false, false], ..BoxMesh::cube(element, 84.0, 7) };
        let case = Case::new(mesh, Scheme::Conservative, 1.0).with_molecules(20.0 * 7.0 / 8.0);
        let case = case.with(|s| s.viscosity = 5.0 * s.density);
        let case = case.walled(&[("ymin", no_slip([0.0; 3])), ("ymax", no_slip([0.0; 3]))]);
        let on_walls: Vec<usize> = case.constraints.iter().map(|wall| wall.node as usize).collect();
        // With N = 20 inside, a wall would exceed the rest by 1/2N, and the walls hold a seventh of the volume.
        assert_mean_density_is_uniform(&case, &on_walls, 6.0 / 7.0 / 40.0, 512);
    }
}

#[test]
fn a_drifting_fluid_has_the_right_temperature() {
    let case = Case::new(periodic(Element::Tri, 200.0, 17), Scheme::Conservative, 0.5);
    let (mut solver, drift) = (case.at_equilibrium(16), 0.2 * 1.2f64.sqrt());
    for replica in 0..16 {
        let mut state = case.state(&solver, replica);
        state.velocity.iter_mut().step_by(2).for_each(|u| *u += drift);
        solver.set_state(replica, &state.density, &state.velocity, true);
    }
    let samples = run(&mut solver, 4000, 1);
    assert!(samples.iter().all(|sample| (sample.momentum[0] / (sample.mass * drift) - 1.0).abs() < 1e-12));
    Estimate::ratios(&samples)[2].assert_is(1.0, "temperature");
}

#[test]
fn a_consistent_mass_has_its_own_equilibrium() {
    let options = Options { mass: Mass::Consistent, ..Options::default() };
    for theta in [0.5, 0.0] {
        let case = Case::assembled(
            small(Element::Quad, [true; 3]),
            options,
            Scheme::Linear,
            if theta == 0.0 { 1e-4 } else { 2.0 },
        );
        let case = case.with(|s| s.theta = theta);
        let (mut solver, mass) = (case.at_equilibrium(2048), case.operators.mass.as_ref().unwrap());
        let total = 0.6 * case.operators.volumes.iter().sum::<f64>();
        assert!(run(&mut solver, 40, 40).iter().all(|sample| (sample.mass / total - 1.0).abs() < 1e-12));
        // Each mode of M holds k_BT / 2, whatever the nodal variances.
        let form =
            |a: &dyn Fn(usize) -> f64| mass.iter().map(|(m, (i, j))| m * a(i as usize) * a(j as usize)).sum::<f64>();
        let (states, modes) = ((0..2048).map(|replica| case.state(&solver, replica)), case.nodes() as f64 - 1.0);
        Estimate::of(states.clone().map(|s| form(&|i| s.density[i] - 0.6) / (0.6 * modes))).assert_is(1.0, "density");
        Estimate::of(states.map(|s| form(&|i| s.velocity[2 * i]) * 0.6 / (1.2 * modes))).assert_is(1.0, "velocity");
    }
}
