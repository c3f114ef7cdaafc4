//! Giant fluctuations. The noise is weak, so that the equations are linear.

use std::f64::consts::{PI, TAU};

use crate::{assert_agrees, assert_near, number, sandbox_with_run};

const MIXTURE: &str =
    "--scheme split --density 2 --viscosity 16 --diffusivity 8 --kb 0.001 --initial equilibrium --series-every 0";

#[test]
fn an_imposed_gradient_lifts_the_longest_waves_and_gravity_lowers_them() {
    let (k, equilibrium, mut longest) = (TAU / 120.0, 0.001 * 0.25 / 2.0, Vec::new());
    for gravity in [0.0, 0.03] {
        let weight = format!("--solutal-expansion 0.5 --acceleration 0,{gravity}");
        let flags = format!(
            "{MIXTURE} {weight} --concentration-gradient 0,0.03 --dt 80 --steps 600 --snapshot-every 1 --replicas 32"
        );
        let sandbox = sandbox_with_run("--size 120,60 --cells 6,3 --element quad --periodic x,y", &flags);
        let found = &sandbox.run("analyze shadowgraph run --from 500 --json -o plot").json()["runs"][0];
        assert_agrees(found, "longest_wave_over_linearised", 1.0);
        let excess = 0.0012 / 2.0 * 0.03f64.powi(2) / (16.0 * (8.0 * k.powi(4) + 0.5 * gravity * 0.03 / 8.0));
        assert_near(number(&found["spectrum"][0], "theory") / (equilibrium + excess), 1.0, 1e-9);
        longest.push(number(found, "longest_wave_over_equilibrium"));
        sandbox.refuse("analyze shadowgraph run --sine", "two plane walls");
        sandbox.refuse("analyze shadowgraph run --field temperature", "has no temperature");
    }
    assert!(longest[0] > 1.5 * longest[1] && longest[1] > 2.0, "{longest:?}");
}

#[test]
fn walls_that_hold_a_difference_are_found_and_correlate_distant_layers() {
    let walls = "--wall ymin=slip --wall ymax=slip --wall-concentration ymin=0.1 --wall-concentration ymax=0.9";
    let flags = format!(
        "{MIXTURE} {walls} --viscosity 4 --diffusivity 2 --dt 150 --steps 500 --snapshot-every 1 --replicas 64"
    );
    let sandbox = sandbox_with_run("--size 240,120 --cells 12,8 --element quad --periodic x", &flags);
    let found = &sandbox.run("analyze shadowgraph run --from 3000 --sine --json").json()["runs"][0];
    let (k, across) = (TAU / 240.0, PI / 120.0);
    let excess = 0.0006 * k * k * (0.8f64 / 120.0).powi(2) / (4.0 * 2.0 * (k * k + across * across).powi(3));
    let longest = &found["spectrum"][0];
    assert_near((number(longest, "theory") - number(found, "equilibrium")) / excess, 1.0, 1e-9);
    assert_near(number(longest, "linearised") / number(longest, "theory"), 1.0, 0.01);
    // So coarse a mesh is some percent from the continuum.
    let layers = sandbox.run("analyze long-range run --from 3000 --json -o plot").json();
    for (object, key) in [(found, "longest_wave_over_theory"), (&layers, "ratio"), (&layers, "velocity_ratio")] {
        let error = number(object, &format!("{key}_error"));
        assert!((number(object, key) - 1.0).abs() < 0.05 + 4.0 * error && error < 0.04, "{key}: {object}");
    }
    sandbox.refuse("analyze long-range run --at 500", "outside the mesh");
    sandbox.refuse("analyze long-range run --mode 7", "at most 6 wavelengths");
    sandbox.refuse("analyze dynamic run --mode -7 -o plot", "at most 6 wavelengths");
}

#[test]
fn the_nodes_that_a_wall_holds_add_nothing_to_the_equilibrium_spectrum() {
    let walls = "--wall ymin=slip --wall ymax=slip --wall-concentration ymin=0.5 --wall-concentration ymax=0.5";
    let flags = format!("{MIXTURE} {walls} --dt 100 --steps 600 --snapshot-every 1 --replicas 64");
    let sandbox = sandbox_with_run("--size 80,60 --cells 4,3 --element quad --periodic x", &flags);
    let found = &sandbox.run("analyze shadowgraph run --json").json()["runs"][0];
    assert_near(number(found, "equilibrium") / (0.001 * 0.25 / 2.0), 2.0 / 3.0, 1e-9);
    assert_agrees(found, "longest_wave_over_theory", 1.0);
}
