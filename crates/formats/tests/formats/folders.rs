use std::fs;
use std::io::Write;
use std::path::Path;

use fluctfem_formats::{
    AtomicFile, BoundaryCorner, BoundaryGroup, CellBlock, Geometry, MatrixBuilder, MatrixFormat, Operator,
    OperatorFolder, OperatorInfo, OperatorWriter, RunFolder,
};
use proptest::prelude::*;

use crate::{assert_refused, file, finite, seeded};

fn two_nodes(path: &Path, format: MatrixFormat) -> (OperatorWriter, OperatorInfo) {
    let mut writer = OperatorWriter::create(path, format).unwrap();
    writer.write_nodes(&[[0.0; 3], [1.0, 2.0, 0.0]], &[0.5, 0.25]).unwrap();
    (writer, OperatorInfo { dimension: 2, nodes: 2, ..Default::default() })
}

fn names(folder: &Path) -> Vec<String> {
    let mut names: Vec<_> =
        fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().file_name().display().to_string()).collect();
    names.sort();
    names
}

#[test]
fn a_file_appears_only_on_commit_and_has_one_writer() {
    let (folder, path) = file("a", "old");
    let mut abandoned = AtomicFile::create(&path).unwrap();
    abandoned.write_all(b"half").and_then(|()| abandoned.flush()).unwrap();
    assert_refused(AtomicFile::create(&path), "another process is writing it");
    drop(abandoned);
    assert_eq!((fs::read_to_string(&path).unwrap(), names(folder.path())), ("old".into(), vec!["a".into()]));

    fluctfem_formats::write_atomically(&path, |file| file.write_all(b"new")).unwrap();
    assert_eq!((fs::read_to_string(&path).unwrap(), names(folder.path())), ("new".into(), vec!["a".into()]));
}

#[test]
fn boundaries_and_mixed_cells_come_back() {
    let folder = tempfile::tempdir().unwrap();
    let group = |name: &str, node| BoundaryGroup {
        name: name.into(),
        corners: vec![BoundaryCorner { node, normal: [0.0, -0.5, 0.0] }],
    };
    let groups = vec![group("стена, \"левая\"", 1), group("7", 0)];
    let block = |element: &str, points: Vec<u32>| CellBlock { element: element.into(), corners: points.len(), points };
    let geometry = Geometry {
        points: (0..4).map(|point| [point.into(), 1.0, 0.0]).collect(),
        node_of_point: vec![0, 1, 1, 0],
        blocks: vec![block("tri", vec![0, 1, 2]), block("quad", vec![3, 2, 1, 0])],
    };
    let (mut writer, info) = two_nodes(folder.path(), MatrixFormat::Parquet);
    writer.write_boundary(&groups).and_then(|()| writer.write_geometry(&geometry)).unwrap();
    writer.commit(&info).unwrap();

    let read = OperatorFolder::open(folder.path()).unwrap();
    assert_eq!(read.info(), &info);
    assert_eq!(read.nodes().unwrap().volumes, [0.5, 0.25]);
    assert_eq!(read.boundary(|_| true).unwrap(), Some(groups));
    assert_eq!(read.geometry().unwrap(), Some(geometry));
}

#[test]
fn assembling_again_replaces_the_operators_and_nothing_else() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("a.ops");
    drop(two_nodes(&path, MatrixFormat::Parquet));
    assert!(names(folder.path()).is_empty());

    for format in [MatrixFormat::MatrixMarket, MatrixFormat::Parquet] {
        let (mut writer, info) = two_nodes(&path, format);
        writer.write_matrix(Operator::Mass, MatrixBuilder::default().finish(2, 2).view(), &|_| {}).unwrap();
        writer.commit(&info).unwrap();
        fs::write(path.join(format!("{}.txt", format.extension())), "notes").unwrap();
    }
    assert_eq!(names(&path), ["mass.parquet", "mtx.txt", "nodes.parquet", "operators.json", "parquet.txt"]);
    assert_refused(OperatorWriter::create(folder.path(), MatrixFormat::Parquet), "holds other files");
}

/// NFS and SMB may refuse to move or remove a folder with an open file in it.
#[test]
fn the_lock_of_a_staging_folder_lies_outside_it() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("a.ops");
    let (writer, info) = two_nodes(&path, MatrixFormat::Parquet);
    assert_eq!(names(&folder.path().join(".a.ops.partial")), ["nodes.parquet"]);
    assert_refused(OperatorWriter::create(&path, MatrixFormat::Parquet), "another process is writing it");
    writer.commit(&info).unwrap();
    assert_eq!(names(folder.path()), ["a.ops"]);
}

#[test]
fn a_run_description_is_checked() {
    let open = |text: &str| {
        let (folder, _) = file("run.json", text);
        RunFolder::open(folder.path())
    };
    let least =
        r#"{"format": 1, "dimension": 2.0, "density": 1, "temperature": 1.2, "kb": 1, "sound_speed_squared": 3}"#;
    let run = open(&format!("\u{feff}{}", least.replace('}', r#", "steps": "many"}"#))).unwrap();
    assert_eq!((run.info().dimension, run.info().steps, run.info().is_finished()), (2, None, true));
    assert_refused(open(&least.replace(r#""format": 1"#, r#""format": 2"#)), "format 2 is newer than format 1");
    assert_refused(open(&least.replace("kb", "k")), "the key `kb` is missing");
    assert_refused(open(&least.replace("2.0", "4")), "`dimension` must be 1, 2 or 3");
    assert_refused(open(&least.replace("3}", "-3}")), "`sound_speed_squared` must be positive");
    assert_refused(open(&least[..40]), "not a JSON object");
}

proptest! {
    #![proptest_config(seeded(12))]

    #[test]
    fn matrices_keep_every_bit_in_both_formats(entries in prop::collection::btree_map((0..4u32, 0..9u32), finite(), 0..30)) {
        let mut builder = MatrixBuilder::default();
        entries.iter().for_each(|(&(row, column), &value)| builder.push(row, column, value));
        let matrix = builder.finish(4, 9);
        for format in [MatrixFormat::MatrixMarket, MatrixFormat::Parquet] {
            let folder = tempfile::tempdir().unwrap();
            let (mut writer, info) = two_nodes(folder.path(), format);
            writer.write_matrix(Operator::ShearFactor, matrix.view(), &|_| {}).and_then(|()| writer.commit(&info)).unwrap();
            prop_assert_eq!(&OperatorFolder::open(folder.path()).unwrap().matrix(Operator::ShearFactor).unwrap(), &matrix);
        }
    }
}
