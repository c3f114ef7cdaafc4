//! What the options of `split` set up, store and say. The solver's own tests judge its physics.

use std::f64::consts::PI;
use std::fs;

use fluctfem_formats::{FluidTable, Nodes, RunFolder};
use fluctfem_tests::Sandbox;

use crate::{LIQUID, Rows, SIMULATE, SPLIT_CASES, figure, square};

fn nodes(sandbox: &Sandbox) -> Nodes {
    RunFolder::open(&sandbox.path("run")).unwrap().nodes().unwrap()
}

#[test]
fn every_kind_of_physics_resumes_to_the_same_bits_without_naming_its_scheme() {
    let sandbox = square();
    for case in SPLIT_CASES {
        let line = format!("{SIMULATE} {case} --replicas 3 --snapshot-every 4");
        sandbox.run(&format!("{line} --scheme split -o whole --overwrite --steps 9"));
        sandbox.run(&format!("{line} --scheme split -o run --overwrite --steps 5 --threads 1"));
        sandbox.run(&format!("{line} -o run --resume --steps 9 --threads 2"));
        let [resumed, whole] = ["run", "whole"].map(|run| sandbox.json(&format!("{run}/run.json")));
        assert_eq!(resumed["checkpoint"], whole["checkpoint"], "{case}");
        let names: Vec<&str> =
            whole["observables"].as_array().unwrap().iter().map(|name| name.as_str().unwrap()).collect();
        // As text, where NaN equals itself.
        let [resumed, whole] = ["run", "whole"].map(|run| format!("{:?}", sandbox.series(run, &names)));
        assert_eq!(resumed, whole, "{case}");
    }
}

#[test]
fn a_stored_run_keeps_its_scheme_and_its_step() {
    let sandbox = square();
    for scheme in ["coupled", "conservative"] {
        sandbox.run(&format!("{SIMULATE} -o run --overwrite --steps 2 --scheme {scheme}"));
        sandbox.run(&format!("{SIMULATE} -o run --resume --steps 4"));
        assert_eq!(sandbox.json("run/run.json")["scheme"], scheme);
    }
    let stdout = sandbox.run("simulate a.ops -o run --overwrite --density 0.6 --time 100").stdout;
    let dt = sandbox.json("run/run.json")["dt"].as_f64().unwrap();
    assert!(
        (0.9..=1.005).contains(&(dt / figure(&stdout, "as long as"))) && stdout.contains("takes 1 sub-step;"),
        "{stdout}"
    );
    let stdout =
        sandbox.run(&format!("{SIMULATE} -o run --overwrite --scheme split --steps 1 --dt {}", 2.5 * dt)).stdout;
    assert!(stdout.contains("takes 3 sub-steps"), "{stdout}");
    sandbox.run("simulate a.ops -o run --resume --density 0.6 --steps 2");
    assert_eq!(sandbox.json("run/run.json")["dt"], 2.5 * dt);
    // This was a valid command before `split` became the default.
    sandbox.run(&format!("{SIMULATE} -o old --steps 1 --kb 0 --dt 1e8")).expect_message("trying `conservative`");
    assert_eq!(sandbox.json("old/run.json")["scheme"], "conservative");
    sandbox.refuse(&format!("{SIMULATE} -o long --steps 1 --scheme split --dt 1e8"), "times the longest stable step");
}

