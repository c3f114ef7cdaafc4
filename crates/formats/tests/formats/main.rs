mod folders;
mod initial;
mod market;
mod tables;

use std::path::PathBuf;

use proptest::prelude::*;
use proptest::sample::Index;
use proptest::test_runner::RngSeed;
use tempfile::TempDir;

/// A file that lasts as long as the folder that comes with it.
fn file(name: &str, contents: impl AsRef<[u8]>) -> (TempDir, PathBuf) {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join(name);
    std::fs::write(&path, contents).unwrap();
    (folder, path)
}

#[track_caller]
fn assert_refused<T>(outcome: fluctfem_formats::Result<T>, message: &str) {
    let Err(error) = outcome else { panic!("accepted, but expected `{message}`") };
    assert!(error.is_bad_input() && error.to_string().contains(message), "expected `{message}` in: {error}");
}

fn seeded(cases: u32) -> ProptestConfig {
    ProptestConfig { cases, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Default::default() }
}

/// `original` with a few bytes changed, and perhaps cut short.
fn damaged(original: Vec<u8>) -> impl Strategy<Value = Vec<u8>> {
    let changes = prop::collection::vec(any::<(Index, u8)>(), 0..4);
    (changes, prop::option::weighted(0.2, any::<Index>())).prop_map(move |(changes, cut)| {
        let mut bytes = original.clone();
        changes.iter().for_each(|(place, byte)| *place.get_mut(&mut bytes) = *byte);
        bytes.truncate(cut.map_or(usize::MAX, |cut| cut.index(original.len())));
        bytes
    })
}

fn finite() -> impl Strategy<Value = f64> {
    use prop::num::f64::{NEGATIVE, NORMAL, POSITIVE, SUBNORMAL};
    POSITIVE | NEGATIVE | NORMAL | SUBNORMAL
}
