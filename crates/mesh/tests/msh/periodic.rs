use fluctfem_mesh::{BoxMesh, Element, Link, Mesh, read_msh};

use crate::boxes::text;
use crate::{SQUARE_CELLS, msh22, outline, read, square};

fn with_links(file: String, links: &[&str]) -> String {
    format!("{file}$Periodic\n{}\n{}\n$EndPeriodic\n", links.len(), links.join("\n"))
}

/// Every image lies a whole number of periods from its node.
fn assert_seamless(mesh: &Mesh) {
    let (nodes, periods) = (mesh.nodes(), mesh.periods());
    for (point, &node) in mesh.points.iter().zip(&nodes.of_point) {
        for axis in 0..mesh.dimension {
            let steps = (point[axis] - nodes.positions[node as usize][axis]) / periods[axis][axis];
            assert!((steps - steps.round()).abs() < 1e-15, "{steps}");
        }
    }
}

#[test]
fn links_may_chain_run_backwards_and_be_empty() {
    let links = ["0 3 1\n1\n3 1", "1 2 4\n0", "0 1 2\n1\n1 2", "0 4 1\nAffine 1 0 0 0 0 1 0 1 0 0 1 0 0 0 0 1\n1\n4 1"];
    let mesh = read(with_links(square(), &links));
    assert_eq!(mesh.nodes().positions, [[0.0; 3]]);
    assert_eq!(mesh.periods(), [[1.0, 0.0, 0.0], [0.0, 1.0, 0.0]]);
}

#[test]
fn links_that_pair_nothing_are_warned_of() {
    for link in ["1 2 4\n0", "1 2 4\n1\n2 77"] {
        let import = read_msh(with_links(square(), &[link]).as_bytes()).unwrap();
        assert_eq!((import.mesh.nodes().positions.len(), import.warnings.len()), (4, 1));
    }
}

#[test]
fn an_empty_link_between_faces_whose_rims_are_paired_is_filled_in() {
    let text_files =
        crate::fixtures().into_iter().filter(|(name, _)| name.starts_with("plain") && name.ends_with("text"));
    for (name, bytes) in text_files {
        let file = String::from_utf8(bytes).unwrap();
        let (body, links) = file.split_once("$Periodic\n").unwrap();
        let absent = if name.contains("4.1") { "0\n" } else { "" };
        let corners = [format!("0 3 1\n{absent}1\n3 1"), format!("0 4 6\n{absent}1\n4 6")];
        assert!(links.contains("1 3 6\n"));
        let emptied = with_links(body.into(), &[&corners[0], &corners[1], &format!("1 3 6\n{absent}0")]);
        assert_eq!(outline(&read(emptied)), outline(&read(&file)), "{name}");
    }
}

#[test]
fn a_period_may_be_oblique_and_its_matrix_rounded() {
    let file = msh22("1 0 0 0; 2 0.75 0.3333333333333333 0; 3 0.75 1.3333333333333333 0; 4 0 1 0", SQUARE_CELLS);
    let mesh =
        read(with_links(file, &["1 2 4\nAffine 0.999999 1e-7 0 0.75 0 1 0 0.333333 0 0 1 0 0 0 0 1\n2\n2 1\n3 4"]));
    assert!(mesh.periods().len() == 1 && (mesh.periods()[0][1] - 1.0 / 3.0).abs() < 1e-15);
}

#[test]
fn rounded_coordinates_leave_no_gap_at_the_seam() {
    for element in Element::ALL {
        let shape = BoxMesh { periodic: [true; 3], distortion: 0.1, ..BoxMesh::cube(element, std::f64::consts::PI, 4) };
        let mut rounded = shape.build().unwrap();
        rounded.points.as_flattened_mut().iter_mut().for_each(|x| *x = format!("{x:.5e}").parse().unwrap());
        let mesh = read(text(&rounded));
        assert_eq!(mesh.nodes().positions.len(), 4usize.pow(mesh.dimension as u32));
        assert_seamless(&mesh);
    }
}

#[test]
fn faces_are_paired_by_coordinate() {
    for element in Element::ALL {
        let expected = BoxMesh { periodic: [true; 3], ..BoxMesh::cube(element, 1e-8, 3) }.build().unwrap();
        let mut mesh = Mesh { links: Vec::new(), ..expected.clone() };
        let last = mesh.points.len() - 1;
        mesh.points[last][mesh.dimension - 1] *= 1.0 - 1e-6;
        // Pairing an axis that is periodic already does no harm.
        (0..mesh.dimension).chain([0]).for_each(|axis| mesh.pair_faces(axis).unwrap());
        assert_eq!(mesh.nodes().of_point, expected.nodes().of_point);
        assert_seamless(&mesh);
    }
}

#[test]
fn faces_that_differ_are_not_paired() {
    let problem = |mut mesh: Mesh, axis| mesh.pair_faces(axis).unwrap_err().problem;
    let uneven = BoxMesh { distortion: 0.1, ..BoxMesh::cube(Element::Tri, 1.0, 3) }.build().unwrap();
    assert!(problem(uneven.clone(), 0).contains("the node at (1, 0."));
    assert!(problem(uneven, 2).contains("2-dimensional"));
    let mut five = BoxMesh::cube(Element::Tet, 1.0, 1).build().unwrap();
    five.blocks[0].points = vec![0, 1, 2, 4, 3, 2, 1, 7, 5, 4, 7, 1, 6, 7, 4, 2, 1, 2, 4, 7];
    assert!(problem(five, 0).contains("the facet at (1, 0, 0)"));
    let diamond = msh22("1 0 -1 0; 2 1 0 0; 3 0 1 0; 4 -1 0 0", SQUARE_CELLS);
    assert!(problem(read(diamond), 0).contains("flat face"));
}

#[test]
fn a_link_between_unnamed_faces_is_written_too() {
    let links = vec![Link { translation: [1.0, 0.0, 0.0], pairs: vec![(1, 0), (2, 3)] }];
    let mesh = Mesh { links, ..read(square()) };
    assert_eq!(outline(&read(text(&mesh))), outline(&mesh));
}
