use fluctfem_tests::Sandbox;
use serde_json::json;

use crate::{SQUARE, edit_json, foreign_copy, number, sandbox_with_run};

const RATIOS: [&str; 4] = ["rho_ratio", "u_ratio", "temperature_ratio", "rho_third_moment_ratio"];
const SHORT: &str = "--scheme coupled --density 1 --dt 0.5 --steps 40 --snapshot-every 1 --initial equilibrium";

#[test]
fn the_result_is_the_mean_and_standard_error_of_the_replicas_time_averages() {
    let sandbox = sandbox_with_run(SQUARE, &format!("{SHORT} --replicas 3"));
    let found = sandbox.run("analyze variance run --from 5 --to 15 --json").json();
    let series = sandbox.series("run", &RATIOS);
    for (k, name) in RATIOS.into_iter().enumerate() {
        let means = [0, 1, 2].map(|replica| {
            series
                .iter()
                .filter(|row| row.1 == replica && (11..=30).contains(&row.0))
                .map(|row| row.2[k] / 20.0)
                .sum::<f64>()
        });
        let mean = means.iter().sum::<f64>() / 3.0;
        let error = (means.iter().map(|x| (x - mean).powi(2)).sum::<f64>() / 6.0).sqrt();
        assert!((number(&found, name) - mean).abs() + (number(&found, &format!("{name}_error")) - error).abs() < 1e-12);
    }
    assert_eq!((&found["replicas"], &found["samples"]), (&json!(3), &json!(20)));
}

#[test]
fn snapshots_give_the_same_ratios_as_the_series_whatever_the_walls() {
    let channel = "--size 140,100 --cells 7,5 --element tri --periodic x";
    let sandbox = Sandbox::new();
    sandbox.box_operators("box", channel);
    for walls in ["", "--wall ymin=slip --wall ymax=slip", "--wall ymin=no-slip --wall ymax=slip"] {
        sandbox.run(&format!(
            "simulate box.ops -o run --overwrite {SHORT} --replicas 2 --kb 0.7 --sound-speed-squared 2 {walls}"
        ));
        let [series, snapshots] =
            ["", "--snapshots"].map(|flag| sandbox.run(&format!("analyze variance run --json {flag}")).json());
        for name in RATIOS {
            assert!((number(&series, name) - number(&snapshots, name)).abs() < 1e-9, "{walls}: {series} {snapshots}");
        }
    }
}

#[test]
fn another_program_s_run_needs_only_nodes_and_snapshots() {
    let sandbox = sandbox_with_run(SQUARE, &format!("{SHORT} --replicas 2"));
    foreign_copy(&sandbox, "foreign");
    let [ours, foreign] =
        ["run", "foreign"].map(|run| sandbox.run(&format!("analyze variance {run} --from 3 --json")).json());
    for key in ["rho_ratio", "u_ratio_error", "temperature_ratio", "replicas"] {
        assert!((number(&ours, key) - number(&foreign, key)).abs() < 1e-9, "{key}");
    }
    sandbox.run("analyze table foreign").expect_message("exact theory left blank");
    for command in
        ["histogram", "correlation", "probe --at 0,0", "figure history", "dynamic --lags 9 --periods 140,140"]
    {
        sandbox.run(&format!("analyze {command} foreign -o plot"));
    }
    sandbox.refuse("analyze structure foreign -o plot", "--periods");
    sandbox.refuse("analyze theory foreign", "the exact theory needs");
}

#[test]
fn one_replica_has_no_error_and_a_run_without_noise_no_ratio() {
    let sandbox = sandbox_with_run(SQUARE, SHORT);
    let found = sandbox.run("analyze variance run --json").json();
    assert!(found["rho_ratio"].is_f64() && found["rho_ratio_error"].is_null() && found["u_ratio_error"].is_null());
    sandbox.run(&format!("simulate box.ops -o still {SHORT} --kb 0 --replicas 2"));
    for flag in ["", "--snapshots"] {
        let found =
            sandbox.run(&format!("analyze variance still --json {flag}")).expect_message("no thermal noise").json();
        assert!(RATIOS.iter().all(|name| found[name].is_null()), "{found}");
    }
    sandbox.refuse("analyze histogram still -o plot", "no thermal noise");
}

#[test]
fn an_unfinished_run_is_named_and_used_up_to_its_last_commit() {
    let sandbox = sandbox_with_run(SQUARE, SHORT);
    let expected = sandbox.run("analyze variance run --to 10 --json").json();
    edit_json(&sandbox, "run/run.json", |info| {
        info.extend([("status".into(), json!("running")), ("steps_done".into(), json!(20))])
    });
    let found =
        sandbox.run("analyze variance run --json").expect_message("unfinished (running, at step 20 of 40)").json();
    assert_eq!((&found["u_ratio"], &found["finished"]), (&expected["u_ratio"], &json!(false)));
    sandbox.command("analyze check run --node-steps 1").finish().expect_code(1);
}

#[test]
fn failed_replicas_are_counted_and_left_out() {
    let line = "--size 500 --cells 100 --element line --periodic x";
    let sandbox =
        sandbox_with_run(line, "--scheme coupled --density 3 --dt 0.1 --steps 3000 --replicas 32 --drop-failed");
    let series = sandbox.series("run", &["u_ratio"]);
    let survivors: Vec<u32> = series.iter().filter(|row| row.0 == 3000).map(|row| row.1).collect();
    assert!((2..32).contains(&survivors.len()), "the test needs some failures, not {} survivors", survivors.len());
    let found = sandbox.run("analyze variance run --json").expect_message("replicas failed").json();
    assert_eq!(
        (&found["replicas"], &found["failed_replicas"]),
        (&json!(survivors.len()), &json!(32 - survivors.len()))
    );
    let sum: f64 = series.iter().filter(|row| row.0 > 0 && survivors.contains(&row.1)).map(|row| row.2[0]).sum();
    assert!((number(&found, "u_ratio") - sum / (3000 * survivors.len()) as f64).abs() < 1e-12);
}

#[test]
fn a_rising_variance_is_warned_of() {
    let sandbox = sandbox_with_run(SQUARE, "--scheme linear --density 1 --dt 0.5 --steps 100 --replicas 16");
    sandbox.run("analyze variance run").expect_message("rho_ratio is still drifting");
    sandbox.run("simulate box.ops -o steady --scheme linear --density 1 --dt 0.5 --steps 100 --replicas 16 --initial equilibrium");
    assert_eq!(sandbox.run("analyze variance steady").stderr, "");
}

#[test]
fn check_passes_equilibrium_and_fails_a_wrong_variance() {
    let flags = "--scheme linear --density 1 --dt 5 --steps 2000 --series-every 10 --replicas 32 --initial equilibrium";
    let sandbox = sandbox_with_run(SQUARE, flags);
    let check = |line: &str, code| sandbox.command(&format!("analyze check {line}")).finish().expect_code(code);
    check("run --standard-errors 4 --largest-error 1 --within u=2 --node-steps 3e6", 0);
    for criterion in ["--largest-error 0.001", "--within u=0.001", "--node-steps 4e6"] {
        check(&format!("run {criterion}"), 1);
    }
    // Implicit Euler cools the fluid.
    sandbox.run(&format!("simulate box.ops -o cold {flags} --theta 1"));
    assert!(check("run cold --standard-errors 4", 1).stdout.contains("FAIL  cold  u -"));
}
