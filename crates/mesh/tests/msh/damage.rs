//! No truncated or altered file panics, hangs, or gives a mesh that breaks the type's promises.

use fluctfem_mesh::{BoxMesh, Element, read_msh};
use proptest::prelude::*;
use proptest::sample::{Index, select};
use proptest::test_runner::{Config, RngSeed, TestRunner};

use crate::boxes::text;
use crate::fixtures;

fn files() -> Vec<Vec<u8>> {
    let boxes = Element::ALL.map(|element| BoxMesh { periodic: [true; 3], ..BoxMesh::cube(element, 1.0, 1) });
    fixtures()
        .into_iter()
        .map(|(_, bytes)| bytes)
        .chain(boxes.iter().map(|shape| text(&shape.build().unwrap())))
        .collect()
}

#[test]
fn a_file_cut_inside_a_section_is_refused() {
    for file in files() {
        for length in 0..file.len() {
            let cut = &file[..length];
            if read_msh(cut).is_ok() {
                let last = cut.trim_ascii_end().rsplit(|&byte| byte == b'\n').next().unwrap();
                assert!(
                    last.starts_with(b"$End") && file[cut.trim_ascii_end().len()] == b'\n',
                    "{}",
                    last.escape_ascii()
                );
            }
        }
    }
}

#[test]
fn an_altered_file_is_refused_or_sound() {
    let words =
        ["0", "-1", "4294967296", "18446744073709551615", "1e308", "1e-320", "nan", "$", "\n", " ", "\"", "$Nodes\n"];
    let insertion = prop_oneof![
        select(words.to_vec()).prop_map(|word| word.as_bytes().to_vec()),
        (b'0'..=b'9').prop_map(|digit| vec![digit]),
        prop::collection::vec(prop_oneof![any::<u8>(), Just(0xff), Just(0)], 0..9),
    ];
    let edits = prop::collection::vec((any::<Index>(), insertion, prop::option::of(0..12usize)), 1..4);
    let config = Config { cases: 20_000, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() };
    let files = files();
    let outcome = TestRunner::new(config).run(&(0..files.len(), edits), |(file, edits)| {
        let mut bytes = files[file].clone();
        for (place, insertion, removed) in edits {
            // Overwriting keeps the rest of a binary file aligned, so that the damage reaches further.
            let start = place.index(bytes.len());
            bytes.splice(start..bytes.len().min(start + removed.unwrap_or(insertion.len())), insertion);
        }
        if let Ok(import) = read_msh(&bytes) {
            let mut mesh = import.mesh;
            prop_assert!(mesh.points.as_flattened().iter().all(|x| x.is_finite()));
            let nodes = mesh.nodes();
            prop_assert!(mesh.cells().flat_map(|(_, cell)| cell).all(|&point| (point as usize) < nodes.of_point.len()));
            prop_assert!(!mesh.pieces().is_empty() && mesh.periods().len() <= mesh.dimension);
            let _ = mesh.pair_faces(0);
        }
        Ok(())
    });
    outcome.unwrap();
}
