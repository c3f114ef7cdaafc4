//! Different files of one mesh.

use fluctfem_mesh::{BoxMesh, Element, read_msh};

use crate::boxes::text;
use crate::{SQUARE_CELLS, SQUARE_NODES, fixtures, msh22, outline, read, square};

#[test]
fn every_way_that_gmsh_saves_gives_one_mesh() {
    let all = fixtures();
    assert_eq!(all.len(), 20);
    let first = read(&all[0].1);
    assert_eq!((first.points.len(), first.nodes().positions.len(), first.cells().count()), (15, 12, 12));
    assert_eq!(first.periods(), [[3.0, 0.0, 0.0]]);
    let groups: Vec<_> = first.groups.iter().map(|group| (group.name.as_str(), group.facets.len())).collect();
    assert_eq!(groups, [("lower wall", 4), ("верх 壁", 4), ("7", 8), ("ends", 4)]);
    for (name, bytes) in &all {
        let import = read_msh(bytes).unwrap();
        assert_eq!(outline(&import.mesh), outline(&first), "{name}");
        assert_eq!(import.notes.iter().any(|note| note.contains("higher order")), name.starts_with("quadratic"));
        assert_eq!(import.warnings, [""; 0], "{name}");
    }
}

#[test]
fn line_ends_marks_and_comments_change_nothing() {
    for (name, bytes) in fixtures().into_iter().filter(|(name, _)| name.ends_with("text")) {
        let text = String::from_utf8(bytes).unwrap();
        let between = |extra: &str| {
            let lines =
                text.lines().map(|line| format!("{line}\n{}", if line.starts_with("$End") { extra } else { "" }));
            (extra.to_owned() + &lines.collect::<String>()).into_bytes()
        };
        let variants = [
            text.replace('\n', "\r\n").into_bytes(),
            text.replace('\n', "\r").into_bytes(),
            text.replace('\n', " \t\n\n").into_bytes(),
            text.trim_end().into(),
            format!("\u{feff}{text}").into_bytes(),
            format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect(),
            between("$Comments\n$Nodes\nnot really\n$EndComments\n"),
            between("$Colours\n3 red\n$EndColours\nloose words\n"),
            text.replace("$EndNodes", "# done\n$Comments\n1 2\n$EndComments\n// done\n$EndNodes").into_bytes(),
        ];
        for (index, variant) in variants.iter().enumerate() {
            assert_eq!(read(variant), read(&text), "{name}, variant {index}");
        }
    }
}

#[test]
fn nodes_follow_their_tags_whatever_the_gaps_and_the_order() {
    let nodes = "900000000000 0 1 0; 7 1 0 0; 0 0 0 0; 55 1 1 0";
    assert_eq!(read(msh22(nodes, "9 2 2 1 1 0 7 55; 3 2 0 0 55 900000000000")), read(square()));
}

#[test]
fn stray_nodes_repeated_cells_and_a_height_are_noted() {
    let cases = [
        (msh22(&format!("9 5 5 5; {SQUARE_NODES}"), &format!("3 15 2 4 1 9; {SQUARE_CELLS}")), "in no cell"),
        (msh22(SQUARE_NODES, &format!("{SQUARE_CELLS}; 3 2 2 2 1 2 3 1; 4 2 2 3 1 3 2 1")), "2 repeats"),
        (msh22("1 0 0 -2.5; 2 1 0 -2.5; 3 1 1 -2.5; 4 0 1 -2.5", SQUARE_CELLS), "z = -2.5"),
    ];
    for (file, note) in cases {
        let import = read_msh(file.as_bytes()).unwrap();
        assert_eq!(import.mesh, read(square()));
        assert!(import.notes.iter().any(|found| found.contains(note)), "{:?}", import.notes);
    }
}

#[test]
fn cells_that_are_inside_out_are_turned_one_by_one() {
    let mirrors: [&[usize]; Element::ALL.len()] = [
        &[1, 0],
        &[0, 2, 1],
        &[0, 3, 2, 1],
        &[0, 2, 1, 3],
        &[0, 3, 2, 1, 4, 7, 6, 5],
        &[0, 2, 1, 3, 5, 4],
        &[0, 3, 2, 1, 4],
    ];
    for (element, mirror) in Element::ALL.into_iter().zip(mirrors) {
        for stride in [1, 3] {
            let mesh = BoxMesh { distortion: 0.1, ..BoxMesh::cube(element, 1.0, 3) }.build().unwrap();
            let mut turned = mesh.clone();
            for cell in turned.blocks.last_mut().unwrap().points.chunks_mut(mirror.len()).step_by(stride) {
                cell.copy_from_slice(&mirror.iter().map(|&corner| cell[corner]).collect::<Vec<_>>());
            }
            assert_eq!(read(text(&turned)), mesh);
        }
    }
}

#[test]
fn names_keep_their_letters_and_namesakes_merge() {
    let file =
        msh22(SQUARE_NODES, &format!("{SQUARE_CELLS}; 3 1 2 1 1 1 2; 4 1 2 2 1 2 3; 5 1 2 3 1 3 4; 6 1 2 -4 1 4 1"));
    let names =
        b"$PhysicalNames\n4\n1 1 \"a \"b\"\"\n1 2 \"entr\xe9e\"\n1 3 \"a \"b\"\"\n2 4 \"fluid\"\n$EndPhysicalNames\n";
    let mesh = read([file.as_bytes(), names].concat());
    let groups: Vec<_> = mesh.groups.iter().map(|group| (group.name.as_str(), group.facets.len())).collect();
    assert_eq!(groups, [("a \"b\"", 2), ("entrée", 1), ("4", 1)]);
}

#[test]
fn pieces_are_counted_across_periodic_faces() {
    let apart = msh22("1 0 0 0; 2 1 0 0; 3 2 0 0; 4 3 0 0", "1 1 0 1 2; 2 1 0 3 4");
    assert_eq!(read(&apart).pieces(), [[0.0; 3], [2.0, 0.0, 0.0]]);
    assert_eq!(read(apart + "$Periodic\n1\n0 4 1\n1\n4 1\n$EndPeriodic\n").pieces().len(), 1);
}
