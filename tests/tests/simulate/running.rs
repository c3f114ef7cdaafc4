use std::fs;

use fluctfem_tests::Sandbox;
use serde_json::json;

use crate::{Rows, SCHEMES, SIMULATE, square};

#[test]
fn the_defaults_are_recorded_and_the_series_sums_the_snapshots() {
    let sandbox = square();
    let stdout = sandbox.run(&format!("{SIMULATE} -o run --steps 7")).stdout;
    assert!(stdout.starts_with("fewest molecules on a node: 120\n"), "{stdout}");
    let record = sandbox.json("run/run.json");
    let expected = json!({
        "format": 1, "dimension": 2, "scheme": "split", "theta": 0.5, "viscosity": 10.0, "bulk_viscosity": 0.0,
        "temperature": 1.2, "sound_speed_squared": 1.2, "kb": 1.0, "seed": 0, "replicas": 1, "initial": "rest",
        "tolerance": 1e-8, "series_every": 1, "drop_failed": false, "status": "finished", "steps_done": 7,
    });
    expected.as_object().unwrap().iter().for_each(|(key, value)| assert_eq!(&record[key], value, "{key}"));

    let Rows { series, snapshots } = Rows::of(&sandbox, "run");
    assert!(series.iter().map(|row| row.0).eq(0..=7));
    let [last] = &snapshots[..] else { panic!("{} snapshots", snapshots.len()) };
    assert_eq!((last.step, last.time), (7, 3.5));
    let volumes = fluctfem_formats::RunFolder::open(&sandbox.path("run")).unwrap().nodes().unwrap().volumes;
    let mut sums = [0.0; 3];
    for ((volume, rho), u) in volumes.iter().zip(&last.density).zip(last.velocity.chunks(2)) {
        let per_mass = [1.0, u[0], 0.5 * (u[0] * u[0] + u[1] * u[1])];
        sums.iter_mut().zip(per_mass).for_each(|(sum, value)| *sum += volume * rho * value);
    }
    sums.iter().zip(&series[7].2).for_each(|(sum, row)| assert!((sum - row).abs() < 1e-9, "{sum} {row}"));
}

#[test]
fn output_comes_at_multiples_and_at_the_end_without_changing_the_path() {
    let sandbox = square();
    sandbox.run(&format!("{SIMULATE} -o sparse --steps 10 --series-every 3 --snapshot-every 4 --checkpoint-every 7"));
    sandbox.run(&format!("{SIMULATE} -o dense --steps 10 --snapshot-every 1"));
    let (sparse, dense) = (Rows::of(&sandbox, "sparse"), Rows::of(&sandbox, "dense"));
    assert_eq!(sparse.series, [0, 3, 6, 9].map(|step| dense.series[step].clone()));
    assert_eq!(sparse.snapshots, [0, 4, 8, 10].map(|step| dense.snapshots[step].clone()));
}

#[test]
fn any_thread_count_gives_the_same_bits() {
    let sandbox = Sandbox::new();
    sandbox.box_operators("a", "--size 2000,2000 --cells 100,100 --element tri --periodic x");
    for (scheme, replicas) in SCHEMES.into_iter().zip([1, 19, 1, 3, 1]) {
        let rows = [1, 2, 5].map(|threads| {
            let options = format!("--scheme {scheme} --replicas {replicas} --threads {threads} --wall ymin=slip");
            sandbox.run(&format!("{SIMULATE} -o run --overwrite --steps 4 --initial equilibrium {options}"));
            Rows::of(&sandbox, "run")
        });
        assert!(rows[0] == rows[1] && rows[0] == rows[2], "{scheme}");
    }
}

