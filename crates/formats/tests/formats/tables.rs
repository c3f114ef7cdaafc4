//! Parquet as other programs write it.

use std::sync::Arc;

use arrow::array::{ArrayRef, Float64Array, RecordBatch, StringArray};
use arrow::compute::cast;
use arrow::datatypes::DataType;
use fluctfem_formats::{Matrix, MatrixFile, Result};
use parquet::arrow::ArrowWriter;
use parquet::basic::Compression;
use parquet::file::metadata::KeyValue;
use parquet::file::properties::{WriterProperties, WriterPropertiesBuilder};
use proptest::prelude::*;

use crate::market::dense;
use crate::{assert_refused, damaged, file, initial, seeded};

fn column<const N: usize>(values: [f64; N], kind: &DataType) -> ArrayRef {
    cast(&Float64Array::from(values.to_vec()), kind).unwrap()
}

fn table(columns: Vec<(&str, ArrayRef)>, compression: Compression) -> Vec<u8> {
    written(columns, WriterProperties::builder().set_compression(compression))
}

/// As pyarrow writes it, with one annotation in the footer for each (key, value).
fn annotated(columns: Vec<(&str, ArrayRef)>, notes: &[(&str, &str)]) -> Vec<u8> {
    let notes = notes.iter().map(|&(key, value)| KeyValue::new(key.into(), value.to_owned())).collect();
    let properties = WriterProperties::builder().set_created_by("parquet-cpp-arrow version 21.0.0".into());
    written(columns, properties.set_key_value_metadata(Some(notes)))
}

fn written(columns: Vec<(&str, ArrayRef)>, properties: WriterPropertiesBuilder) -> Vec<u8> {
    let batch = RecordBatch::try_from_iter(columns).unwrap();
    let properties = properties.set_max_row_group_row_count(Some(2));
    let mut writer = ArrowWriter::try_new(Vec::new(), batch.schema(), Some(properties.build())).unwrap();
    writer.write(&batch).unwrap();
    writer.into_inner().unwrap()
}

fn matrix_columns(index: &DataType, number: &DataType) -> Vec<(&'static str, ArrayRef)> {
    vec![
        ("note", Arc::new(StringArray::from(vec!["a", "b", "c"]))),
        ("Value", column([2.0, -3.0, 5.0], number)),
        ("col", column([0.0, 1.0, 0.0], index)),
        ("row", column([2.0, 0.0, 2.0], index)),
    ]
}

fn read(bytes: Vec<u8>) -> Result<Matrix> {
    let (_folder, path) = file("a.parquet", bytes);
    MatrixFile::open(&path, 3, Some(3))?.read()
}

#[test]
fn any_compression_and_width_gives_the_same_matrix() {
    use Compression::{BROTLI, GZIP, LZ4, LZ4_RAW, SNAPPY, UNCOMPRESSED, ZSTD};
    use DataType::{Decimal128, Float16, Float32, Float64, Int8, Int16, Int32, Int64, UInt8, UInt32, UInt64};
    let levelled = [GZIP(Default::default()), BROTLI(Default::default()), ZSTD(Default::default())];
    let compressions = [UNCOMPRESSED, SNAPPY, LZ4, LZ4_RAW].into_iter().chain(levelled).cycle();
    let numbers = [Float16, Float32, Float64, Int32, Decimal128(9, 3)];
    let indices = [Int8, Int16, Int32, Int64, UInt8, UInt32, UInt64, Float64];
    let kinds = indices.iter().flat_map(|index| numbers.iter().map(move |number| (index, number)));
    for ((index, number), compression) in kinds.zip(compressions) {
        let matrix = read(table(matrix_columns(index, number), compression)).unwrap();
        assert_eq!(dense(&matrix), [[0.0, -3.0, 0.0], [0.0; 3], [7.0, 0.0, 0.0]], "{index} {number} {compression}");
    }
}

#[test]
fn an_initial_state_may_come_in_any_row_order() {
    let mut columns = vec![("node", column([1.0, 0.0], &DataType::UInt16))];
    for (place, name) in ["rho", "ux", "uy"].into_iter().enumerate() {
        columns.push((name, column([initial::STATE[1][place], initial::STATE[0][place]], &DataType::Float64)));
    }
    assert_eq!(initial::read(table(columns, Compression::SNAPPY)).unwrap(), initial::STATE);
}

fn range_index(name: &str, start: i64, stop: i64, step: i64) -> String {
    format!(
        r#"{{"index_columns": [{{"kind": "range", "name": "{name}", "start": {start}, "stop": {stop}, "step": {step}}}]}}"#
    )
}

