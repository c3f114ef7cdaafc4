use std::f64::consts::TAU;

use crate::{SQUARE, foreign_copy, number, plotted, sandbox_with_run};

#[test]
fn the_structure_factor_is_flat_at_equilibrium_by_fft_and_by_direct_sums() {
    let flags =
        "--scheme linear --initial equilibrium --density 1 --dt 10 --steps 1200 --snapshot-every 10 --series-every 0";
    let sandbox = sandbox_with_run(SQUARE, &format!("{flags} --replicas 128"));
    foreign_copy(&sandbox, "foreign");
    for run in ["run", "foreign --periods 140,140"] {
        sandbox.run(&format!("analyze structure {run} -o factor"));
        for panel in ["a", "b", "c"] {
            let shells = plotted(&sandbox, "factor.csv", panel, "simulated");
            assert!(shells.len() >= 3);
            for [k, factor, error] in shells {
                assert!(
                    (factor - 1.0).abs() < 4.0 * error && 4.0 * error < 0.05,
                    "{run}, {panel}, k = {k}: {factor} ± {error}"
                );
            }
        }
    }
}

#[test]
fn the_sound_peak_lies_where_the_discrete_theory_puts_it() {
    let flags =
        "--scheme linear --initial equilibrium --density 1 --viscosity 1.5 --dt 2 --steps 100000 --snapshot-every 8";
    let sandbox = sandbox_with_run(
        "--size 70 --cells 7 --element line --periodic x",
        &format!("{flags} --series-every 0 --replicas 64"),
    );
    let peaks = sandbox.run("analyze dynamic run --lags 75 --json -o dynamic").json();
    // One wave of central differences and Crank–Nicolson: the step multiplies it by (1 + λ)/(1 − λ).
    let (kh, dt) = (TAU / 7.0, 2.0);
    let (sound, friction) = (1.2_f64.sqrt() * kh.sin() / 10.0, 1.5 * (2.0 - 2.0 * kh.cos()) / 100.0);
    let frequency = 2.0 / dt * (0.5 * dt * sound).atan();
    for (key, by_hand) in [("frequency", frequency), ("width", friction)] {
        let (exact, tolerance) =
            (number(&peaks["exact"], key), 4.0 * number(&peaks["simulated"], &format!("{key}_error")));
        assert!((number(&peaks["simulated"], key) - exact).abs() < tolerance && tolerance < 0.05 * exact, "{peaks}");
        // The taper on the lags, and to second order the time step, change the width.
        assert!((exact / by_hand - 1.0).abs() < 0.02, "{key} is {by_hand} by hand: {peaks}");
    }
    // The mesh slows this wave by 13%, which the measurement resolves.
    let slowing = number(&peaks["continuum"], "frequency") - number(&peaks["simulated"], "frequency");
    assert!(slowing > 20.0 * number(&peaks["simulated"], "frequency_error"), "{peaks}");
}

#[test]
fn neighbours_correlate_as_the_mass_matrix_says() {
    let flags = "--scheme linear --density 1 --dt 2 --steps 3000 --snapshot-every 20 --series-every 0 --replicas 64";
    let sandbox = sandbox_with_run("--size 210 --cells 21 --element line --periodic x", flags);
    sandbox.run("assemble box.msh -o full.ops --mass consistent");
    sandbox.run(&format!("simulate full.ops -o full {flags}"));
    sandbox.run("analyze figure lumping run full --from 2000 -o lumping");
    // The inverse of the mass matrix on a long line is √3 (√3 − 2)^distance.
    let root = 3_f64.sqrt();
    for (series, variance, decay) in [("lumped mass", 1.0, 0.0), ("consistent mass", root, root - 2.0)] {
        let exact = plotted(&sandbox, "lumping.csv", "b", &format!("{series}, exact"));
        for ([cells, found, error], [_, exact, _]) in
            plotted(&sandbox, "lumping.csv", "b", series).into_iter().zip(exact)
        {
            assert!(
                (exact - (variance * f64::powi(decay, cells.round() as i32) - 1.0 / 21.0)).abs() < 1e-3,
                "{series}: {exact}"
            );
            assert!(
                (found - exact).abs() < 4.0 * error && 4.0 * error < 0.05,
                "{series}: {found} ± {error}, not {exact}"
            );
        }
    }
}

#[test]
fn the_probe_gives_the_nearest_node_s_own_values() {
    let sandbox =
        sandbox_with_run(SQUARE, "--scheme linear --density 1 --dt 0.5 --steps 10 --snapshot-every 2 --replicas 2");
    let place = sandbox.run("analyze probe run --at 138,43 -o probe").stdout;
    assert!(place.ends_with("at (0, 40)\n"), "{place}");
    let node: usize = place.split(' ').nth(1).unwrap().parse().unwrap();
    let snapshots = sandbox.snapshots("run").into_iter().filter(|snapshot| snapshot.replica == 0 && snapshot.step > 0);
    let found = plotted(&sandbox, "probe.csv", "c", "one replica").into_iter().map(|[time, uy, _]| (time, uy));
    assert!(found.eq(snapshots.map(|snapshot| (snapshot.time, snapshot.velocity[2 * node + 1]))));
}
