//! The warning that a window is not steady.

use fluctfem_tests::Sandbox;

use crate::phases::mesh;
use crate::{LIQUID, SQUARE, assert_near, number, sandbox_with_run};

const UNSTEADY: &str = "is not steady";

/// Each command warns of the early window, and not of the late one.
#[track_caller]
fn assert_doubts(sandbox: &Sandbox, commands: &[&str], early: &str, late: &str) {
    for command in commands {
        sandbox.run(&format!("analyze {command} {early}")).expect_message(UNSTEADY);
        let quiet = sandbox.run(&format!("analyze {command} {late}")).stderr;
        assert!(!quiet.contains("warning"), "{command}: {quiet}");
    }
}

#[test]
fn every_mean_of_a_noisy_run_doubts_its_start_from_rest() {
    let fields = "--diffusivity 10 --density 1 --dt 4 --steps 300 --snapshot-every 4 --replicas 16";
    let commands = [
        "variance run",
        "table run",
        "check run --node-steps 1",
        "series run",
        "structure run -o plot",
        "dynamic run --lags 3 -o plot",
        "correlation run -o plot",
        "histogram run -o plot",
        "profile run --along x -o plot",
        "centreline run",
        "picture run --mean -o plot",
        "shadowgraph run",
        "long-range run",
        "vtk run -o views",
        "figure history run -o plot",
    ];
    assert_doubts(&sandbox_with_run(SQUARE, fields), &commands, "--from 0 --to 64", "--from 600");
}

#[test]
fn a_flow_without_noise_is_doubted_until_it_has_settled() {
    let flags = "--density 1 --kb 0 --viscosity 1 --wall ymin=no-slip --wall ymax=no-slip --acceleration 1e-4,0";
    let channel = "--size 4,8 --cells 4,8 --element tri --periodic x";
    let sandbox = sandbox_with_run(channel, &format!("{flags} --dt 1 --steps 400 --snapshot-every 4"));
    let commands = ["series run", "profile run --along y -o plot", "centreline run", "vtk run -o views"];
    assert_doubts(&sandbox, &commands, "--from 0 --to 40", "--from 300");
}

#[test]
fn a_spreading_drop_and_a_roughening_slab_are_doubted() {
    let sandbox = mesh("--size 40,20 --cells 40,20 --element quad --periodic x");
    let flags = "--density 1 --kb 0 --wall ymin=slip --contact-angle ymin=110 --initial drop:10@20,0";
    sandbox.run(&format!("simulate box.ops -o run {LIQUID} {flags} --dt 1 --steps 400 --snapshot-every 10"));
    assert_doubts(&sandbox, &["drop run"], "--from 0 --to 80", "--from 300");
    let flags = "--density 1 --kb 0.02 --initial slab:10@y --replicas 16 --precision single --series-every 0";
    sandbox.run(&format!("simulate box.ops -o slab {LIQUID} {flags} --dt 1 --steps 160 --snapshot-every 2"));
    assert_doubts(&sandbox, &["capillary slab"], "--from -1 --to 14", "--from 100");
}

#[test]
fn a_duct_that_still_rings_or_fills_is_doubted_in_any_units() {
    let gas = "--density 1 --sound-speed-squared 1 --viscosity 0.2 --wall xmin=reservoir:overpressure=1e-4 --dt 1";
    let water = "--preset water --wall xmin=reservoir:overpressure=1e3 --dt 1e-12";
    for (size, fluid, unit) in [("40,10", gas, 1.0), ("40e-9,10e-9", water, 1e-12)] {
        let flags =
            format!("{fluid} --kb 0 --wall xmax=reservoir --wall ymin=no-slip --wall ymax=no-slip --steps 1500");
        let sandbox = sandbox_with_run(&format!("--size {size} --cells 16,4 --element quad"), &flags);
        let early = sandbox.run(&format!("analyze flow run --to {:e}", 20.0 * unit));
        early.expect_message(UNSTEADY).expect_message("inflow and outflow differ");
        let late = sandbox.run(&format!("analyze flow run --from {:e} --json", 1200.0 * unit));
        assert_eq!(late.stderr, "");
        sandbox.run(&format!("analyze flow run --from {:e}", 1499.0 * unit)).expect_message("one row cannot show");
        // Whatever window is not doubted has the right conductance.
        for (from, to) in [(0, 60), (0, 1500), (20, 100), (50, 200), (100, 400), (200, 1500), (400, 800)] {
            let window = format!("--from {:e} --to {:e}", f64::from(from) * unit, f64::from(to) * unit);
            let found = sandbox.run(&format!("analyze flow run {window} --json"));
            if found.stderr.is_empty() {
                assert_near(number(&found.json(), "conductance") / number(&late.json(), "conductance"), 1.0, 0.02);
            }
        }
    }
}

#[test]
fn a_probe_of_one_snapshot_names_the_remedy() {
    let sandbox = sandbox_with_run(SQUARE, "--density 1 --dt 1 --steps 5");
    sandbox.run("analyze probe run --at 0,0 -o plot").expect_message("run with --snapshot-every");
    assert!(sandbox.read("plot.svg").contains("<circle"));
}
