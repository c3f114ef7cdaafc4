//! Case files, presets, and the options that stand in for others.

use crate::{Rows, SIMULATE, square};

const FLAGS: &str = "--steps 6 --wall ymin=no-slip:0.01,0 --wall ymax=slip --acceleration 1e-4,0 --initial start.csv \
                     --seed 18446744073709551615 --snapshot-every 3 --drop-failed";
const CASE: &str = r#"# A channel
density = 0.6
dt = 5e-1
steps = 6
acceleration = [1e-4, 0]
initial = "../start.csv"
seed = "18446744073709551615"
snapshot-every = 3
drop_failed = true

[wall]
ymin = "no-slip:0.01,0"
ymax = "slip"
"#;

#[test]
fn flags_a_case_file_however_saved_and_the_runs_own_case_give_the_same_bits() {
    let sandbox = square();
    let rows: String = (0..42).map(|node| format!("{node},{}\n", 0.6 + 0.001 * f64::from(node))).collect();
    sandbox.write("start.csv", format!("node,rho\n{rows}"));
    sandbox.run(&format!("{SIMULATE} -o flags {FLAGS}")).expect_message("start.csv has no ux, uy");
    let windows = format!("\u{feff}{}", CASE.replace('\n', "\r\n"));
    sandbox.write("cases/plain.toml", CASE);
    sandbox.write("cases/windows.toml", &windows);
    sandbox.write("cases/wide.toml", windows.encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<_>>());
    for file in ["cases/plain.toml", "cases/windows.toml", "cases/wide.toml", "flags/case.toml"] {
        sandbox.run(&format!("simulate a.ops -o run --overwrite --case {file}"));
        assert!(Rows::of(&sandbox, "run") == Rows::of(&sandbox, "flags"), "{file}");
        assert_eq!(sandbox.json("run/run.json")["drop_failed"], true);
    }

    sandbox.run("simulate a.ops -o run --overwrite --case cases/plain.toml --time 1.2 --wall ymax=no-slip --dt 0.25");
    let record = sandbox.json("run/run.json");
    assert_eq!((&record["steps"], &record["dt"]), (&5.into(), &0.25.into()));
    assert_eq!(record["wall"], serde_json::json!(["ymin=no-slip:0.01,0.0", "ymax=no-slip"]));
}

#[test]
fn a_faulty_case_file_is_refused_with_its_line() {
    let sandbox = square();
    for (text, message) in [
        ("dt = 1\n\nviscocity = 3", "line 3: there is no key `viscocity`; the nearest is `viscosity`"),
        ("Density = 1", "line 1: there is no key `Density`; the nearest is `density`"),
        ("dt = 1\r\ndensity = -1", "line 2: invalid value '-1' for `density`: must be above zero"),
        ("density = nan", "expected a finite number"),
        ("dt = 1\ndensity = 0,6", "line 2: "),
        ("scheme = split", "a line of TOML reads like"),
        ("dt = 1\ndt = 2", "line 2: duplicate key"),
        ("series_every = 1\nseries-every = 2", "line 2: `series_every` is given twice"),
        ("resume = true", "`resume` is no part of a case"),
        ("[wall]\nymin = 'slip'\nsteps = 4", "if `steps` is an option, move it above the table"),
        ("[fluid]\nviscosity = 3", "line 1: `fluid` cannot be"),
        ("dt = 1\nsteps = 1", "--density is required"),
        ("density = 1\ndt = 1", "--steps or --time is required"),
        ("density = 1\nsteps = 1\ntime = 1", "--time stands in for --steps"),
    ] {
        sandbox.write("case.toml", text);
        sandbox.refuse("simulate a.ops -o run --case case.toml", message);
        assert!(!sandbox.path("run").exists());
    }
}

#[test]
fn a_users_case_file_in_the_run_folder_is_kept() {
    let sandbox = square();
    sandbox.write("run/case.toml", "density = 0.6 # mine\ndt = 0.5\nsteps = 2\n");
    sandbox.run("simulate a.ops -o run --case run/case.toml");
    assert!(
        sandbox.read("run/case.toml").contains("mine") && sandbox.read("run/case-as-run.toml").contains("seed = 0")
    );
}

