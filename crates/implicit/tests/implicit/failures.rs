//! Steps that go wrong.

use fluctfem_implicit::normals;
use fluctfem_mesh::Element;
use fluctfem_schema::{Cause, Scheme};

use crate::case::{Case, Solver, periodic, run};
use crate::reference;

#[test]
fn a_failed_replica_keeps_its_last_good_state_and_the_others_go_on() {
    let case = Case::new(periodic(Element::Line, 200.0, 40), Scheme::Coupled, 0.05)
        .with_molecules(12.0)
        .with(|s| s.viscosity = 0.5);
    let (mut solver, mut samples) = (case.at_rest(8), Vec::new());
    let mut failures = Vec::new();
    while failures.is_empty() {
        failures = solver.advance(1, 1, &mut samples);
    }
    let failure = failures[0];
    let kept = case.state(&solver, failure.replica);
    let doomed = reference::step(&case, &kept, &reference::force(&case, failure.replica, failure.step));
    assert!(failure.cause == Cause::NegativeDensity && kept.density.iter().all(|&rho| rho > 0.0));
    assert!(
        doomed.density[failure.node as usize] <= 0.0
            && failure.position == case.operators.positions[failure.node as usize]
    );

    samples.clear();
    solver.advance(5, 1, &mut samples);
    assert_eq!(case.state(&solver, failure.replica), kept);
    assert!(!samples.is_empty() && samples.iter().all(|sample| sample.replica != failure.replica));
}

#[test]
fn an_unstable_run_fails_with_a_finite_state() {
    let case = Case::new(periodic(Element::Quad, 50.0, 10), Scheme::Linear, 20.0).with(|s| s.theta = 0.0);
    let mut solver = case.at_rest(1);
    assert_eq!(solver.advance(1000, 0, &mut Vec::new())[0].cause, Cause::NotFinite);
    assert!(case.state(&solver, 0).velocity.iter().all(|u| u.is_finite()));
}

#[test]
fn a_solve_that_does_not_converge_is_a_failure() {
    for scheme in [Scheme::Coupled, Scheme::Conservative] {
        let case = Case::new(periodic(Element::Tri, 100.0, 8), scheme, 2.0)
            .with(|s| (s.max_iterations, s.tolerance) = (1, 1e-13));
        let mut solver = case.at_equilibrium(4);
        let start = case.state(&solver, 2);
        let failures = solver.advance(3, 0, &mut Vec::new());
        assert!(
            failures.len() == 4
                && failures.iter().all(|failure| (failure.step, failure.cause) == (1, Cause::NotConverged))
        );
        assert_eq!(case.state(&solver, 2), start);
    }
}

#[test]
fn a_retried_step_is_two_half_steps_on_a_brownian_bridge() {
    let case = Case::new(periodic(Element::Tri, 100.0, 8), Scheme::Conservative, 1.0).with(|s| s.bulk_viscosity = 2.0);
    for replicas in [1, 8] {
        // The most iterations that are too few for the whole step are enough for its halves.
        let attempt = |most| {
            let mut solver = case.clone().with(|s| s.max_iterations = most).at_equilibrium(replicas);
            run(&mut solver, 1, 0);
            (solver.counts().retried_steps == u64::from(replicas)).then_some(solver)
        };
        let solver = (1..30).rev().find_map(attempt).unwrap();
        let (half, mut expected) = (case.clone().with(|s| s.dt = 0.5), case.state(&case.at_equilibrium(1), 0));
        for sign in [1.0, -1.0] {
            let force = reference::force_from(&case, 0.5, |stream, columns| {
                let [whole, bridge] = [0, 1].map(|piece| normals(1, 0, stream(piece), 1, columns));
                whole.iter().zip(bridge).map(|(whole, bridge)| (whole + sign * bridge) / 2f64.sqrt()).collect()
            });
            expected = reference::step(&half, &expected, &force);
        }
        // The halves' normals are rounded to single precision.
        assert!(case.distance(&case.state(&solver, 0), &expected) < 2e-7);
    }
}

#[test]
fn without_noise_a_near_vacuum_stays_positive() {
    let case = Case::new(periodic(Element::Line, 100.0, 100), Scheme::Conservative, 0.02);
    let case = case.with(|s| (s.thermal_energy, s.viscosity) = (0.0, 0.5));
    let mut solver = case.starting_from(|[x, ..]| (0.6, [if x < 50.0 { -6.0 } else { 6.0 }, 0.0, 0.0]));
    let samples = run(&mut solver, 200, 1);
    assert!(samples.iter().all(|sample| sample.rho_min >= 0.6e-6 && (sample.mass / 60.0 - 1.0).abs() < 1e-12));
    assert!(samples.iter().any(|sample| sample.rho_min < 0.01));
}

#[test]
fn settings_and_shapes_that_cannot_work_are_refused() {
    let case = Case::new(periodic(Element::Tri, 100.0, 4), Scheme::Conservative, 0.1);
    let mut short = case.clone();
    short.operators.volumes.pop();
    for (case, words) in [
        (case.clone().with(|s| s.theta = 1.0), "theta"),
        (case.with(|s| s.dt = f64::NAN), "time step"),
        (short, "node table"),
    ] {
        let error = Solver::new(case.operators, &[], &case.settings, 0..1).err().unwrap();
        assert!(error.to_string().contains(words), "{error}");
    }
}
