#![no_main]

#[allow(dead_code)]
#[path = "../../crates/formats/src/text/mod.rs"]
mod text;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let Ok(reader) = text::market::MarketReader::new(bytes) else { return };
    let (rows, columns) = (reader.rows, reader.columns);
    let _ = reader.read(|row, column, value| assert!(row < rows && column < columns && value.is_finite()));
});