#[test]
fn time_ends_at_the_first_step_that_reaches_it() {
    let sandbox = square();
    for (time, steps) in [("0", 0), ("0.3", 3), ("0.7", 7), ("0.71", 8)] {
        sandbox.run(&format!("{SIMULATE} --dt 0.1 -o run --resume --time {time}"));
        assert_eq!(crate::steps_done(&sandbox, "run"), steps);
    }
    sandbox.refuse(&format!("{SIMULATE} -o other --time 1e30"), "--time takes more than");
}

#[test]
fn a_dry_run_checks_and_forecasts_but_writes_nothing() {
    let sandbox = square();
    let stdout = sandbox.run(&format!("{SIMULATE} -o a/b --steps 1e9 --dry-run")).stdout;
    for part in ["viscous step number", "1000000000 steps to take", "memory: about", "disk: about", "time: about"] {
        assert!(stdout.contains(part), "{stdout}");
    }
    assert!(!sandbox.path("a").exists());
    sandbox.refuse(&format!("{SIMULATE} -o run --steps 1 --dry-run --initial absent.csv"), "there is no file");

    sandbox.run(&format!("{SIMULATE} -o run --steps 3"));
    let record = sandbox.read("run/run.json");
    sandbox.refuse(&format!("{SIMULATE} -o run --steps 5 --dry-run"), "already holds a run");
    assert!(sandbox.run(&format!("{SIMULATE} -o run --steps 5 --dry-run --resume")).stdout.contains("2 steps to take"));
    sandbox.run(&format!("{SIMULATE} -o run --steps 5 --dry-run --overwrite"));
    assert_eq!(sandbox.read("run/run.json"), record);
}

#[test]
fn presets_are_in_si_and_mixed_units_are_warned_of() {
    let sandbox = square();
    sandbox.run("mesh-gen box --size 400,400,400 --cells 4,4,4 --element hex --periodic x,y,z -o nm.msh");
    sandbox.run("assemble nm.msh -o nm.ops");
    sandbox.run("assemble nm.msh -o si.ops --scale 1e-9");
    let start = |options: &str| sandbox.run(&format!("simulate -o run --overwrite --steps 0 --dt 1e-12 {options}"));
    assert!(!start("si.ops --preset argon").expect_message("273.15 K").stderr.contains("warning"));
    // Loschmidt's number in a cube of 100 nm, to which real argon is true within 0.1%.
    let molecules = sandbox.json("run/run.json")["fewest_molecules"].as_f64().unwrap();
    assert!((molecules / 26_868.0 - 1.0).abs() < 2e-3, "{molecules}");
    assert!(!start("si.ops --preset water --viscosity 2e-3").stderr.contains("look mixed"));
    let record = sandbox.json("run/run.json");
    assert_eq!((&record["viscosity"], &record["density"]), (&2e-3.into(), &997.05.into()));

    start("si.ops --preset water --diffusivity 2e-9").expect_message("give --molecular-mass, and an isotherm");
    let stiffness = |options: &str| {
        start(options);
        sandbox.json("run/run.json")["sound_speed_squared"].as_f64().unwrap()
    };
    let (quiet, warm) =
        (stiffness("si.ops --preset argon --kb 0"), stiffness("si.ops --preset argon --temperature 400"));
    sandbox.write("warm.toml", sandbox.read("run/case.toml"));
    assert!(warm > quiet && stiffness("si.ops --case warm.toml --temperature 273.15") == quiet);
    start("si.ops --case warm.toml --preset water").expect_message("This run has another --temperature, --density");
    sandbox.box_operators("line", "--size 1e-6 --cells 20 --element line");
    assert!(!start("line.ops --preset water").expect_message("one unit of length").stderr.contains("look mixed"));

    start("nm.ops --preset water").expect_message("assemble --scale 1e-9");
    start("si.ops --density 998 --scheme linear").expect_message("give --kb 1.380649e-23");
    start("si.ops --density 998 --kb 1.38e-23 --temperature 300 --viscosity 1e-3")
        .expect_message("the default of --sound-speed-squared is in reduced units");
}