#[test]
fn a_replica_keeps_its_path_in_any_ensemble_and_seeds_differ() {
    let sandbox = square();
    let first_replica = |options: &str| {
        sandbox.run(&format!(
            "{SIMULATE} -o run --overwrite --steps 20 --tolerance 1e-11 --initial equilibrium --wall ymin=no-slip {options}"
        ));
        let mut rows = Rows::of(&sandbox, "run");
        rows.series.retain(|row| row.1 == 0);
        rows.snapshots.truncate(1);
        rows
    };
    let alone = first_replica("");
    alone.assert_close(&first_replica("--replicas 11"), 1e-7, "11 replicas");
    alone.assert_close(&first_replica("--instructions portable"), 1e-7, "portable");
    assert!((alone.series[20].2[3] - first_replica("--seed 1").series[20].2[3]).abs() > 1e-4);
}

#[test]
fn water_in_si_gives_the_ratios_of_reduced_units() {
    let sandbox = Sandbox::new();
    sandbox.run("mesh-gen box --size 4,4,4 --cells 4,4,4 --element tet --periodic x,y -o a.msh");
    sandbox.run("assemble a.msh -o reduced.ops");
    sandbox.run("assemble a.msh -o si.ops --scale 1e-8");
    let (length, time, density) = (1e-8f64, 1e-12f64, 998.0);
    let (viscosity, speed_squared) = (density * length * length / time, (length / time).powi(2));
    let si = "--density 998 --dt 1e-12 --viscosity 1e-3 --bulk-viscosity 2e-3 --sound-speed-squared 2.2e6 \
              --temperature 300 --kb 1.380649e-23";
    let reduced = format!(
        "--density 1 --dt 1 --viscosity {} --bulk-viscosity {} --sound-speed-squared {} --temperature {}",
        1e-3 / viscosity,
        2e-3 / viscosity,
        2.2e6 / speed_squared,
        300.0 * 1.380649e-23 / (density * length.powi(3) * speed_squared)
    );
    for (scheme, start) in SCHEMES.into_iter().zip(["rest", "equilibrium"].into_iter().cycle()) {
        let [si, reduced] = [("si", si), ("reduced", &reduced)].map(|(name, units)| {
            let options = format!("--scheme {scheme} --initial {start} --wall zmin=no-slip --wall zmax=slip");
            sandbox.run(&format!("simulate {name}.ops -o run --overwrite --steps 60 --replicas 2 {units} {options}"));
            sandbox.series("run", &["rho_ratio", "u_ratio", "temperature_ratio"])
        });
        assert!(si.last().unwrap().2.iter().all(|&ratio| ratio > 0.1), "{scheme}");
        for (a, b) in si.iter().zip(&reduced).flat_map(|(a, b)| a.2.iter().zip(&b.2)) {
            assert!((a - b).abs() < 1e-6, "{scheme}: {a} in SI, {b} in reduced units");
        }
    }
}

#[test]
fn paths_may_hold_spaces_and_any_script() {
    let sandbox = square();
    let (mesh, operators, run) = ("mes maillages/боќс 1.msh", "opé rateurs/箱.ops", "ré sultats/τρέξιμο [1]*");
    let command = |line: &str, arguments: &[&str]| {
        arguments.iter().fold(sandbox.command(line), |command, argument| command.arg(argument)).finish().expect_code(0)
    };
    command("mesh-gen box --size 120,120 --cells 6,6 --element tri --periodic x -o", &[mesh]);
    command("assemble -o", &[operators, mesh]);
    for steps in [3, 6] {
        command(&format!("simulate --density 0.6 --dt 0.5 --steps {steps} --resume -o"), &[run, operators]);
    }
    sandbox.run(&format!("{SIMULATE} -o plain --steps 6"));
    assert!(Rows::of(&sandbox, run) == Rows::of(&sandbox, "plain"));
    assert_eq!(command("analyze variance --from 0 --json", &[run]).json()["replicas"], 1);
}

