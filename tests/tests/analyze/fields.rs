//! Runs of `split`, with the fields that it adds.

use fluctfem_tests::Sandbox;
use serde_json::json;

use crate::{LIQUID, assert_agrees, assert_near, csv, edit_json, number, plotted, sandbox_with_run};

const BOX: &str = "--size 120,100 --cells 6,5 --element tri --periodic x,y";
const CHANNEL: &str = "--size 120,100 --cells 6,5 --element tri --periodic x";
const GAS: &str = "--scheme split --density 2 --diffusivity 2 --concentration 0.3 --conductivity 4 --dt 20";
const HELD: &str = "--wall ymin=no-slip --wall ymax=slip --wall-temperature ymin=1.2 --wall-concentration ymax=0.3";
const VARIANCES: [&str; 4] = ["rho_ratio", "u_ratio", "concentration_ratio", "temperature_variance_ratio"];

#[test]
fn every_variance_fills_from_rest_as_the_theory_of_split_says() {
    for (mesh, walls, method) in [(BOX, "", "fourier"), (CHANNEL, HELD, "dense")] {
        let sandbox = sandbox_with_run(mesh, &format!("{GAS} {walls} --steps 6 --replicas 1024 --snapshot-every 1"));
        let [exact, series, snapshots] = ["theory run", "variance run", "variance run --snapshots"]
            .map(|line| sandbox.run(&format!("analyze {line} --json")).json());
        assert_eq!((&exact["method"], &exact["scheme"]), (&json!(method), &json!("split")));
        for key in VARIANCES {
            assert_agrees(&series, key, number(&exact, key));
            assert_near(number(&snapshots, key), number(&series, key), 1e-9);
        }
        assert!(number(&exact, "rho_ratio") < 0.9, "the window must lie in the rise: {exact}");
        sandbox.refuse("analyze theory run --theta 1", "isothermal ideal gas");
    }
}

#[test]
fn another_time_step_is_divided_as_a_run_would_divide_it() {
    let sandbox = sandbox_with_run(BOX, &format!("{GAS} --steps 3"));
    sandbox.run(&format!("simulate box.ops -o long {GAS} --dt 50 --steps 3"));
    let [planned, made] =
        ["run --dt 50", "long"].map(|line| sandbox.run(&format!("analyze theory {line} --json")).json());
    assert_eq!(planned, made);
}

#[test]
fn every_command_shows_concentration_and_temperature_beside_their_theory() {
    let sandbox =
        sandbox_with_run(BOX, &format!("{GAS} --initial equilibrium --steps 400 --snapshot-every 4 --replicas 128"));
    let check = |command: &str, panels: [&str; 2], series: &str, expected: &dyn Fn(usize) -> f64| {
        sandbox.run(&format!("analyze {command} run -o plot"));
        for panel in panels {
            for (index, [x, y, error]) in plotted(&sandbox, "plot.csv", panel, series).into_iter().enumerate() {
                assert!(
                    (y - expected(index)).abs() < 4.0 * error && 4.0 * error < 0.05,
                    "{command}, {panel}, {x}: {y} ± {error}"
                );
            }
        }
    };
    check("structure", ["d", "e"], "simulated", &|_| 1.0);
    check("correlation", ["c", "d"], "simulated", &|distance| f64::from(distance == 0) - 1.0 / 30.0);
    check("profile --along y --bins 2", ["g", "g"], "simulation", &|_| 1.0);
    for command in ["histogram", "probe --at 0,0", "dynamic --lags 9", "figure history", "theory", "centreline"] {
        sandbox.run(&format!("analyze {command} run -o plot"));
        let text = sandbox.read("plot.csv").to_lowercase();
        let shown = [["concentration", "var(c)"], ["temperature", "var(t)"]]
            .map(|names| names.iter().any(|name| text.contains(name)));
        assert_eq!(shown, [true; 2], "{command}");
    }
    sandbox.run("analyze check run --standard-errors 6 --within concentration=1 --within temperature-variance=1");
    sandbox.run("analyze table run -o table");
    let row = &csv(&sandbox, "table.csv")[0];
    assert_near(row["concentration_theory"].parse().unwrap(), 0.21 / 800.0, 1e-15);
    assert_near(row["temperature_variance_theory"].parse().unwrap(), 1.44 / (1.5 * 800.0), 1e-15);
}

