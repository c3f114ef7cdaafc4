//! Meshes as people save them, and as they should not.

mod boxes;
mod damage;
mod encodings;
mod groups;
mod periodic;
mod planes;
mod refusals;
mod seams;
mod variants;

use std::collections::BTreeSet;
use std::fs;
use std::path::Path;

use fluctfem_mesh::vector::Vector;
use fluctfem_mesh::{Mesh, read_msh};

/// (name, bytes) of each way in which Gmsh saved `fixtures/channel.geo`.
fn fixtures() -> Vec<(String, Vec<u8>)> {
    let folder = fs::read_dir(Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/msh/fixtures")).unwrap();
    let paths =
        folder.map(|entry| entry.unwrap().path()).filter(|path| path.extension().is_some_and(|end| end == "msh"));
    let mut all: Vec<_> =
        paths.map(|path| (path.file_stem().unwrap().to_str().unwrap().into(), fs::read(path).unwrap())).collect();
    all.sort();
    all
}

/// MSH 2.2 from `tag x y z` and `tag type 2 group entity nodes...`, each separated by semicolons.
fn msh22(nodes: &str, elements: &str) -> String {
    let section = |name: &str, records: &str| {
        let records: Vec<_> = records.split(';').map(str::trim).collect();
        format!("${name}\n{}\n{}\n$End{name}\n", records.len(), records.join("\n"))
    };
    format!("$MeshFormat\n2.2 0 8\n$EndMeshFormat\n{}{}", section("Nodes", nodes), section("Elements", elements))
}

const SQUARE_NODES: &str = "1 0 0 0; 2 1 0 0; 3 1 1 0; 4 0 1 0";
const SQUARE_CELLS: &str = "1 2 2 1 1 1 2 3; 2 2 2 1 1 1 3 4";

fn square() -> String {
    msh22(SQUARE_NODES, SQUARE_CELLS)
}

#[track_caller]
fn read(bytes: impl AsRef<[u8]>) -> Mesh {
    read_msh(bytes.as_ref()).unwrap().mesh
}

#[track_caller]
fn refuse(bytes: impl AsRef<[u8]>, words: &[&str]) {
    let message = read_msh(bytes.as_ref()).expect_err("it should be refused").to_string();
    assert!(words.iter().all(|word| message.contains(word)), "expected {words:?} in: {message}");
}

type Place = [i64; 3];

/// A mesh without its numbering.
#[derive(Debug, PartialEq)]
struct Outline {
    cells: Vec<BTreeSet<Place>>,
    groups: Vec<(String, BTreeSet<BTreeSet<Place>>)>,
    /// Each point, and where its node is.
    nodes: BTreeSet<(Place, Place)>,
}

fn outline(mesh: &Mesh) -> Outline {
    let place = |position: Vector| position.map(|x| (x * 1e9).round() as i64);
    let places = |points: &[u32]| points.iter().map(|&point| place(mesh.points[point as usize])).collect();
    let mut cells: Vec<BTreeSet<Place>> = mesh.cells().map(|(_, cell)| places(cell)).collect();
    cells.sort();
    let groups =
        mesh.groups.iter().map(|group| (group.name.clone(), group.facets.iter().map(|facet| places(facet)).collect()));
    let nodes = mesh.nodes();
    let pairs = mesh
        .points
        .iter()
        .zip(&nodes.of_point)
        .map(|(&point, &node)| (place(point), place(nodes.positions[node as usize])));
    Outline { cells, groups: groups.collect(), nodes: pairs.collect() }
}
