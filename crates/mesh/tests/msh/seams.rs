//! Glued faces match facet by facet, however their link was found.

use fluctfem_mesh::{BoxMesh, Choices, Element, Link, Mesh, read_msh, read_msh_with};

use crate::boxes::text;
use crate::{msh22, refuse};

const PERIODIC_IN_X: [bool; 3] = [true, false, false];

#[test]
fn listed_pairs_do_not_excuse_opposite_diagonals() {
    for bulge in [0.0, 0.1] {
        let mut five = BoxMesh { periodic: PERIODIC_IN_X, ..BoxMesh::cube(Element::Tet, 1.0, 1) }.build().unwrap();
        five.blocks[0].points = vec![0, 1, 2, 4, 3, 2, 1, 7, 5, 4, 7, 1, 6, 7, 4, 2, 1, 2, 4, 7];
        [0, 1].into_iter().for_each(|point| five.points[point][0] += bulge);
        refuse(text(&five), &["from surface 1 to surface 2", "has no partner on the opposite face", "other edges"]);
    }
}

#[test]
fn a_quadrilateral_is_no_partner_for_two_triangles() {
    let mut mesh = BoxMesh { periodic: PERIODIC_IN_X, ..BoxMesh::cube(Element::Pyramid, 1.0, 1) }.build().unwrap();
    mesh.blocks.remove(0);
    mesh.blocks[0].points = vec![0, 2, 6, 4, 7, 0, 1, 3, 2, 7, 0, 4, 5, 1, 7];
    mesh.groups.clear();
    refuse(text(&mesh), &["has no partner on the opposite face"]);
}

#[test]
fn a_node_left_out_of_a_link_is_refused_if_it_belongs_to_a_linked_face() {
    for element in [Element::Tri, Element::Tet, Element::Hex] {
        let mut mesh = BoxMesh { periodic: PERIODIC_IN_X, ..BoxMesh::cube(element, 1.0, 2) }.build().unwrap();
        let middle = mesh.links[0].pairs.len() / 2;
        mesh.links[0].pairs.remove(middle);
        assert!(read_msh(&text(&mesh)).unwrap().warnings[0].contains("glued only in part"), "{element}");
        let repaired = read_msh_with(&text(&mesh), &Choices { periodic: vec![0], ..Choices::default() }).unwrap();
        assert_eq!(repaired.warnings, [""; 0]);
    }
    let file =
        msh22("1 0 0 0; 2 1 0 0; 3 1 1 0; 4 0 1 0; 5 1 0.5 0", "1 2 0 1 2 5; 2 2 0 1 5 4; 3 2 0 5 3 4; 4 1 2 9 2 2 5");
    refuse(file + "$Periodic\n1\n1 2 4\n2\n2 1\n3 4\n$EndPeriodic\n", &["curve 4 to curve 2", "not all their nodes"]);
}

/// The left side is an edge between two paired points, but on the right a notch lies between them.
#[test]
fn a_wall_that_touches_one_side_of_a_seam_is_no_mismatch() {
    let file = msh22("1 0 0 0; 2 1 0 0; 3 1 1 0; 4 0 1 0; 5 0.9 0.5 0", "1 2 0 1 2 5; 2 2 0 1 5 4; 3 2 0 5 3 4");
    let links = vec![Link { translation: [1.0, 0.0, 0.0], pairs: vec![(1, 0), (2, 3)] }];
    let import = read_msh(&text(&Mesh { links, ..crate::read(file) })).unwrap();
    assert_eq!(import.warnings, [""; 0]);
}