#[test]
fn a_field_that_only_the_run_knows_is_shown_too() {
    let sandbox = sandbox_with_run(BOX, "--scheme split --density 2 --dt 5 --steps 4 --snapshot-every 1 --replicas 2");
    // Every snapshot has the column `node`, which stands in for a new field here.
    edit_json(&sandbox, "run/run.json", |info| {
        info["fields"].as_array_mut().unwrap().push(json!({"name": "node", "role": "optional", "rest": 0}))
    });
    sandbox.run("analyze vtk run -o views");
    let has = |file: &str, name: &str| {
        String::from_utf8_lossy(&std::fs::read(sandbox.path(file)).unwrap()).contains(&format!("Name=\"{name}\""))
    };
    assert!(has("views/run-step-00000004.vtu", "node") && has("views/run-statistics.vtu", "node_variance"));
    assert!(
        !has("views/run-step-00000004.vtu", "hidden_velocity")
            && !has("views/run-statistics.vtu", "node_variance_ratio")
    );
    let node = sandbox.run("analyze probe run --at 40,60 -o plot").stdout;
    assert_eq!(format!("{}", plotted(&sandbox, "plot.csv", "d", "one replica")[0][1]), node.split(' ').nth(1).unwrap());
    for command in
        ["structure", "correlation", "histogram", "profile --along x", "dynamic --lags 2", "picture --field node"]
    {
        sandbox.run(&format!("analyze {command} run -o plot"));
    }
    assert!(sandbox.run("analyze variance run --json").json()["node_ratio"].is_null());
}

#[test]
fn a_liquid_has_its_own_structure_factor_from_a_formula_or_a_table() {
    let sandbox = Sandbox::new();
    sandbox.box_operators("box", "--size 12 --cells 12 --element line --periodic x");
    let pressure = |rho: f64| 6.8 * rho / (3.0 - rho) - 3.0 * rho * rho;
    let rows: String =
        (1..250).map(|row| f64::from(row) / 100.0).map(|rho| format!("{rho},{}\n", pressure(rho))).collect();
    sandbox.write("fluid.csv", format!("rho,pressure\n{rows}"));
    let table = LIQUID.replace("van-der-waals --critical-density 1 --critical-temperature 1", "fluid.csv");
    for fluid in [LIQUID, &table] {
        let flags =
            "--density 1.9 --kb 0.001 --initial equilibrium --dt 1 --steps 600 --snapshot-every 1 --replicas 128";
        sandbox.run(&format!("simulate box.ops -o run --overwrite {fluid} {flags}"));
        assert_agrees(&sandbox.run("analyze variance run --snapshots --json").json(), "rho_ratio", 1.0);
        sandbox.run("analyze structure run -o factor");
        let [simulated, exact, continuum] = ["simulated", "exact, linear scheme", "equilibrium"]
            .map(|series| plotted(&sandbox, "factor.csv", "a", series));
        for (shell, [k, factor, error]) in simulated.into_iter().enumerate() {
            let theory = |k: f64| 1.9 * 0.00085 / (20.4 / 1.21 - 11.4 + 1.9 * k * k);
            assert_near(continuum[shell][1] / theory(k), 1.0, 1e-5);
            assert_near(exact[shell][1] / theory(2.0 * (0.5 * k).sin()), 1.0, 1e-3);
            assert!(
                (factor - exact[shell][1]).abs() < 4.0 * error && 4.0 * error < 0.05 * factor,
                "k = {k}: {factor} ± {error}"
            );
        }
    }
}

#[test]
fn the_three_peaks_of_a_conducting_gas_lie_where_the_theory_puts_them() {
    let gas = "--scheme split --density 200 --viscosity 400 --conductivity 1200 --initial equilibrium";
    let flags = format!("{gas} --dt 15 --steps 20000 --snapshot-every 1 --series-every 0 --replicas 32");
    let sandbox = sandbox_with_run("--size 160 --cells 8 --element line --periodic x", &flags);
    let peaks = &sandbox.run("analyze dynamic run --lags 30 --json -o dynamic").json()["rayleigh_brillouin"];
    for key in ["frequency", "brillouin_width", "rayleigh_width"] {
        assert_agrees(&peaks["simulated"], key, number(&peaks["exact"], key));
    }
    // Sound is adiabatic.
    assert_near(number(&peaks["continuum"], "frequency") / (2f64.sqrt() * std::f64::consts::TAU / 160.0), 1.0, 0.005);
}
