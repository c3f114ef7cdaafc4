//! Each stage swapped for another tool, through the Makefile.

use std::path::Path;

use fluctfem_tests::Sandbox;

use crate::{Row, assert_close, csv, number, project, python, script};

const STAGES: [(&str, &str); 4] = [
    ("MESH_GEN", "gmsh_mesh"),
    ("ASSEMBLE", "skfem_assemble"),
    ("SIMULATE", "numpy_simulate"),
    ("ANALYZE", "duckdb_table"),
];
const ASSEMBLY: &str = "gmsh, skfem, pyarrow";

fn swap(stage: usize, python: &Path) -> String {
    let (variable, script) = STAGES[stage];
    format!("{variable}='{}' replacements/{script}.py", python.display())
}

/// A short Table 2 on a smaller square, which forgets its state sooner and so gives smaller errors.
fn table(sandbox: &Sandbox, settings: &[&str]) -> Vec<Row> {
    let pipeline = sandbox.read("pipelines/table2.mk").replace("21 31 41 51", "11 14").replace("tri,600", "tri,150");
    sandbox.write("pipelines/table2.mk", pipeline);
    // Beside other tests, the threads of NumPy's BLAS only wait for each other.
    let make = sandbox.tool("make").args("table2 SHORTEN=10 SCHEME=linear").env("OPENBLAS_NUM_THREADS", "1");
    settings.iter().fold(make, |make, setting| make.arg(setting)).finish().expect_code(0);
    let rows = csv(&sandbox.read("out/table2.csv"));
    assert_eq!(rows.len(), 2);
    rows
}

/// The same numbers, as from the same noise.
#[track_caller]
fn assert_equal(ours: &[Row], theirs: &[Row], tolerance: f64) {
    for (ours, theirs) in ours.iter().zip(theirs) {
        assert!(theirs.len() >= 14);
        for column in theirs.keys().filter(|column| !ours[*column].is_empty()) {
            assert_close(number(theirs, column), number(ours, column), tolerance * number(ours, column).abs());
        }
    }
}

/// The same statistics, as from other noise: within four standard errors, which cannot hide 5% in either variance.
#[track_caller]
fn assert_alike(ours: &[Row], theirs: &[Row]) {
    for (ours, theirs) in ours.iter().zip(theirs) {
        assert_close(number(theirs, "volume"), number(ours, "volume"), 1e-6);
        for column in ["rho_error_percent", "u_error_percent"] {
            let error = number(ours, &format!("{column}_se")).hypot(number(theirs, &format!("{column}_se")));
            println!("{column}: {:.2} against our {:.2} ± {error:.2}", number(theirs, column), number(ours, column));
            assert_close(number(theirs, column), number(ours, column), 4.0 * error);
            // Noise 5% too strong would raise the variance by this many percent of the theory's.
            let shift = 0.05 * (100.0 + number(ours, column));
            assert!(4.0 * error < shift, "{column} has the error {error}, which could hide {shift}");
        }
    }
}

/// Enough for [`assert_alike`] to tell 5% in the density, which forgets its state slowly.
const MANY: &str = "REPLICAS=128";
const SNAPSHOTS_ONLY: &str = "SIMULATE=bin/simulate --series-every 0 --snapshot-every 10";

#[test]
fn meshes_from_gmsh() {
    let Some(python) = python("meshes from Gmsh's Python API", "gmsh, numpy") else { return };
    let sandbox = project();
    let ours = table(&sandbox, &[]);
    // The noise belongs to the cells in the order of their places, whatever their numbers in the file.
    assert_equal(&ours, &table(&sandbox, &[&swap(0, &python)]), 1e-5);
    assert!(sandbox.read("out/.made/meshes/tri-150-11.msh").contains("gmsh_mesh.py"));

    for options in ["--size 3,4 --cells 3,5 --element quad", "--size 3,4,5 --cells 3,4,2 --element hex"] {
        let options = format!("{options} --periodic x");
        sandbox
            .tool(&python)
            .args(&format!("replacements/gmsh_mesh.py box {options} -o theirs.msh"))
            .finish()
            .expect_code(0);
        sandbox.run("assemble theirs.msh -o theirs.ops");
        sandbox.box_operators("ours", &options);
        let [ours, theirs] = ["ours", "theirs"].map(|name| sandbox.json(&format!("{name}.ops/operators.json")));
        ["nodes", "cells", "boundaries"].iter().for_each(|key| assert_eq!(ours[key], theirs[key], "{key}"));
    }
}

#[test]
fn operators_from_scikit_fem() {
    let Some(python) = python("operators from scikit-fem", ASSEMBLY) else { return };
    let sandbox = project();
    assert_alike(&table(&sandbox, &[MANY]), &table(&sandbox, &[MANY, &swap(1, &python)]));
    assert!(!sandbox.path("out/operators/tri-150-11.ops/cells.parquet").exists());
}

#[test]
fn scikit_fem_matches_every_operator_on_every_distorted_element() {
    let Some(python) = python("our operators against scikit-fem", ASSEMBLY) else { return };
    for options in [
        "--size 7 --cells 6 --element line --periodic x",
        "--size 7,5 --cells 5,4 --element tri --periodic x,y",
        "--size 7,5 --cells 5,4 --element quad",
        "--size 7,5,6 --cells 3,4,3 --element tet --periodic x,y,z",
        "--size 7,5,6 --cells 3,4,3 --element hex --periodic x",
    ] {
        let sandbox = project();
        sandbox.box_operators("ours", &format!("{options} --distort 0.1"));
        sandbox.tool(&python).args("replacements/skfem_assemble.py ours.msh -o theirs.ops").finish().expect_code(0);
        let compare = sandbox.tool(&python).arg(script("compare_operators.py")).args("ours.ops theirs.ops");
        let differences = compare.finish().expect_code(0).json();
        println!("{options}: {differences}");
        let differences = differences.as_object().unwrap();
        assert!(differences.len() == 8 && differences.values().all(|difference| difference.as_f64().unwrap() < 1e-12));
    }
}

#[test]
fn steps_from_numpy() {
    let Some(python) = python("the NumPy stepper", "scipy, pyarrow") else { return };
    let sandbox = project();
    assert_alike(&table(&sandbox, &[MANY, SNAPSHOTS_ONLY]), &table(&sandbox, &[MANY, &swap(2, &python)]));
    assert!(!sandbox.path("out/runs/table2-11/series").exists());
}

#[test]
fn the_table_from_duckdb() {
    let Some(python) = python("the DuckDB table", "duckdb") else { return };
    let sandbox = project();
    for source in ["SIMULATE=bin/simulate", SNAPSHOTS_ONLY] {
        let ours = table(&sandbox, &[source, "REPLICAS=3"]);
        let theirs = table(&sandbox, &[source, "REPLICAS=3", &swap(3, &python)]);
        assert!(theirs[0].len() < ours[0].len());
        assert_equal(&ours, &theirs, 1e-8);
    }
}

#[test]
fn all_four_together() {
    let Some(python) = python("all four replacements", "gmsh, skfem, pyarrow, duckdb") else { return };
    let sandbox = project();
    let ours = table(&sandbox, &[MANY, SNAPSHOTS_ONLY]);
    std::fs::remove_file(sandbox.path("bin")).unwrap();
    let [a, b, c, d] = [0, 1, 2, 3].map(|stage| swap(stage, &python));
    assert_alike(&ours, &table(&sandbox, &[MANY, &a, &b, &c, &d]));
}
