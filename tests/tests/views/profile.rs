//! `analyze profile`.

use fluctfem_tests::Sandbox;

use crate::{assert_close, mean, plotted};

fn channel(flags: &str) -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.box_operators("box", "--size 60,100 --cells 3,5 --element quad --periodic x");
    sandbox.run(&format!("simulate box.ops -o run --scheme linear --density 0.6 --wall ymin=no-slip {flags}"));
    sandbox
}

#[test]
fn a_pushed_and_dragged_flow_lies_on_its_analytic_profile() {
    let sandbox = channel("--kb 0 --theta 1 --dt 500 --steps 20 --acceleration 0.001,0 --wall ymax=no-slip:0.05,0");
    let said = sandbox.run("analyze profile run --along y --compare poiseuille -o flow").stdout;
    let distance: f64 = said.split([' ', '%']).nth(4).unwrap().parse().unwrap();
    assert!(distance < 1e-4, "{said}");
    let points = plotted(&sandbox, "flow", "Mean velocity");
    assert_eq!(points.len(), 6);
    for [y, u, _] in points {
        assert_close(u, 0.6 * 0.001 * y * (100.0 - y) / 20.0 + 0.05 * y / 100.0, 1e-7);
    }
    assert!(plotted(&sandbox, "flow", "Velocity fluctuations").is_empty());
}

#[test]
fn fluctuations_about_a_flow_are_thermal_up_to_the_walls() {
    let flags = "--dt 5 --steps 2200 --snapshot-every 10 --series-every 0 --replicas 32 --initial equilibrium";
    let sandbox = channel(&format!("{flags} --acceleration 0.001,0 --wall ymax=slip"));
    sandbox.run("analyze profile run --along y --from 3000 -o flow");
    let points = plotted(&sandbox, "flow", "Velocity fluctuations");
    assert_eq!(points.len(), 5);
    points.iter().for_each(|&[_, ratio, error]| assert_close(ratio, 1.0, 4.0 * error));
    assert!(4.0 * mean(&points.iter().map(|point| point[2]).collect::<Vec<_>>()) < 0.05, "{points:?}");
}

#[test]
fn snapshots_that_are_all_alike_do_not_lower_the_variance() {
    let sandbox = Sandbox::new();
    sandbox.box_operators("box", "--size 2000,2000 --cells 100,100 --element quad --periodic x,y");
    let flags = "--scheme linear --density 0.6 --dt 1e-6 --steps 3 --snapshot-every 1 --replicas 4";
    sandbox.run(&format!("simulate box.ops -o run {flags} --initial equilibrium"));
    sandbox.run("analyze profile run --along y --bins 1 -o frozen");
    // Four draws at each of 10000 nodes. About their own mean they would give 0.75, or 0.82 if counted as twelve.
    for title in ["Density fluctuations", "Velocity fluctuations"] {
        assert_close(plotted(&sandbox, "frozen", title)[0][1], 1.0, 4.0 * (0.75_f64 / 10_000.0).sqrt());
    }
}

#[test]
fn a_profile_that_does_not_fit_the_run_is_refused() {
    let sandbox = channel("--dt 1 --steps 2");
    for (flags, message) in [
        ("--along z", "need 3 dimensions"),
        ("--along y --compare poiseuille", "no-slip wall at both ends"),
        ("--along x --compare poiseuille", "another for --component"),
        ("--along y --compare couette", "--along radius"),
        ("--along radius --centre 1", "two numbers"),
        ("--along y --bins 0", "--bins"),
        ("--along y --from 2", "no snapshot"),
    ] {
        sandbox.refuse(&format!("analyze profile run {flags} -o flow"), message);
    }
    assert!(!sandbox.path("flow.csv").exists());
}
