//! Regions, baffles, partitions, and a word on everything that is left out.

use fluctfem_mesh::{BoxMesh, Choices, Element, Group, Import, Mesh, read_msh, read_msh_with};

use crate::boxes::text;
use crate::{SQUARE_CELLS, SQUARE_NODES, msh22, square};

#[track_caller]
fn assert_told(messages: &[String], words: &str) {
    assert!(messages.iter().any(|message| message.contains(words)), "expected `{words}` in {messages:?}");
}

fn with_names(file: String, names: &[&str]) -> Vec<u8> {
    format!("{file}$PhysicalNames\n{}\n{}\n$EndPhysicalNames\n", names.len(), names.join("\n")).into()
}

fn sizes(mesh: &Mesh) -> Vec<(&str, usize)> {
    mesh.groups.iter().map(|group| (group.name.as_str(), group.facets.len())).collect()
}

#[test]
fn a_region_makes_its_border_a_boundary() {
    let cells = "1 2 2 1 1 1 2 3; 2 2 2 2 2 1 3 4; 3 1 2 7 1 1 3; 4 1 2 8 1 3 4";
    let file = with_names(msh22(SQUARE_NODES, cells), &["2 1 \"fluid\"", "1 7 \"face\""]);
    let whole = read_msh(&file).unwrap();
    assert_told(&whole.notes, "the regions `2`, `fluid` are merged");
    assert_told(&whole.notes, "1 of the 1 facets of `face` lie inside the fluid");
    let choose = |names: &[&str]| {
        read_msh_with(
            &file,
            &Choices { regions: names.iter().map(|&name| name.into()).collect(), ..Choices::default() },
        )
    };
    let part = choose(&["fluid"]).unwrap();
    assert_eq!((part.mesh.points.len(), sizes(&part.mesh)), (3, vec![("face", 1), ("8", 0), ("unnamed", 2)]));
    assert_told(&part.notes, "facets of `8` lie on no cell");
    assert_eq!(choose(&["fluid", "2"]).unwrap().mesh, whole.mesh);
    assert!(choose(&["Fluid"]).unwrap_err().problem.contains("no region `Fluid`, only `2`, `fluid`"));
}

#[test]
fn unnamed_holds_the_boundary_facets_in_no_group_and_no_periodic_one() {
    for element in Element::ALL {
        let mut mesh = BoxMesh { periodic: [false, true, false], ..BoxMesh::cube(element, 1.0, 2) }.build().unwrap();
        let side = mesh.groups[1].facets.len();
        mesh.groups.truncate(1);
        let walls = if mesh.dimension == 3 { 3 } else { 1 };
        let found = read_msh(&text(&mesh)).unwrap().mesh;
        let expected = if element == Element::Prism { side + 16 } else { walls * side };
        assert_eq!(sizes(&found), [("xmin", side), ("unnamed", expected)], "{element}");
    }
    let own = with_names(msh22(SQUARE_NODES, &format!("{SQUARE_CELLS}; 3 1 2 7 1 1 2")), &["1 7 \"unnamed\""]);
    let import = read_msh(&own).unwrap();
    assert_eq!(sizes(&import.mesh), [("unnamed", 1)]);
    assert_told(&import.notes, "rename your own group");
}

#[test]
fn groups_that_are_no_walls_are_named() {
    let import = read_msh(&with_names(square(), &["1 5 \"lid\"", "0 6 \"probe\""])).unwrap();
    assert_told(&import.notes, "`lid` is named, but empty");
    assert_told(&import.notes, "`probe` has too few dimensions");
    let across = read_msh(msh22(SQUARE_NODES, &format!("{SQUARE_CELLS}; 3 1 2 7 1 2 4")).as_bytes()).unwrap();
    assert_told(&across.notes, "no side of a cell");

    let mut mesh = BoxMesh { periodic: [true, false, false], ..BoxMesh::cube(Element::Quad, 1.0, 2) }.build().unwrap();
    mesh.groups = vec![Group::new("all".into(), mesh.groups.iter().flat_map(|group| group.facets.clone()).collect())];
    assert_told(&read_msh(&text(&mesh)).unwrap().notes, "4 of the 8 facets of `all` lie on periodic faces");
}