#[test]
fn a_table_is_copied_and_compared_by_its_numbers() {
    let sandbox = square();
    let table = |stiffness: f64| (1..30).map(move |row| (0.1 * f64::from(row), 0.1 * stiffness * f64::from(row)));
    let write = |name: &str, rows: Vec<(f64, f64)>| {
        sandbox.write(
            name,
            rows.iter().fold("Pressure;Rho\n".into(), |text: String, (rho, p)| format!("{text}{p};{rho}\n")),
        );
    };
    write("a.csv", table(1.2).collect());
    write("same.csv", table(1.2).rev().collect());
    write("other.csv", table(1.3).collect());
    let line = format!("{SIMULATE} -o run --resume --steps 3");
    sandbox.run(&format!("{line} --fluid a.csv"));
    let copy = FluidTable::read(&sandbox.path("run/fluid.parquet")).unwrap();
    assert!(copy.densities.into_iter().zip(copy.pressures).eq(table(1.2)));
    sandbox.refuse(&format!("{line} --fluid other.csv"), "--fluid was a table with other numbers");
    sandbox.refuse(&line, "--fluid was a table with other numbers, and is now ideal");
    sandbox.run(&format!("{line} --fluid same.csv --steps 4"));
    fs::remove_file(sandbox.path("a.csv")).unwrap();
    sandbox.run(&format!("{line} --fluid a.csv --steps 5"));
    sandbox.run("simulate a.ops -o run --overwrite --case run/case.toml");
    sandbox.run(&format!("{SIMULATE} -o run --overwrite --steps 1"));
    assert!(!sandbox.path("run/fluid.parquet").exists());

    sandbox.write("mine/fluid.parquet", "mine");
    sandbox.refuse(&format!("{SIMULATE} -o mine --steps 1 --fluid same.csv"), "simulate did not write this file");
    sandbox.run(&format!("{SIMULATE} -o mine --steps 1"));
    assert_eq!(sandbox.read("mine/fluid.parquet"), "mine");
}

#[test]
fn the_phases_are_described_and_shapes_wrap_round_the_seams() {
    let sandbox = Sandbox::new();
    sandbox.box_operators("a", "--size 40,32 --cells 40,32 --element quad --periodic x,y");
    let line = format!("simulate a.ops -o run --overwrite --steps 0 {LIQUID}");
    let stdout = sandbox.run(&line).stdout;
    for (label, value) in [("vapour", 0.319_730), ("liquid", 1.807_140), ("surface tension:", 0.523_187)] {
        assert!((figure(&stdout, label) - value).abs() < 1e-5, "{stdout}");
    }
    assert!((figure(&stdout, "on a vapour node:") - 0.319_730 * 8.0 / 3.0 / 0.01).abs() < 0.1, "{stdout}");
    for (density, stability) in [(1.85, ": stable"), (1.6, ": metastable"), (1.0, ": unstable")] {
        assert!(sandbox.run(&format!("{line} --density {density}")).stdout.contains(stability));
    }
    sandbox.run(&format!("{line} --capillarity 0.1")).expect_message("the interface is unresolved");
    sandbox.run(&format!("{line} --kb 1")).expect_message("the vapour fluctuates too much");
    sandbox.run(&line.replace("--capillarity 1", "--surface-tension 1.046374"));
    assert!((sandbox.json("run/run.json")["capillarity"].as_f64().unwrap() - 4.0).abs() < 1e-4);

    // A tanh of width w adds π³w²/48 to a disc.
    let disc = 81.0 * PI + PI.powi(3) * figure(&stdout, "interface width:").powi(2) / 48.0;
    for (shape, liquid, inside) in [
        ("drop:9", disc, [20.0, 16.0]),
        ("drop:9@-39,95", disc, [1.0, 31.0]),
        ("bubble:9@0,0", 1280.0 - disc, [20.0, 16.0]),
        ("slab:12", 480.0, [0.0, 16.0]),
        ("slab:12@x", 384.0, [20.0, 0.0]),
    ] {
        sandbox.run(&format!("{line} --initial {shape}"));
        let shares: Vec<f64> =
            sandbox.snapshots("run")[0].density.iter().map(|rho| (rho - 0.319_730) / 1.487_410).collect();
        assert!((shares.iter().sum::<f64>() - liquid).abs() < 0.1, "{shape}: {}", shares.iter().sum::<f64>());
        let node = nodes(&sandbox).positions.iter().position(|position| position[..2] == inside).unwrap();
        assert!(shares[node] > 0.99, "{shape}");
    }
    sandbox.refuse(&format!("{line} --overwrite --initial drop:1e-9@0.5,0.5"), "holds no node");
    sandbox.refuse(&format!("{line} --initial drop:50"), "fills the whole mesh");
    sandbox.refuse(&format!("{line} --initial slab:5@z"), "the axis must be x or y");
    sandbox.refuse(&format!("{SIMULATE} -o gas --steps 0 --initial drop:5"), "an ideal gas has none");
    sandbox.run(&format!("{SIMULATE} -o front --steps 0 --diffusivity 1 --initial slab:12"));
    let totals = &sandbox.series("front", &["solute_mass", "mass"])[0].2;
    // The two fronts' tails meet in the slab's middle.
    assert!((totals[0] / totals[1] - (12.0 + 2.0 * (-6f64).exp()) / 32.0).abs() < 1e-4, "{totals:?}");
    sandbox.write("drop:9", (0..1280).fold("node,rho\n".into(), |text: String, node| format!("{text}{node},2\n")));
    sandbox.run(&format!("{line} --initial drop:9"));
    assert!(sandbox.snapshots("run")[0].density.iter().all(|rho| (rho - 2.0).abs() < 1e-12));
}

