//! Each refusal names its cause, and the cell, link or line.

use crate::{SQUARE_CELLS, SQUARE_NODES, msh22, refuse, square};

const CUBE_NODES: &str = "1 0 0 0; 2 1 0 0; 3 1 1 0; 4 0 1 0; 5 0 0 1; 6 1 0 1; 7 1 1 1; 8 0 1 1";

#[test]
fn unsupported_cells() {
    refuse(msh22(CUBE_NODES, "43 999 0 1 2"), &["cell 43", "unknown type 999", "line 17"]);
    refuse(msh22(CUBE_NODES, "1 2 0 1 2 3; 44 2 0 1 2 6"), &["curved surface in 3D", "Physical Volume"]);
}

#[test]
fn misshapen_cells() {
    refuse(msh22(SQUARE_NODES, "5 3 0 1 2 4 3"), &["cell 5", "self-crossing"]);
    refuse(msh22("1 0 0 0; 2 1 0 0; 3 0.2 0.2 0; 4 0 1 0", "5 3 0 1 2 3 4"), &["cell 5", "not convex"]);
    refuse(msh22("1 0 0 0; 2 1 0 0; 3 0.5 0.5 0; 4 0 1 0", "5 3 0 1 2 3 4"), &["cell 5", "corner of zero volume"]);
    refuse(msh22(CUBE_NODES, "6 5 0 1 2 3 4 5 6 8 7"), &["cell 6", "self-crossing"]);
    refuse(msh22(CUBE_NODES, "41 6 0 1 2 3 6 5 7"), &["cell 41 (prism)", "self-crossing"]);
    refuse(msh22(CUBE_NODES, "42 7 0 1 2 4 3 7"), &["cell 42 (pyramid)", "self-crossing"]);
    refuse(msh22(SQUARE_NODES, &format!("{SQUARE_CELLS}; 7 2 0 1 2 2")), &["cell 7", "zero volume"]);
    refuse(msh22("1 0.1 0.1 0; 2 0.2 0.4 0; 3 0.3 0.7 0", "8 2 0 1 2 3"), &["cell 8", "zero volume"]);
    refuse(msh22(CUBE_NODES, "9 4 0 1 2 3 4"), &["cell 9", "zero volume"]);
    refuse(msh22("1 3 0 0; 2 3 0 0", "10 1 0 1 2"), &["cell 10", "zero volume"]);
}

#[test]
fn no_volume_cells() {
    refuse("$MeshFormat\n4.1 0 8\n$EndMeshFormat\n", &["no volume cells", "Physical"]);
    refuse(msh22(SQUARE_NODES, "1 15 0 1"), &["no volume cells"]);
    refuse(msh22(SQUARE_NODES, "1 1 0 1 2; 2 1 0 2 3"), &["no volume cells", "Physical Surface"]);
    // A single straight wall would pass for a 1D mesh, if the entities did not show a surface.
    let wall = "$MeshFormat\n4.1 0 8\n$EndMeshFormat\n$Entities\n0 1 1 0\n1 0 0 0 1 0 0 1 1 0\n1 0 0 0 1 1 0 0 1 1\n\
                $EndEntities\n$Nodes\n1 2 1 2\n1 1 0 2\n1\n2\n0 0 0\n1 0 0\n$EndNodes\n\
                $Elements\n1 1 1 1\n1 1 1 1\n1 1 2\n$EndElements\n";
    refuse(wall, &["no volume cells", "Physical Surface"]);
}

#[test]
fn rotational_periodicity_with_or_without_its_matrix() {
    for affine in ["Affine 0 -1 0 0 1 0 0 0 0 0 1 0 0 0 0 1\n", ""] {
        let file = format!("{}$Periodic\n1\n1 4 1\n{affine}2\n1 1\n4 2\n$EndPeriodic\n", square());
        refuse(file, &["from curve 1 to curve 4", "rotational periodicity"]);
    }
}

#[test]
fn damaged_text() {
    let altered = |from: &str, to: &str| square().replacen(from, to, 1);
    refuse(altered("2 1 0 0", "2 1,5 0 0"), &["line 7", "`1,5`"]);
    refuse(altered("2 1 0 0", "2 nan 0 0"), &["line 7", "node 2", "not finite"]);
    refuse(altered("2 1 0 0", "2 1e300 0 0"), &["1e300 across"]);
    refuse(altered("2 1 0 0", "1 1 0 0"), &["line 7", "node 1 is listed twice"]);
    refuse(altered("1 3 4", "1 3 5"), &["line 14", "cell 2 uses node 5"]);
    refuse(altered("$Nodes\n4", "$Nodes\n3"), &["line 9", "$EndNodes"]);
    refuse(altered("$Nodes\n4", "$Nodes\n9000000000000000000"), &["line 10", "$EndNodes"]);
    refuse(altered("$EndElements\n", ""), &["cut short"]);
    refuse(square() + "$Perio", &["line 16", "cut short"]);
}

#[test]
fn other_kinds_of_file() {
    refuse("", &["not a Gmsh mesh"]);
    refuse("Point(1) = {0, 0, 0};\n", &["not a Gmsh mesh"]);
    refuse(b"PAR1\x00\xff\n$\x01", &["not a Gmsh mesh"]);
    refuse("$NOD\n1\n1 0 0 0\n$ENDNOD\n", &["MSH 1", "save it as MSH 4.1"]);
    refuse(square().replace("2.2", "5.0"), &["MSH 5 is newer"]);
}
