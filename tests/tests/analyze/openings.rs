use fluctfem_formats::RunFolder;
use fluctfem_tests::{Sandbox, root};

use crate::{LIQUID, assert_agrees, assert_near, edit_json, number, plotted, sandbox_with_run};

const CHANNEL: &str = "--size 60,80 --cells 3,4 --element quad";
const FLOW: &str =
    "--scheme split --density 2 --viscosity 40 --wall ymin=no-slip --wall ymax=no-slip --dt 16 --wall xmax=reservoir";

#[test]
fn the_noise_at_rest_gives_the_conductance_of_a_driven_flow() {
    let sandbox = sandbox_with_run(
        CHANNEL,
        &format!("{FLOW} --wall xmin=reservoir --initial equilibrium --steps 12000 --replicas 96"),
    );
    sandbox
        .run(&format!("simulate box.ops -o driven {FLOW} --wall xmin=reservoir:overpressure=0.002 --kb 0 --steps 100"));
    let outcome = sandbox.run("analyze flow run driven --from 1000 --json -o flow");
    let found = outcome.json();
    assert_eq!(outcome.stderr, "");
    assert_agrees(&found, "green_kubo_conductance", number(&found, "conductance"));
    assert_near(number(&found["runs"][1], "pressure_difference"), 0.002, 1e-12);
    assert_agrees(&sandbox.run("analyze variance run --json").json(), "mass_variance_ratio", 1.0);
    sandbox.refuse("analyze flow run --inlet ymin", "--inlet must be");
    sandbox.refuse("analyze flow run --lag 1e9", "too short");
    sandbox.refuse("analyze theory run", "has openings");
}

#[test]
fn a_total_is_read_as_a_rate_whose_spectrum_holds_its_variance() {
    let sandbox = sandbox_with_run(CHANNEL, &format!("{FLOW} --wall xmin=reservoir:2.02 --steps 1000 --replicas 8"));
    let found = sandbox.run("analyze series run --from 1600 --column outflow_xmax,force_ymin_x --json -o plot").json();
    let rows = sandbox.series("run", &["outflow_xmax", "force_ymin_x"]);
    let total = |step: u64| rows.iter().filter(|row| row.0 == step).map(|row| row.2[0]).sum::<f64>();
    assert_near(number(&found, "outflow_xmax_rate"), (total(1000) - total(100)) / (8.0 * 14400.0), 1e-10);
    let forces = rows.iter().filter(|row| row.0 > 100).map(|row| row.2[1]);
    assert_near(number(&found, "force_ymin_x"), forces.sum::<f64>() / 7200.0, 1e-10);

    let spectrum = plotted(&sandbox, "plot.csv", "b", "spectrum");
    let area: f64 = spectrum.windows(2).map(|pair| 0.5 * (pair[0][1] + pair[1][1]) * (pair[1][0] - pair[0][0])).sum();
    // The trapezoids leave out a band at each end, of about 2% of the frequencies.
    assert_near(area / std::f64::consts::PI / number(&found, "outflow_xmax_rate_spread").powi(2), 0.97, 0.04);
    sandbox.refuse("analyze series run --column drag", "no column `drag`, only mass");
    sandbox.refuse("analyze series run --from 1e9", "widen --from");
}

#[test]
fn a_warmed_reservoir_keeps_its_density_or_its_pressure() {
    for (inlet, difference) in [("reservoir", 2.0 * 0.06), ("overpressure:0.002", 0.002), ("pressure:2.39", -0.01)] {
        let flags =
            format!("{FLOW} --wall xmin={inlet} --conductivity 40 --wall-temperature xmin=1.26 --kb 0 --steps 100");
        let found = sandbox_with_run(CHANNEL, &flags).run("analyze flow run --from 1000 --inlet xmin --json").json();
        assert_near(number(&found["runs"][0], "pressure_difference"), difference, 1e-12);
        assert!(number(&found, "conductance") > 0.0, "{inlet}");
    }
}

#[test]
fn the_boundaries_of_an_earlier_release_are_those_that_a_run_now_records() {
    let walls = [
        "--wall xmin=reservoir:2.02 --conductivity 40 --wall-temperature xmin=1.26 --wall-temperature ymin=1.1",
        "--wall xmin=overpressure:0 --conductivity 40 --wall-temperature xmin=1.26",
        "--wall xmin=overpressure:0.002 --diffusivity 1 --wall-concentration ymax=0.2",
        "--wall xmin=pressure:2.39",
        "--wall xmin=developed-inflow:0.01,0",
        &format!("{LIQUID} --capillarity 400 --contact-angle ymin=60 --wall xmin=overpressure:0.1"),
    ];
    for flags in walls {
        let sandbox = sandbox_with_run(CHANNEL, &format!("{FLOW} {flags} --kb 0 --steps 0"));
        let boundaries = || {
            let physics = RunFolder::open(&sandbox.path("run")).unwrap().physics().unwrap();
            (physics.openings, physics.walls)
        };
        let recorded = boundaries();
        assert_eq!((recorded.0.len(), recorded.1.len()), (2, 2));
        edit_json(&sandbox, "run/run.json", |info| drop(info.remove("boundaries").unwrap()));
        assert_eq!(boundaries(), recorded, "{flags}");
    }
}

#[test]
fn the_runs_of_earlier_releases_open() {
    let sandbox = Sandbox::new();
    sandbox.copy_folder(&root().join("tests/data/format-1"), "old");
    for run in ["run", "split/gas", "split/liquid"] {
        assert!(number(&sandbox.run(&format!("analyze variance old/{run} --json")).json(), "u_ratio") > 0.0);
    }
    let liquid = RunFolder::open(&sandbox.path("old/split/liquid")).unwrap().physics().unwrap();
    assert_eq!(
        (liquid.capillarity, liquid.mixture.unwrap().diffusivity, liquid.openings[0].density),
        (10.0, 1.0, Some(0.6))
    );
}
