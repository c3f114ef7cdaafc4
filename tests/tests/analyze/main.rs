//! `analyze` on real runs, and the Makefile that drives it.

mod bad_input;
mod doubts;
mod fields;
mod gradients;
mod make;
mod manual;
mod openings;
mod phases;
mod pictures;
mod spectra;
mod table;
mod theory;
mod variance;
mod wetting;
mod windows;

use std::collections::BTreeMap;
use std::fs;

use fluctfem_formats::OperatorFolder;
use fluctfem_tests::Sandbox;
use serde_json::Value;

/// A periodic square of 7 by 7 cells with 400 molecules a node at density 1.
const SQUARE: &str = "--size 140,140 --cells 7,7 --element quad --periodic x,y";

/// Van der Waals at 0.85 of its critical temperature, in critical units.
const LIQUID: &str = "--scheme split --fluid van-der-waals --critical-density 1 --critical-temperature 1 --temperature 0.85 \
    --sound-speed-squared 2.266666667 --capillarity 1 --viscosity 1";

/// A sandbox with `box.ops` and `run`.
fn sandbox_with_run(mesh: &str, flags: &str) -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.box_operators("box", mesh);
    sandbox.run(&format!("simulate box.ops -o run {flags}"));
    sandbox
}

#[track_caller]
fn number(object: &Value, key: &str) -> f64 {
    object[key].as_f64().unwrap_or_else(|| panic!("no number `{key}` in {object}"))
}

/// Within four standard errors, which must be too few to hide a miss of 5%.
#[track_caller]
fn assert_agrees(object: &Value, key: &str, expected: f64) {
    let tolerance = 4.0 * number(object, &format!("{key}_error"));
    assert!(
        (number(object, key) - expected).abs() < tolerance && tolerance < 0.05 * expected.abs(),
        "{key} is not {expected}: {object}"
    );
}

#[track_caller]
fn assert_near(found: f64, expected: f64, tolerance: f64) {
    assert!((found - expected).abs() <= tolerance, "found {found}, expected {expected} within {tolerance}");
}

/// Makes `run` with no step taken, from these columns as functions of x and y.
fn start_from<const N: usize>(sandbox: &Sandbox, flags: &str, columns: &str, fields: impl Fn(f64, f64) -> [f64; N]) {
    start_from_3d(sandbox, flags, columns, |[x, y, _]| fields(x, y));
}

fn start_from_3d<const N: usize>(sandbox: &Sandbox, flags: &str, columns: &str, fields: impl Fn([f64; 3]) -> [f64; N]) {
    let nodes = OperatorFolder::open(&sandbox.path("box.ops")).unwrap().nodes().unwrap();
    let row =
        |(node, x): (usize, &[f64; 3])| format!("{node},{}\n", fields(*x).map(|value| value.to_string()).join(","));
    sandbox.write(
        "start.csv",
        format!("node,{columns}\n{}", nodes.positions.iter().enumerate().map(row).collect::<String>()),
    );
    sandbox.run(&format!("simulate box.ops -o run --overwrite --initial start.csv --dt 0.1 --steps 0 {flags}"));
}

type Row = BTreeMap<String, String>;

fn csv(sandbox: &Sandbox, name: &str) -> Vec<Row> {
    csv::Reader::from_path(sandbox.path(name)).unwrap().deserialize().map(Result::unwrap).collect()
}

/// The x, y and error of a plot's series, in one panel.
fn plotted(sandbox: &Sandbox, name: &str, panel: &str, series: &str) -> Vec<[f64; 3]> {
    let rows = csv(sandbox, name).into_iter().filter(|row| row["panel"] == panel && row["series"] == series);
    let points: Vec<_> = rows.map(|row| ["x", "y", "error"].map(|key| row[key].parse().unwrap_or(f64::NAN))).collect();
    assert!(!points.is_empty(), "{name} has no `{series}` in panel {panel}");
    points
}

fn edit_json(sandbox: &Sandbox, name: &str, edit: impl FnOnce(&mut serde_json::Map<String, Value>)) {
    let mut value = sandbox.json(name);
    edit(value.as_object_mut().unwrap());
    sandbox.write(name, value.to_string());
}

/// Copies of `run` only what any program must write.
fn foreign_copy(sandbox: &Sandbox, name: &str) {
    sandbox.copy_folder(&sandbox.path("run/snapshots"), format!("{name}/snapshots"));
    for file in ["nodes.parquet", "run.json"] {
        fs::copy(sandbox.path("run").join(file), sandbox.path(name).join(file)).unwrap();
    }
    let needed = ["format", "dimension", "density", "temperature", "kb", "sound_speed_squared"];
    edit_json(sandbox, &format!("{name}/run.json"), |info| info.retain(|key, _| needed.contains(&key.as_str())));
}