/// The position and the imposed x velocity of each node on x = 0.
fn inflow(sandbox: &Sandbox, walls: &str) -> Vec<([f64; 3], f64)> {
    let line = format!("{SIMULATE} -o run --overwrite --steps 0 --wall xmax=reservoir {walls}");
    let stdout = sandbox.run(&line).stdout;
    let (run, positions) = (RunFolder::open(&sandbox.path("run")).unwrap(), nodes(sandbox).positions);
    let area = 120f64.powi(run.info().dimension as i32 - 1);
    assert!((figure(&stdout, "brings in a mass of") / (0.6 * 0.01 * area) - 1.0).abs() < 1e-5, "{stdout}");
    let held = run.constraints(positions.len()).unwrap().into_iter();
    held.map(|held| (positions[held.node as usize], held.velocity[0]))
        .filter(|(position, _)| position[0] == 0.0)
        .collect()
}

#[test]
fn a_developed_inflow_has_the_ducts_profile_and_the_given_mean() {
    let sandbox = Sandbox::new();
    sandbox.box_operators("a", "--size 120,120 --cells 3,10 --element tri --distort 0.15");
    for (top, width) in [("no-slip", 120.0), ("slip", 240.0)] {
        let held =
            inflow(&sandbox, &format!("--wall xmin=developed-inflow:0.01,0 --wall ymin=no-slip --wall ymax={top}"));
        let inner = held.iter().filter(|(x, _)| 0.0 < x[1] && x[1] < width);
        let curvatures: Vec<f64> = inner.map(|(x, u)| u / (x[1] * (width - x[1]))).collect();
        assert!(curvatures.len() >= 9 && curvatures.iter().all(|each| (each / curvatures[0] - 1.0).abs() < 1e-9));
    }
    // In a square duct the peak is 2.0963 times the mean. The error falls with the square of the spacing.
    for element in ["hex", "tet"] {
        let [coarse, fine] = [8, 16].map(|cells| {
            sandbox.box_operators("a", &format!("--size 120 --cells 2,{cells},{cells} --element {element}"));
            let sides = ["ymin", "ymax", "zmin", "zmax"].map(|side| format!("--wall {side}=no-slip")).join(" ");
            let held = inflow(&sandbox, &format!("--wall xmin=developed-inflow:0.01,0,0 {sides}"));
            held.iter().map(|node| node.1 / 0.01).fold(0.0, f64::max)
        });
        assert!(((4.0 * fine - coarse) / 3.0 / 2.0963 - 1.0).abs() < 1e-3, "{element}: {coarse} {fine}");
    }
}

#[test]
fn openings_mixtures_and_single_precision_are_advised_on() {
    let sandbox = square();
    let start = |options: &str| sandbox.run(&format!("{SIMULATE} -o run --overwrite --steps 0 {options}"));
    for kind in ["reservoir:0.65", "reservoir:pressure=0.78", "pressure:0.78", "reservoir:overpressure=0.06"] {
        assert_eq!(figure(&start(&format!("--wall ymin={kind}")).stdout, "`ymin`: density"), 0.65);
    }
    let coexisting = start(&format!("{LIQUID} --wall ymin=reservoir:pressure=0.504492")).stdout;
    assert_eq!(figure(&coexisting, "`ymin`: density"), 1.80714);
    start("--wall ymin=reservoir:pressure=0.01").expect_message("use reservoir:overpressure=P");
    start("--wall ymin=inflow:0,0.01").expect_message("no way out, so the mass will double by the time 12000");
    start("--diffusivity 1 --concentration 0.02").expect_message("only 2.40 molecules of the rarer species");
    start("--diffusivity 0.1 --wall ymin=no-slip:0.05,0").expect_message("Péclet number reaches 9.26");
    start("--precision single --kb 1e-8 --diffusivity 1").expect_message("too little for --precision single");
    for sound in ["--wall ymin=inflow:0,0.01 --wall ymax=reservoir", "--diffusivity 1", "--precision single"] {
        assert!(!start(sound).stderr.contains("warning"), "{sound}");
    }
    start("--diffusivity 0.1 --kb 0 --acceleration 1e-2,0 --steps 20").expect_message("Péclet number");
    let rare = start("--diffusivity 20 --concentration 0.002 --steps 200").expect_message("often left [0, 1]").stdout;
    assert!((1.0..50.0).contains(&figure(&rare, "outside [0, 1] on")), "{rare}");
}