#[test]
fn a_quadrilateral_against_two_triangles_is_a_slit() {
    let nodes = "1 0 0 0; 2 1 0 0; 3 1 1 0; 4 0 1 0; 5 0 0 1; 6 0 0 -1";
    let import = read_msh(msh22(nodes, "1 7 0 1 2 3 4 5; 2 4 0 1 2 3 6; 3 4 0 1 3 4 6").as_bytes()).unwrap();
    assert_told(&import.warnings, "the quadrilateral at (0.5, 0.5, 0) meets two triangles");
}

#[test]
fn one_partition_of_an_old_file_is_warned_of() {
    let warnings = |cells: &str| read_msh(msh22(SQUARE_NODES, cells).as_bytes()).unwrap().warnings;
    assert_told(&warnings("1 2 4 1 1 1 3 1 2 3"), "1 of 3 or more partitions");
    assert_eq!(warnings("1 2 4 1 1 1 1 1 2 3; 2 2 5 1 1 2 2 -1 1 3 4"), [""; 0]);
}

/// A box of 4 cells a side, cut along the facets at y = 2 with x up to `length`.
fn with_plate(element: Element, periodic: [bool; 3], length: f64) -> (Mesh, Import) {
    let mut mesh = BoxMesh { periodic, ..BoxMesh::cube(element, 4.0, 4) }.build().unwrap();
    let row = (mesh.points.iter().position(|point| point[1] == 2.0)).unwrap() as u32;
    let lifted = mesh.groups[2].facets.iter().map(|facet| facet.iter().map(|point| point + row).collect::<Vec<_>>());
    let plate = lifted.filter(|facet| facet.iter().all(|&point| mesh.points[point as usize][0] <= length)).collect();
    mesh.groups.push(Group::new("plate".into(), plate));
    let import = read_msh_with(&text(&mesh), &Choices { baffles: vec!["plate".into()], ..Choices::default() }).unwrap();
    (mesh, import)
}

#[test]
fn a_baffle_parts_the_nodes_up_to_its_free_edge_and_across_seams() {
    for element in Element::ALL.into_iter().filter(|element| element.dimension() > 1) {
        for (periodic, length, parted, pieces) in [
            ([false; 3], 2.0, 2, 1),
            ([false; 3], 4.0, 5, 2),
            ([true, false, true], 4.0, 4, 2),
            ([true, false, true], 3.0, 2, 1),
            ([true; 3], 4.0, 4, 1),
        ] {
            let (whole, cut) = with_plate(element, periodic, length);
            let depth = if whole.dimension == 2 { 1 } else { 5 - usize::from(periodic[2]) };
            let (added, plate) =
                (cut.mesh.nodes().positions.len() - whole.nodes().positions.len(), whole.groups.len() - 1);
            assert_eq!((added, cut.mesh.pieces().len()), (parted * depth, pieces), "{element}, {periodic:?}, {length}");
            assert_eq!(cut.mesh.groups[plate].facets.len(), 2 * whole.groups[plate].facets.len());
            assert_eq!(cut.mesh.periods(), whole.periods());
            assert_eq!((cut.notes, cut.warnings), (Vec::new(), Vec::new()));
        }
    }
}

#[test]
fn a_baffle_needs_a_group_with_inner_facets() {
    let file = text(&BoxMesh::cube(Element::Tri, 1.0, 2).build().unwrap());
    for (name, words) in
        [("plate", "the mesh has `xmin`, `xmax`"), ("xmin", "no facet of `xmin` lies between two cells")]
    {
        let problem =
            read_msh_with(&file, &Choices { baffles: vec![name.into()], ..Choices::default() }).unwrap_err().problem;
        assert!(problem.contains(words), "{problem}");
    }
}