#[test]
fn the_five_needed_files_suffice_in_either_matrix_format() {
    let sandbox = square();
    sandbox.run("assemble a.msh -o b.ops --matrix-format parquet");
    sandbox.write("c.ops/operators.json", r#"{"format": 1, "dimension": 2, "nodes": 42}"#);
    for name in ["nodes.parquet", "gradient.mtx", "shear.mtx", "shear_factor.mtx"] {
        fs::copy(sandbox.path("a.ops").join(name), sandbox.path("c.ops").join(name)).unwrap();
    }
    let rows = ["a", "b", "c"].map(|name| {
        sandbox.run(&format!("simulate {name}.ops -o {name} --density 0.6 --dt 0.5 --steps 5"));
        Rows::of(&sandbox, name)
    });
    assert!(rows[0] == rows[1] && rows[0] == rows[2]);
    let least = "simulate c.ops -o d --density 0.6 --dt 0.5 --steps 5";
    sandbox.refuse(&format!("{least} --bulk-viscosity 1"), "has neither bulk.mtx nor bulk.parquet");
    sandbox.refuse(&format!("{least} --wall ymin=slip"), "--wall needs boundary.parquet");
}

#[test]
fn without_noise_a_file_start_accelerates_uniformly_and_has_no_ratios() {
    let sandbox = square();
    let rows: String = (0..42).rev().map(|node| format!("{node};0,75;0,01;0\r\n")).collect();
    sandbox.write("start.csv", format!("\u{feff}Node;Rho;Ux;Uy\r\n{rows};;;\r\n"));
    sandbox.run(&format!(
        "{SIMULATE} -o run --steps 10 --kb 0 --tolerance 1e-12 --initial start.csv --acceleration -1e-3,0"
    ));
    let Rows { series, snapshots } = Rows::of(&sandbox, "run");
    assert!(series.iter().all(|row| row.2[3].is_nan() && row.2[4].is_nan()));
    assert!(snapshots[0].density.iter().all(|rho| (rho - 0.75).abs() < 1e-9));
    assert!(snapshots[0].velocity.chunks(2).all(|u| (u[0] - 0.005).abs() < 1e-9 && u[1].abs() < 1e-9));
}

#[test]
fn walls_hold_their_nodes() {
    let sandbox = square();
    sandbox.run(&format!("{SIMULATE} -o run --steps 5 --wall ymin=slip --wall ymax=no-slip:0.25,0"));
    let positions = fluctfem_formats::RunFolder::open(&sandbox.path("run")).unwrap().nodes().unwrap().positions;
    for (position, u) in positions.iter().zip(sandbox.snapshots("run")[0].velocity.chunks(2)) {
        let held = [(u[0] - 0.25).abs() < 1e-14, u[1].abs() < 1e-14];
        assert_eq!(held, [position[1] == 120.0, position[1] == 120.0 || position[1] == 0.0], "{position:?} {u:?}");
    }
}

#[test]
fn trouble_is_warned_of() {
    let sandbox = square();
    let start = |options: &str| sandbox.run(&format!("{SIMULATE} -o run --overwrite --steps 0 {options}"));
    assert!(!start("").stderr.contains("warning"));
    start("--scheme coupled --density 0.1").expect_message("warning: a node holds only 20.0 molecules");
    start("--scheme linear --theta 0 --dt 20").expect_message("may be unstable");
    start("--scheme conservative --dt 100").expect_message("sound crosses more than a cell");

    let mut endless = sandbox.command(&format!("{SIMULATE} -o endless --steps 1e15 --checkpoint-every 1")).start();
    endless.wait_until(|| crate::steps_done(&sandbox, "endless") > 0);
    endless.signal(libc::SIGTERM);
    endless.finish().expect_message("but its disk has only");
}

#[test]
fn memory_does_not_grow_with_the_length_of_a_run() {
    let sandbox = Sandbox::new();
    sandbox.box_operators("a", "--size 1000 --cells 5 --element line --periodic x");
    let [short, long] = [4_000, 24_000].map(|steps| {
        sandbox.run(&format!(
            "{SIMULATE} -o run --overwrite --replicas 64 --snapshot-every 5 --threads 1 --steps {steps}"
        ));
        sandbox.json("run/run.json")["peak_memory"].as_f64().unwrap()
    });
    // The longer run writes 120 MB more.
    assert!(long < short + 10e6, "{short} and {long} bytes");
}
