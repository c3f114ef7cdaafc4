//! Sub-steps, their halving, and replicas that fail.

use fluctfem_mesh::Element;
use fluctfem_schema::Cause;

use crate::case::{Case, distorted, every_kind};

#[test]
fn a_long_step_is_its_sub_steps() {
    let case = Case::new(distorted(Element::Tri, [true; 3]), 1.0).without_noise().at_longest_substep();
    let state = |factor: f64, steps: u64| {
        let mut run = case.clone().with(|s| s.dt *= factor).run(1);
        run.set(0, "ux", |x| 0.01 * x[0].sin()).advance(steps, 0);
        (run.ensemble.summary().substeps, run.state(0))
    };
    assert_eq!(state(3.6, 2), (4, state(0.9, 8).1));
}

#[test]
fn a_fast_replica_takes_halves_and_changes_no_other() {
    for (kind, case) in
        every_kind(distorted(Element::Quad, [true, false, false])).into_iter().filter(|each| each.0 != "thin gas")
    {
        let (mut calm, mut disturbed) = (case.at_equilibrium(5), case.at_equilibrium(5));
        let speed = 3.0 * case.settings.sound_speed_squared.sqrt();
        disturbed.set(2, "ux", |_| if kind == "liquid" { 2.0 * speed } else { speed });
        calm.advance(1, 0);
        disturbed.try_advance(1, 0);
        assert!(disturbed.ensemble.counts().retried_steps > calm.ensemble.counts().retried_steps, "{kind}");
        assert!([0, 1, 3, 4].into_iter().all(|replica| calm.state(replica) == disturbed.state(replica)), "{kind}");
    }
}

#[test]
fn a_near_vacuum_fills_with_no_loss_of_mass() {
    for thermal_energy in [0.0, 1.2] {
        let case = Case::new(distorted(Element::Tri, [false; 3]), 20.0).with(|s| s.thermal_energy = thermal_energy);
        let mut run = case.run(1);
        let before = run.set(0, "rho", |x| if x[0] < 40.0 { 1.2 } else { 1e-3 }).sample().column("mass")[0];
        let samples = run.advance(20, 1);
        assert!(run.ensemble.counts().retried_steps > 0);
        assert!(samples.column("rho_min").iter().all(|&lowest| lowest > 0.0));
        assert!(samples.column("mass").iter().all(|mass| (mass / before - 1.0).abs() < 1e-13));
    }
}

#[test]
fn a_replica_that_fails_keeps_its_state_and_the_others_go_on() {
    let gas = Case::new(distorted(Element::Quad, [true; 3]), 10.0);
    let liquid = gas.clone().van_der_waals(0.85, 1.8, 1.0);
    let faults = [
        (&gas, "ux", 1e9, Cause::TooFast),
        (&gas, "ux", f64::NAN, Cause::NotFinite),
        (&liquid, "rho", 3.1, Cause::OutOfRange),
    ];
    for (case, field, value, cause) in faults {
        let (mut healthy, mut run) = (case.at_equilibrium(4), case.at_equilibrium(4));
        let (place, rest) = (case.operators.positions[7], run.field(1, field)[0]);
        let start = run.set(1, field, |x| if x == place { value } else { rest }).field(1, "rho");
        let (_, failures) = run.try_advance(3, 0);
        assert_eq!(
            failures.iter().map(|failure| (failure.replica, failure.step, failure.cause)).collect::<Vec<_>>(),
            [(1, 1, cause)]
        );
        assert!(cause == Cause::NotFinite || failures[0].node == 7, "{failures:?}");
        healthy.advance(3, 0);
        assert!(run.field(1, "rho") == start && run.state(3) == healthy.state(3), "{cause}");
    }
    let starved = gas.with(|s| s.max_iterations = 1).run(1).try_advance(1, 0).1;
    assert_eq!(starved[0].cause, Cause::NotConverged);
}
