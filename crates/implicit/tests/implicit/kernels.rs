//! The tuned path gives what the plain one does, however the work is divided.

use std::io::Write;

use fluctfem_engine::simd::Processor;
use fluctfem_mesh::{BoxMesh, Element};
use fluctfem_schema::{Instructions, Scheme, WallKind};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use crate::case::{Case, Solver, State, no_slip, on_threads, periodic, run, small};
use crate::reference;

pub fn with_walls(case: Case) -> Case {
    case.walled(&[
        ("xmin", WallKind::Slip),
        ("ymin", no_slip([0.05, 0.0, 0.02])),
        ("ymax", WallKind::Slip),
        ("zmax", WallKind::Slip),
    ])
}

/// Every instruction set, with lanes across nodes and across replicas.
fn assert_follows_reference(case: &Case) {
    for (replicas, replica) in [(1, 0), (10, 9)] {
        let mut expected = case.state(&case.at_equilibrium(replicas), replica);
        (1..=3).for_each(|step| expected = reference::step(case, &expected, &reference::force(case, replica, step)));
        for instructions in Processor::available() {
            let case = case.clone().with(|s| (s.instructions, s.tolerance) = (Some(instructions), 1e-13));
            let mut solver = case.at_equilibrium(replicas);
            run(&mut solver, 3, 0);
            // The kernels' logarithmic mean is a quadrature.
            let allowed = if case.settings.scheme == Scheme::Conservative { 1e-9 } else { 1e-11 };
            let distance = case.distance(&case.state(&solver, replica), &expected);
            assert!(
                distance < allowed,
                "{distance:e} in {}D, {replicas} replicas, {:?}",
                case.operators.dimension,
                case.settings
            );
        }
    }
}

#[test]
fn every_scheme_follows_the_reference_on_every_element() {
    for element in Element::ALL {
        for scheme in Scheme::IMPLICIT {
            assert_follows_reference(&Case::new(small(element, [true; 3]), scheme, 0.05));
            let driven =
                |s: &mut fluctfem_schema::Settings| (s.bulk_viscosity, s.acceleration) = (3.0, [0.01, -0.02, 0.03]);
            assert_follows_reference(&with_walls(Case::new(small(element, [false; 3]), scheme, 0.02)).with(driven));
        }
    }
}

/// No package can give a processor instructions, so this is no failure even under `FLUCTFEM_NO_SKIP`.
#[test]
fn an_instruction_set_that_is_missing_is_refused_and_reported_as_untested() {
    let case = Case::new(small(Element::Line, [true; 3]), Scheme::Linear, 0.05);
    assert_eq!(Some(&case.at_rest(1).summary().instructions), Processor::available().last());
    for &set in Instructions::ALL.iter().filter(|set| !Processor::available().contains(set)) {
        let case = case.clone().with(|s| s.instructions = Some(set));
        let error = Solver::new(case.operators, &[], &case.settings, 0..1).err().unwrap();
        assert!(error.to_string().contains(&format!("lacks {set}")), "{error}");
        // Not eprintln!, which the harness hides when a test passes.
        writeln!(std::io::stderr(), "not tested: the {set} kernels (this processor lacks the instructions)").unwrap();
    }
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 24, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn any_theta_and_any_box_follow_the_reference(
        element in prop::sample::select(Element::ALL.to_vec()),
        scheme in prop::sample::select(Scheme::IMPLICIT[..3].to_vec()),
        theta in prop_oneof![Just(0.0), Just(1.0), 0.0..1.0],
        cells in [3usize..6, 3usize..6, 3usize..5],
        periodic: [bool; 3],
        distorted: bool,
        seed: u64,
    ) {
        let spacing = [140.0, 12.0, 6.0][element.dimension() - 1];
        let size = cells.map(|cells| spacing * cells as f64);
        let mesh = BoxMesh { element, size, cells, periodic, distortion: if distorted { 0.1 } else { 0.0 } };
        assert_follows_reference(&with_walls(Case::new(mesh, scheme, 0.02)).with(|s| (s.theta, s.seed) = (theta, seed)));
    }
}

#[test]
fn a_mesh_that_threads_share_follows_the_reference() {
    assert_follows_reference(&Case::new(
        BoxMesh { distortion: 0.1, ..periodic(Element::Tri, 840.0, 70) },
        Scheme::Coupled,
        0.3,
    ));
}

#[test]
fn the_tolerance_bounds_the_error_of_a_step() {
    for scheme in Scheme::IMPLICIT {
        let case = Case::new(periodic(Element::Tri, 200.0, 17), scheme, 0.5);
        let mut solver = case.at_equilibrium(8);
        let expected = reference::step(&case, &case.state(&solver, 3), &reference::force(&case, 3, 1));
        run(&mut solver, 1, 0);
        // The residual is that of half a step, and the scale is the first iterate's.
        assert!(case.distance(&case.state(&solver, 3), &expected) < 2.5 * case.settings.tolerance, "{scheme}");
    }
}

