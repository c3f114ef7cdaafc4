//! Replicas that lose positivity or do not converge.

use fluctfem_tests::Sandbox;

use crate::{Rows, SIMULATE, square, steps_done};

/// Twelve molecules a node, at which `coupled` does not last.
pub const THIN: &str = "simulate thin.ops --density 0.6 --dt 0.5 --scheme coupled --snapshot-every 50";

pub fn thin() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.box_operators("thin", "--size 400 --cells 20 --element line --periodic x");
    sandbox
}

#[test]
fn negative_density_ends_the_run_at_the_last_good_state() {
    let sandbox = thin();
    for replicas in [1, 12] {
        let line = format!("{THIN} --replicas {replicas} --overwrite --checkpoint-every 30");
        let outcome = sandbox.command(&format!("{line} -o run --steps 1e6")).finish().expect_code(1);
        let record = sandbox.json("run/run.json");
        let (failure, done) = (&record["failures"][0], steps_done(&sandbox, "run"));
        assert_eq!((&record["status"], &failure["step"]), (&"failed".into(), &(done + 1).into()));
        outcome
            .expect_message(&format!("replica {} failed at step {} (time ", failure["replica"], done + 1))
            .expect_message(&format!("at node {} (", failure["node"]))
            .expect_message("--scheme conservative");
        sandbox.run(&format!("{line} -o good --steps {done}"));
        assert!(Rows::of(&sandbox, "run") == Rows::of(&sandbox, "good"), "{replicas} replicas");
    }
}

#[test]
fn dropped_replicas_stop_and_the_others_go_on() {
    let sandbox = thin();
    let line = format!("{THIN} --replicas 12");
    sandbox
        .command(&format!("{line} -o all --steps 1e6 --drop-failed"))
        .finish()
        .expect_code(1)
        .expect_message("No replica is left");
    let failures = sandbox.json("all/run.json")["failures"].as_array().unwrap().clone();
    assert_eq!(failures.len(), 12);
    let step_of = |failure: &serde_json::Value| failure["step"].as_u64().unwrap();
    let steps = step_of(&failures[5]);

    sandbox.run(&format!("{line} -o whole --steps {steps} --drop-failed")).expect_message("of 12 replicas failed");
    let whole = Rows::of(&sandbox, "whole");
    for failure in &failures {
        let own = whole.series.iter().filter(|row| failure["replica"] == row.1);
        assert!(own.map(|row| row.0).eq(0..step_of(failure).min(steps + 1)), "{failure}");
    }
    assert!(whole.series.iter().all(|row| row.2[5] > 0.0));

    sandbox.command(&format!("{line} -o run --steps {steps}")).finish().expect_code(1).expect_message("--drop-failed");
    for steps in [step_of(&failures[2]), steps] {
        sandbox.run(&format!("{line} -o run --steps {steps} --drop-failed --resume"));
    }
    assert!(Rows::of(&sandbox, "run") == whole);
}

#[test]
fn a_solve_that_does_not_converge_is_an_error() {
    let sandbox = square();
    for scheme in ["coupled", "conservative"] {
        let line = format!("{SIMULATE} -o {scheme} --scheme {scheme} --steps 5 --max-iterations 1 --tolerance 1e-14");
        sandbox
            .command(&line)
            .finish()
            .expect_code(1)
            .expect_message("replica 0 failed at step 1")
            .expect_message("--max-iterations");
        assert_eq!(sandbox.snapshots(scheme)[0].density, [0.6; 42]);
    }
}
