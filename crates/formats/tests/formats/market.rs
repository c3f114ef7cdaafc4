use fluctfem_formats::{Matrix, MatrixBuilder, MatrixFile, Result};
use proptest::prelude::*;

use crate::{assert_refused, damaged, file, seeded};

const GENERAL: &str = "%%MatrixMarket matrix coordinate real general\n";

fn read(text: impl AsRef<[u8]>) -> Result<[[f64; 3]; 3]> {
    let (_folder, path) = file("a.mtx", text);
    MatrixFile::open(&path, 3, Some(3))?.read().map(|matrix| dense(&matrix))
}

pub fn dense(matrix: &Matrix) -> [[f64; 3]; 3] {
    std::array::from_fn(|row| std::array::from_fn(|column| matrix.get(row, column).copied().unwrap_or(0.0)))
}

#[test]
fn every_spelling_gives_the_same_matrix() {
    let symmetric = "%%MatrixMarket matrix coordinate real symmetric\n3 3 3\n1 1 4\n2 1 -1\n3 3 250\n";
    let spellings = [
        symmetric.into(),
        symmetric.replace("2 1", "1 2"),
        symmetric.replace("real", "integer"),
        symmetric.replace('\n', "\r\n"),
        symmetric.replace('\n', "\n\n% a comment, caf\u{e9}\n  \n"),
        symmetric.replace(' ', " \t "),
        symmetric.to_uppercase(),
        symmetric.to_lowercase(),
        symmetric.trim_end().into(),
        format!("\u{feff}{symmetric}\x1a"),
        symmetric.replace("250", "2.5D+02").replace("-1", "-10.d-1").replace(" 4", " +0.4+001"),
        symmetric.replace("2 1 -1", "2.000e+00 1.000e+00 -1.000e+00"),
        format!("{GENERAL}3 3 6\n3 3 200\n1 2 -1\n2 1 -1\n1 1 4\n2 2 0\n3 3 50\n"),
        "%%MatrixMarket matrix array real general\n3 3\n4\n-1\n0\n-1\n0\n0\n0\n0\n250\n".into(),
        "%%MatrixMarket matrix array integer symmetric\n3 3\n4\n-1\n0\n0\n0\n250\n".into(),
    ];
    for text in spellings {
        let matrix = read(&text).unwrap_or_else(|error| panic!("{error}\n{text}"));
        assert_eq!(matrix, [[4.0, -1.0, 0.0], [-1.0, 0.0, 0.0], [0.0, 0.0, 250.0]], "{text}");
    }
}

#[test]
fn skew_files_mirror_with_a_sign_and_arrays_go_by_column() {
    for text in [
        "%%MatrixMarket matrix coordinate real skew-symmetric\n3 3 3\n2 1 1\n3 1 2\n3 2 3\n",
        "%%MatrixMarket matrix array real skew-symmetric\n3 3\n1\n2\n3\n",
        "%%MatrixMarket matrix array real general\n3 3\n0\n1\n2\n-1\n0\n3\n-2\n-3\n0\n",
    ] {
        assert_eq!(read(text).unwrap(), [[0.0, -1.0, -2.0], [1.0, 0.0, -3.0], [2.0, 3.0, 0.0]], "{text}");
    }
}

#[test]
fn faults_are_named_with_their_line() {
    for (body, message) in [
        ("% cut here", "line 2: the file ends before its size line"),
        ("3 3\n", "line 2: expected a size line"),
        ("3 2 0\n", "the matrix is 3 x 2, but this mesh needs 3 x 3"),
        ("3 3 2\n1 1 1\n", "the file ends after 1 of its 2 entries"),
        ("3 3 1\n1 1 1\n2 2 1\n", "line 4: more entries than the 1"),
        ("3 3 9000000000000\n1 1 1\n", "promises 9000000000000 entries"),
        ("9000000000000 3 1\n1 1 1\n", "is too large"),
        ("3 3 1\n0 1 1\n", "line 3: row 0 is outside 1 to 3"),
        ("3 3 1\n1 4 1\n", "line 3: column 4 is outside 1 to 3"),
        ("3 3 1\n1 1\n", "line 3: expected `ROW COLUMN VALUE`"),
        ("3 3 1\n1 1 1 1\n", "line 3: expected `ROW COLUMN VALUE`"),
        ("3 3 1\n1 1 nan\n", "line 3: `nan` is not a finite number"),
        ("3 3 1\n1 1 1e999\n", "line 3: `1e999` is not a finite number"),
        ("3 3 1\n1 1 1,5\n", "line 3: `1,5` is not a finite number"),
    ] {
        assert_refused(read(format!("{GENERAL}{body}")), message);
    }
    for (text, message) in [
        ("", "the file is empty"),
        ("%%MatrixMarket matrix coordinate real general\r3 3 0\r", "the lines end in CR alone"),
        ("$MeshFormat\n4.1 0 8\n", "not a Matrix Market file"),
        ("%%MatrixMarket matrix coordinate pattern general\n3 3 1\n1 1\n", "the values are `pattern`"),
        ("%%MatrixMarket matrix coordinate complex general\n3 3 1\n1 1 1 1\n", "the values are `complex`"),
        ("%%MatrixMarket matrix coordinate real symmetric\n3 3 2\n1 2 1\n2 1 1\n", "this has both"),
        ("%%MatrixMarket matrix coordinate real skew-symmetric\n3 3 1\n1 1 1\n", "has no diagonal"),
    ] {
        assert_refused(read(text), message);
    }
}

proptest! {
    #![proptest_config(seeded(300))]

    #[test]
    fn the_builder_sums_entries_in_any_order(mut entries in prop::collection::vec((0..3u32, 0..3u32, -9..9i32), 0..20), sorted in 0..20usize) {
        let sorted = sorted.min(entries.len());
        entries[..sorted].sort_unstable();
        let (mut builder, mut expected) = (MatrixBuilder::default(), [[0.0; 3]; 3]);
        for (row, column, value) in entries {
            builder.push(row, column, value.into());
            expected[row as usize][column as usize] += f64::from(value);
        }
        prop_assert_eq!(dense(&builder.finish(3, 3)), expected);
    }

    #[test]
    fn a_damaged_file_is_refused_or_finite(bytes in damaged(format!("{GENERAL}3 3 3\n1 1 1.5e3\n2 3 -2\n3 1 7D0\n").into())) {
        match read(bytes) {
            Ok(matrix) => prop_assert!(matrix.as_flattened().iter().all(|value| value.is_finite())),
            Err(error) => prop_assert!(error.is_bad_input() && error.to_string().contains("a.mtx")),
        }
    }
}