#[test]
fn threads_and_interruptions_change_no_bit() {
    let cases = [
        (Scheme::Conservative, 0.3, 1),
        (Scheme::Coupled, 0.3, 20),
        (Scheme::Decoupled, 0.3, 2),
        (Scheme::Linear, 40.0, 9),
    ];
    for (scheme, dt, replicas) in cases {
        let case = with_walls(Case::new(BoxMesh::cube(Element::Tri, 1200.0, 100), scheme, dt));
        let states = |solver: &Solver| (0..replicas).map(|replica| case.state(solver, replica)).collect::<Vec<State>>();
        let whole = |threads| {
            on_threads(threads, || {
                let mut solver = case.at_equilibrium(replicas);
                (run(&mut solver, 6, 1), states(&solver))
            })
        };
        let serial = whole(1);
        assert!(serial == whole(2) && serial == whole(5), "{scheme}");

        let (mut first, mut second) = (case.at_equilibrium(replicas), case.at_rest(replicas));
        let mut samples = run(&mut first, 2, 1);
        (0..)
            .zip(states(&first))
            .for_each(|(replica, state)| second.set_state(replica, &state.density, &state.velocity, false));
        second.set_step(first.step());
        samples.extend(run(&mut second, 4, 1));
        assert!(serial == (samples, states(&second)), "{scheme}");
    }
}

#[test]
fn a_replica_follows_one_path_in_any_company() {
    let case = Case::new(small(Element::Quad, [true; 3]), Scheme::Conservative, 0.3).with(|s| s.tolerance = 1e-12);
    let path = |own| {
        let mut solver = Solver::new(case.operators.clone(), &[], &case.settings, own).unwrap();
        solver.start_at_equilibrium().unwrap();
        run(&mut solver, 50, 0);
        case.state(&solver, 11)
    };
    for own in [0..20, 10..13, 7..15] {
        assert!(case.distance(&path(own), &path(11..12)) < 1e-10);
    }
}

#[test]
fn samples_are_the_documented_sums() {
    for (scheme, replicas) in [(Scheme::Linear, 1), (Scheme::Conservative, 5)] {
        // Only x is free of the walls.
        let walls = [("ymin", WallKind::Slip), ("ymax", WallKind::Slip)];
        let case = Case::new(small(Element::Tri, [true, false, false]), scheme, 0.2)
            .walled(&walls)
            .with(|s| s.acceleration[0] = 0.1);
        let mut solver = case.at_equilibrium(replicas);
        let sample = run(&mut solver, 10, 10)[0];
        let (State { density: rho, velocity: u }, n) = (case.state(&solver, 0), case.nodes() as f64);
        let sum = |term: &dyn Fn(usize) -> f64| {
            case.operators.volumes.iter().enumerate().map(|(i, v)| v * term(i)).sum::<f64>()
        };
        let (volume, mass) = (sum(&|_| 1.0), sum(&|i| rho[i]));
        let (mean, drift, mass_drift) =
            (mass / volume, sum(&|i| u[2 * i]) / volume, sum(&|i| rho[i] * u[2 * i]) / mass);
        let inertia = |i: usize| if scheme == Scheme::Linear { 0.6 } else { rho[i] };
        let thermal = 1.2 * (2.0 * n - case.constraints.len() as f64 - 1.0);
        let expected = [
            sum(&|i| (rho[i] - mean).powi(2)) / ((n - 1.0) * mean),
            mean * sum(&|i| (u[2 * i] - drift).powi(2) + u[2 * i + 1].powi(2)) / thermal,
            sum(&|i| rho[i] * ((u[2 * i] - mass_drift).powi(2) + u[2 * i + 1].powi(2))) / thermal,
            sum(&|i| case.operators.volumes[i] * (rho[i] - mean).powi(3)) * n / ((n - 1.0) * (n - 2.0) * mean),
            mass,
            sum(&|i| inertia(i) * u[2 * i]),
            0.5 * sum(&|i| inertia(i) * (u[2 * i].powi(2) + u[2 * i + 1].powi(2))),
            rho.iter().copied().fold(f64::INFINITY, f64::min),
        ];
        let found = sample.ratios.unwrap().into_iter().chain([
            sample.mass,
            sample.momentum[0],
            sample.kinetic_energy,
            sample.rho_min,
        ]);
        found
            .zip(expected)
            .for_each(|(found, expected)| assert!((found / expected - 1.0).abs() < 1e-11, "{found} {expected}"));
    }
}