#[test]
fn an_index_that_pandas_keeps_in_the_footer_is_a_column() {
    let state = |start, stop, step| {
        let values = |place: usize| column(initial::STATE.map(|row| row[place]), &DataType::Float64);
        let columns = vec![("rho", values(0)), ("ux", values(1)), ("uy", values(2))];
        initial::read(annotated(columns, &[("pandas", &range_index("node", start, stop, step))]))
    };
    assert_eq!(state(0, 2, 1).unwrap(), initial::STATE);
    assert_eq!(state(1, -1, -1).unwrap(), [initial::STATE[1], initial::STATE[0]]);
    for (stop, step) in [(3, 1), (2, 0), (i64::MIN, 1)] {
        assert_refused(state(0, stop, step), "there is no column `node`");
    }
    // The count runs on across row groups.
    let columns = matrix_columns(&DataType::Int32, &DataType::Float64)[..3].to_vec();
    let matrix = read(annotated(columns, &[("pandas", &range_index("row", 0, 3, 1))])).unwrap();
    assert_eq!(dense(&matrix), [[2.0, 0.0, 0.0], [0.0, -3.0, 0.0], [5.0, 0.0, 0.0]]);
}

#[test]
fn our_note_of_the_shape_does_not_bind_a_file_that_another_tool_rewrote() {
    let notes = [("fluctfem.rows", "9"), ("fluctfem.columns", "1")];
    let (_folder, path) = file("a.parquet", annotated(matrix_columns(&DataType::Int64, &DataType::Float64), &notes));
    let matrix = MatrixFile::open(&path, 3, None).unwrap().read().unwrap();
    assert_eq!((matrix.shape(), matrix.data()), ((3, 2), &[-3.0, 7.0][..]));
}

#[test]
fn a_csv_table_may_have_blanks_text_and_decimal_commas() {
    let read = |text: &str| {
        let (_folder, path) = file("a.csv", text);
        fluctfem_formats::read_csv_columns(&path, &["table", "rate"]).map(|columns| format!("{columns:?}"))
    };
    let expected = r#"[("table", [2.0, 3.0]), ("note", [NaN, NaN]), ("rate", [NaN, 1.5])]"#;
    assert_eq!(read("table,note,rate\n2,\"a, b\",\n3,,1.5\n").unwrap(), expected);
    assert_eq!(read("Results\r\nTable;Note;Rate;;\r\n2;see p. 4;NaN;;\r\n3;;1,5;;\r\n").unwrap(), expected);
    assert_refused(read("table,rate\n2,fast\n"), "line 2: `rate` is `fast`");
    assert_refused(read("table,rates\n"), "no column `rate`");
    assert_refused(read("table,rate,rate\n"), "two columns");
}

#[test]
fn faults_are_named_with_their_row() {
    let with = |place: usize, replacement: ArrayRef| {
        let mut columns = matrix_columns(&DataType::Int32, &DataType::Float64);
        columns[place].1 = replacement;
        read(table(columns, Compression::UNCOMPRESSED))
    };
    let floats = |values| column::<3>(values, &DataType::Float64);
    assert_refused(with(1, floats([1.0, 1.0, f64::NAN])), "row 2 (counting from 0): `value` is NaN");
    assert_refused(with(1, Arc::new(Float64Array::from(vec![Some(1.0), None, None]))), "`value` is null");
    assert_refused(with(1, Arc::new(StringArray::from(vec!["1"; 3]))), "holds Utf8, not numbers");
    assert_refused(with(2, floats([0.0, 0.5, 0.0])), "`col` is 0.5, not a whole number");
    assert_refused(with(3, column([0.0, 3.0, 0.0], &DataType::Int64)), "`row` is 3, not a whole number from 0 to 2");
    assert_refused(with(3, column([-1.0, 0.0, 0.0], &DataType::Int8)), "`row` is -1");
    assert_refused(read(table(vec![("i", floats([0.0; 3]))], Compression::SNAPPY)), "there is no column `row`, only i");
    assert_refused(read(b"row,col,value\n0,0,1\n".into()), "is not Parquet");
}

proptest! {
    #![proptest_config(seeded(1500))]

    #[test]
    fn a_damaged_file_is_refused_or_finite(
        bytes in damaged(table(matrix_columns(&DataType::Int64, &DataType::Float64), Compression::SNAPPY))
    ) {
        match read(bytes) {
            Ok(matrix) => prop_assert!(matrix.data().iter().all(|value| value.is_finite())),
            Err(error) => prop_assert!(error.is_bad_input() && error.to_string().contains("a.parquet")),
        }
    }
}
