//! `analyze` on real runs, and the Makefile that drives it.

mod bad_input;
mod make;
mod spectra;
mod table;
mod theory;
mod variance;

use std::collections::BTreeMap;
use std::fs;

use fluctfem_tests::Sandbox;
use serde_json::Value;

/// A periodic square of 7 by 7 cells with 400 molecules a node at density 1.
const SQUARE: &str = "--size 140,140 --cells 7,7 --element quad --periodic x,y";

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
