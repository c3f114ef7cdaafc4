//! Real geometry seen in ParaView, stages swapped for other tools, and installing.

mod equilibrium;
mod examples;
mod flows;
mod install;
mod profile;
mod replacements;
mod vtk;

use std::collections::HashMap;
use std::fs;
use std::path::{Path, PathBuf};

use fluctfem_formats::RunFolder;
use fluctfem_tests::{Sandbox, python_with, root, skip, target};

/// A copy of the pipelines with the built programs.
fn project() -> Sandbox {
    let sandbox = Sandbox::new();
    for folder in ["make", "pipelines", "data", "replacements"] {
        sandbox.copy_folder(&root().join(folder), folder);
    }
    fs::copy(root().join("Makefile"), sandbox.path("Makefile")).unwrap();
    std::os::unix::fs::symlink(target().join("release"), sandbox.path("bin")).unwrap();
    sandbox
}

/// A [`project`], unless `mesh-gen` has no Gmsh.
fn project_with_gmsh(test: &str) -> Option<Sandbox> {
    let sandbox = project();
    let outcome = sandbox.command("mesh-gen geo data/channel.geo --set size=50 -o trial.msh").finish();
    if outcome.code == Some(2) && outcome.stderr.contains("libgmsh-dev") {
        skip(test, "libgmsh-dev");
        return None;
    }
    outcome.expect_code(0);
    Some(sandbox)
}

fn python(test: &str, modules: &str) -> Option<PathBuf> {
    let python = python_with(modules);
    if python.is_none() {
        skip(test, &format!("Python with {modules}"));
    }
    python
}

fn script(name: &str) -> PathBuf {
    root().join("tests/tests/views").join(name)
}

fn nodes(run: &Path) -> fluctfem_formats::Nodes {
    RunFolder::open(run).unwrap().nodes().unwrap()
}

type Row = HashMap<String, String>;

/// The rows of a CSV file that has no quoted cells.
fn csv(text: &str) -> Vec<Row> {
    let mut lines = text.lines().map(|line| line.split(',').map(String::from));
    let names = lines.next().unwrap();
    lines.map(|cells| names.clone().zip(cells).collect()).collect()
}

#[track_caller]
fn number(row: &Row, column: &str) -> f64 {
    row[column].parse().unwrap_or_else(|_| panic!("no number in `{column}` of {row:?}"))
}

/// The x, y and error of the simulated points in one panel of a plot.
fn plotted(sandbox: &Sandbox, plot: &str, title: &str) -> Vec<[f64; 3]> {
    let rows = csv(&sandbox.read(&format!("{plot}.csv")));
    let points = rows.iter().filter(|row| row["title"] == title && row["series"] == "simulation");
    points.map(|row| ["x", "y", "error"].map(|column| row[column].parse().unwrap_or(f64::NAN))).collect()
}

fn mean(values: &[f64]) -> f64 {
    values.iter().sum::<f64>() / values.len() as f64
}

fn variance(values: &[f64]) -> f64 {
    let mean = mean(values);
    values.iter().map(|value| (value - mean).powi(2)).sum::<f64>() / (values.len() - 1) as f64
}

#[track_caller]
fn assert_close(found: f64, expected: f64, tolerance: f64) {
    assert!((found - expected).abs() <= tolerance, "found {found}, expected {expected} within {tolerance}");
}