#[test]
fn further_fields_start_from_a_file_or_a_run() {
    let sandbox = square();
    let line = format!("{SIMULATE} --diffusivity 1 --conductivity 1 --overwrite");
    let write = |last: &str| {
        let rows: String = (0..41).map(|node| format!("{node},0.6,0.25,1.5\n")).collect();
        sandbox.write("start.csv", format!("node,rho,concentration,temperature\n{rows}41,0.6,{last}\n"));
    };
    for (last, message) in [("1.5,1", "line 43: node 41 has the concentration 1.5"), ("1,0", "the temperature 0")] {
        write(last);
        sandbox.refuse(&format!("{line} -o run --steps 0 --initial start.csv"), message);
    }
    write("0.25,1.5");
    sandbox.run(&format!("{line} -o run --steps 4 --initial start.csv"));
    sandbox.run(&format!("{line} -o next --steps 0 --initial run --seed 1"));
    let [first, next] = ["run", "next"].map(|run| sandbox.series(run, &["solute_mass", "temperature_variance_ratio"]));
    assert!((first[0].2[0] / (0.25 * 0.6 * 14_400.0) - 1.0).abs() < 1e-12);
    first[4].2.iter().zip(&next[0].2).for_each(|(a, b)| assert!((a / b - 1.0).abs() < 1e-9, "{a} {b}"));
}

#[test]
fn the_scalar_factor_is_checked_only_where_it_is_used() {
    let sandbox = square();
    let (plain, mixture) = (
        format!("{SIMULATE} --scheme split -o plain --resume"),
        format!("{SIMULATE} --diffusivity 1 -o mixed --resume"),
    );
    sandbox.run(&format!("{plain} --steps 2"));
    sandbox.run(&format!("{mixture} --steps 2"));
    let before = Rows::of(&sandbox, "plain");
    sandbox.box_operators("b", "--size 120,130 --cells 6,6 --element tri --periodic x");
    sandbox.write("a.ops/laplace_factor.mtx", sandbox.read("b.ops/laplace_factor.mtx"));
    sandbox.refuse(&format!("{mixture} --steps 3"), "L L^T differs from the scalar stiffness");
    sandbox.run(&format!("{plain} --steps 3"));
    fs::remove_file(sandbox.path("a.ops/laplace_factor.mtx")).unwrap();
    sandbox.refuse(&format!("{mixture} --steps 3"), "the operators in a.ops are others");
    sandbox.run(&format!("{plain} --steps 4"));
    assert!(Rows::of(&sandbox, "plain").series[..3] == before.series);
    sandbox.run(&format!("{SIMULATE} --diffusivity 1 -o slices --steps 2"));
}

#[test]
fn a_large_mesh_of_quadrilaterals_draws_its_stress_on_the_narrow_factor_while_that_fits() {
    let sandbox = square();
    sandbox.box_operators("a", "--size 460,460 --cells 46,46 --element quad --periodic x");
    sandbox.box_operators("b", "--size 460,500 --cells 46,46 --element quad --periodic x");
    let run = |name: &str| {
        sandbox.run(&format!("{SIMULATE} --scheme split --steps 2 -o {name}"));
        Rows::of(&sandbox, name).series
    };
    let narrow = run("narrow");
    sandbox.write("a.ops/narrow_shear_factor.mtx", sandbox.read("b.ops/narrow_shear_factor.mtx"));
    let stale = run("stale");
    fs::remove_file(sandbox.path("a.ops/narrow_shear_factor.mtx")).unwrap();
    assert!(run("wide") == stale && stale != narrow);
}
