//! What VTK's own reader finds in our files.

use std::collections::HashMap;
use std::fs;
use std::path::Path;

use fluctfem_tests::Sandbox;
use serde_json::{Value, from_value};

use crate::{assert_close, mean, nodes, python, script, variance};

pub struct Grid {
    pub time: Option<f64>,
    pub points: Vec<[f64; 3]>,
    pub types: Vec<u8>,
    pub sizes: Vec<f64>,
    pub fields: HashMap<String, Vec<Vec<f64>>>,
}

/// The grids in some `.vtu` and `.pvd` files, which VTK must read without a complaint.
pub fn read(sandbox: &Sandbox, python: &Path, files: &[&str]) -> Vec<Grid> {
    let reader = sandbox.tool(python).arg(script("read_vtk.py"));
    let outcome = files.iter().fold(reader, |reader, file| reader.arg(file)).finish().expect_code(0);
    assert_eq!(outcome.stderr, "");
    let grid = |grid: &Value| Grid {
        time: grid["time"].as_f64(),
        points: from_value(grid["points"].clone()).unwrap(),
        types: from_value(grid["types"].clone()).unwrap(),
        sizes: from_value(grid["sizes"].clone()).unwrap(),
        fields: from_value(grid["fields"].clone()).unwrap(),
    };
    outcome.json().as_array().unwrap().iter().map(grid).collect()
}

const RUN: &str = "--density 0.6 --dt 0.5 --steps 6 --snapshot-every 2 --replicas 3 --initial equilibrium";

fn small_run(sandbox: &Sandbox) {
    sandbox.box_operators("box", "--size 60,60 --cells 3,3 --element quad --periodic x");
    sandbox.run(&format!("simulate box.ops -o run {RUN} --wall ymin=no-slip --wall ymax=slip"));
}

fn names(sandbox: &Sandbox, folder: &str) -> Vec<String> {
    let entries = fs::read_dir(sandbox.path(folder)).unwrap();
    let mut names: Vec<_> = entries.map(|entry| entry.unwrap().file_name().into_string().unwrap()).collect();
    names.sort();
    names
}

#[test]
fn every_element_reads_back_unwrapped_with_the_right_values() {
    let Some(python) = python("VTK reads every element", "vtkmodules") else { return };
    for (element, d, vtk_type, per_cube) in [
        ("line", 1, 3, 1),
        ("tri", 2, 5, 2),
        ("quad", 2, 9, 1),
        ("tet", 3, 10, 6),
        ("hex", 3, 12, 1),
        ("prism", 3, 73, 2),
    ] {
        let sandbox = Sandbox::new();
        let [size, cells, axes] =
            [["600", "80", "100"], ["3", "4", "5"], ["x", "y", "z"]].map(|all| all[..d].join(","));
        let options = format!("--size {size} --cells {cells} --element {element} --periodic {axes}");
        sandbox.box_operators("box", &options);
        sandbox.run(&format!("mesh-gen box {options} -o box.vtu"));
        sandbox.run(&format!("simulate box.ops -o run {RUN}"));
        sandbox.run("analyze vtk run -o views/ --replica 1");
        let grids = read(&sandbox, &python, &["box.vtu", "views/run-statistics.vtu", "views/run.pvd"]);

        // Every cell has its own size, so none is stretched across the box, twisted or inside out.
        let (sides, cube) = ([600.0, 80.0, 100.0], [200.0, 4e3, 8e4][d - 1]);
        for grid in &grids {
            assert_eq!(grid.points.len(), [4, 20, 120][d - 1]);
            assert_eq!(grid.types, vec![vtk_type; per_cube * [3, 12, 60][d - 1]]);
            grid.sizes.iter().for_each(|&size| assert_close(size, cube / per_cube as f64, 1e-9 * cube));
        }
        for (point, mark) in grids[0].points.iter().zip(&grids[0].fields["xmax"]) {
            assert_eq!(mark[0], f64::from(point[0] == 600.0));
        }

        let (nodes, snapshots) = (nodes(&sandbox.path("run")), sandbox.snapshots("run"));
        let node_at = |point: &[f64; 3]| {
            let is_image = |node: &[f64; 3]| (0..3).all(|k| ((point[k] - node[k]) % sides[k]).abs() < 1e-9);
            nodes.positions.iter().position(is_image).unwrap()
        };
        let shown: Vec<_> = snapshots.iter().filter(|snapshot| snapshot.replica == 1).collect();
        assert_eq!(grids[2..].iter().map(|grid| grid.time.unwrap()).collect::<Vec<_>>(), [0.0, 1.0, 2.0, 3.0]);
        for (grid, snapshot) in grids[2..].iter().zip(shown) {
            for (point, node) in grid.points.iter().map(node_at).enumerate() {
                let velocity = [&snapshot.velocity[d * node..][..d], &[0.0; 3][d..]].concat();
                assert_eq!(grid.fields["velocity"][point], velocity);
                assert_eq!(grid.fields["density"][point], [snapshot.density[node]]);
                assert_close(grid.fields["density_fluctuation"][point][0], snapshot.density[node] - 0.6, 1e-12);
            }
        }

        let averaged = || snapshots.iter().filter(|snapshot| snapshot.step > 0);
        let unfixed = 1.0 - 1.0 / nodes.volumes.len() as f64;
        for (point, node) in grids[1].points.iter().map(node_at).enumerate() {
            let check = |name: &str, k: usize, value: f64| assert_close(grids[1].fields[name][point][k], value, 1e-10);
            let rho: Vec<f64> = averaged().map(|snapshot| snapshot.density[node]).collect();
            check("density_mean", 0, mean(&rho));
            check("density_variance", 0, variance(&rho));
            check("density_variance_ratio", 0, variance(&rho) * cube / (mean(&rho) * unfixed));
            let mut total = 0.0;
            for k in 0..d {
                let u: Vec<f64> = averaged().map(|snapshot| snapshot.velocity[d * node + k]).collect();
                check("velocity_mean", k, mean(&u));
                check("velocity_variance", k, variance(&u));
                total += variance(&u);
            }
            check("velocity_variance_ratio", 0, total * mean(&rho) * cube / (1.2 * d as f64 * unfixed));
        }
    }
}

