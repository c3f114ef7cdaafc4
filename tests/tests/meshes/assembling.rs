use fluctfem_formats::Operator;
use fluctfem_tests::{Sandbox, root};

use crate::{SQUARE, assert_same_operators, open, volume};

#[test]
fn the_summary_and_the_folder_describe_the_mesh() {
    let sandbox = Sandbox::new();
    sandbox.run(&format!("{SQUARE} --periodic x -o a.msh"));
    let summary = sandbox.run("assemble a.msh -o a.ops").stdout;
    for line in ["nodes       9", "cells       12 tri", "volume      24", "periodic    x (6)", "boundaries  ymin, ymax"]
    {
        assert!(summary.lines().any(|found| found == line), "{summary}");
    }
    let folder = open(&sandbox, "a.ops");
    assert_eq!((&folder.info().periodic, &folder.info().lattice), (&vec![vec![6.0, 0.0]], &None));
    let walls = folder.boundary(|_| true).unwrap().unwrap();
    assert!(
        walls.len() == 2 && walls[1].corners.iter().all(|corner| corner.normal == [0.0, 1.0, 0.0] && corner.node >= 6)
    );
    assert_eq!(folder.geometry().unwrap().unwrap().node_of_point, [0, 1, 2, 0, 3, 4, 5, 3, 6, 7, 8, 6]);
}

#[test]
fn pairing_scaling_and_parquet_give_the_operators_of_the_direct_box() {
    let sandbox = Sandbox::new();
    for (element, axes) in [("line", "x"), ("tri", "x,y"), ("quad", "x,y"), ("tet", "x,y,z"), ("hex", "x,y,z")] {
        sandbox.box_operators("direct", &format!("--size 3e-8 --cells 3 --element {element} --periodic {axes}"));
        sandbox.run(&format!("mesh-gen box --size 30 --cells 3 --element {element} -o plain.msh"));
        sandbox.run(&format!("assemble plain.msh -o other.ops --periodic {axes} --scale 1e-9 --matrix-format parquet"));
        let other = open(&sandbox, "other.ops");
        assert_same_operators(&other, &open(&sandbox, "direct.ops"));
        assert!(sandbox.path("other.ops/shear.parquet").exists());
        assert_eq!(other.info().lattice.as_ref().unwrap().cells, vec![3; other.info().dimension]);
    }
}

#[test]
fn every_saved_form_of_one_geometry_gives_the_same_operators() {
    let sandbox = Sandbox::new();
    sandbox.copy_folder(&root().join("crates/mesh/tests/msh/fixtures"), "");
    sandbox.run("assemble plain-4.1-text.msh -o expected.ops");
    // Gmsh renumbers the nodes of a partitioned or quadratic mesh; the reader's own tests compare those by position.
    for way in ["plain", "parametric"] {
        for version in ["2.2-text", "2.2-binary", "4.0-text", "4.1-text", "4.1-binary"] {
            sandbox.run(&format!("assemble {way}-{version}.msh -o found.ops"));
            assert_same_operators(&open(&sandbox, "found.ops"), &open(&sandbox, "expected.ops"));
        }
    }
    sandbox.run("assemble quadratic-4.1-text.msh -o found.ops").expect_message("only their corners");
}

#[test]
fn distorted_hexahedra_are_warned_of_until_they_are_integrated_exactly() {
    let sandbox = Sandbox::new();
    sandbox.run("mesh-gen box --size 1 --cells 3 --element hex --distort 0.15 -o a.msh");
    sandbox.run("assemble a.msh -o a.ops").expect_message("--quadrature gauss");
    assert_eq!(sandbox.run("assemble a.msh -o a.ops --quadrature gauss --mass consistent").stderr, "");
    let folder = open(&sandbox, "a.ops");
    assert!((volume(&folder) - 1.0).abs() < 1e-14);
    assert_eq!(folder.matrix(Operator::Mass).unwrap().nnz(), 10 * 10 * 10);
}

#[test]
fn pieces_and_overlaps_are_warned_of() {
    let sandbox = Sandbox::new();
    let nodes = "$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$Nodes\n4\n1 0 0 0\n2 1 0 0\n3 2 0 0\n4 3 0 0\n$EndNodes\n";
    for (cells, warning) in
        [("1 1 0 1 2\n2 1 0 3 4", "2 disconnected pieces"), ("1 1 0 1 3\n2 1 0 3 2", "overlap at (2)")]
    {
        sandbox.write("a.msh", format!("{nodes}$Elements\n2\n{cells}\n$EndElements\n"));
        sandbox.run("assemble a.msh -o a.ops").expect_message(warning);
    }
}

#[test]
fn paths_may_hold_spaces_and_any_script() {
    let sandbox = Sandbox::new();
    let (mesh, operators) = ("my données/сетка 1.msh", "新 folder/it's here.ops");
    sandbox.command(SQUARE).arg("-o").arg(mesh).finish().expect_code(0);
    sandbox.command("assemble").arg(mesh).arg("-o").arg(operators).finish().expect_code(0);
    assert_eq!(open(&sandbox, operators).info().provenance["mesh"], mesh);
}