#[test]
fn pyramids_among_tetrahedra_read_back_the_right_way_out() {
    let Some(python) = python("VTK reads mixed cells", "vtkmodules") else { return };
    let sandbox = Sandbox::new();
    sandbox.box_operators("box", "--size 60 --cells 2 --element pyramid --periodic x");
    sandbox.run(&format!("simulate box.ops -o run {RUN}"));
    sandbox.run("analyze vtk run -o views");
    let grid = &read(&sandbox, &python, &["views/run.pvd"])[0];
    assert_eq!(grid.types, [[10; 16], [14; 16]].concat());
    let expected = |kind: u8| if kind == 14 { 9000.0 } else { 4500.0 };
    grid.types.iter().zip(&grid.sizes).for_each(|(&kind, &size)| assert_close(size, expected(kind), 1e-6));
}

#[test]
fn arrays_longer_than_a_compression_block_read_back() {
    let Some(python) = python("VTK reads long arrays", "vtkmodules") else { return };
    let sandbox = Sandbox::new();
    // The fields fill a block exactly. The distorted points are noise, whose later blocks are stored as they are.
    sandbox.run("mesh-gen box --size 1 --cells 31 --element hex --distort 0.1 -o box.vtu");
    let grid = &read(&sandbox, &python, &["box.vtu"])[0];
    assert_eq!((grid.points.len(), grid.sizes.len()), (32 * 32 * 32, 31 * 31 * 31));
    grid.sizes.iter().for_each(|&size| assert_close(size * 31f64.powi(3), 1.0, 0.6));
    for (point, mark) in grid.points.iter().zip(&grid.fields["zmax"]) {
        assert_eq!(mark[0], f64::from(point[2] == 1.0));
    }
}

#[test]
fn walls_set_the_free_components_and_names_stay_text() {
    let Some(python) = python("VTK reads walls and odd names", "vtkmodules") else { return };
    let sandbox = Sandbox::new();
    small_run(&sandbox);
    let name = "ροή <&> \"1\".5";
    fs::rename(sandbox.path("run"), sandbox.path(name)).unwrap();
    sandbox.command("analyze vtk --from 0 --to 2 -o").arg("vues é").arg(name).finish().expect_code(0);
    let grids = read(&sandbox, &python, &[&format!("vues é/{name}-statistics.vtu"), &format!("vues é/{name}.pvd")]);
    assert_eq!(grids.iter().map(|grid| grid.time).collect::<Vec<_>>(), [None, Some(1.0), Some(2.0)]);
    for (point, position) in grids[0].points.iter().enumerate() {
        let free = f64::from(position[1] > 0.0) + f64::from(position[1] > 0.0 && position[1] < 60.0);
        assert_eq!(grids[0].fields["free_components"][point], [free]);
        assert_eq!(grids[0].fields["velocity_variance_ratio"][point][0] > 0.0, free > 0.0);
    }
}

#[test]
fn a_run_without_cells_is_drawn_as_points() {
    let Some(python) = python("VTK reads a point cloud", "vtkmodules") else { return };
    let sandbox = Sandbox::new();
    small_run(&sandbox);
    for file in ["operators.json", "cells.parquet", "points.parquet"] {
        fs::remove_file(sandbox.path("run").join(file)).unwrap();
    }
    sandbox.run("analyze vtk run -o views").expect_message("drawn as points");
    let grid = &read(&sandbox, &python, &["views/run.pvd"])[0];
    assert_eq!((&grid.points, &grid.types), (&nodes(&sandbox.path("run")).positions, &vec![1; 12]));
}

#[test]
fn a_series_replaces_only_its_own_files_and_only_when_it_succeeds() {
    let sandbox = Sandbox::new();
    small_run(&sandbox);
    sandbox.write("views/run-step-mine.vtu", "the user's own");
    sandbox.run("analyze vtk run -o views");
    let (first, index) = (names(&sandbox, "views"), sandbox.read("views/run.pvd"));
    assert_eq!(first.len(), 7);

    sandbox.refuse("analyze vtk run -o views --replica 1 --average-from 9", "no snapshot has t > 9");
    sandbox.command("analyze vtk run -o views").file_size_limit(500).finish().expect_code(1);
    assert_eq!((names(&sandbox, "views"), sandbox.read("views/run.pvd")), (first, index));

    sandbox.run("analyze vtk run -o views --every 3");
    let kept = ["run-statistics.vtu", "run-step-00000000.vtu", "run-step-00000006.vtu", "run-step-mine.vtu", "run.pvd"];
    assert_eq!(names(&sandbox, "views"), kept);
}

#[test]
fn bad_requests_leave_no_folder() {
    let sandbox = Sandbox::new();
    small_run(&sandbox);
    sandbox.refuse("analyze vtk run -o views --replica 3", "there is no replica 3");
    sandbox.refuse("analyze vtk run -o views --from 3", "no snapshot has t > 3");
    sandbox.refuse("analyze vtk run -o views --every 0", "--every");
    sandbox.refuse("analyze vtk box.ops -o views", "no run folder");
    sandbox.refuse("analyze vtk run -o box.msh", "is a file");
    assert!(!sandbox.path("views").exists());
}
