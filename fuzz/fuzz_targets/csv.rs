#![no_main]

#[allow(dead_code)]
#[path = "../../crates/formats/src/text/mod.rs"]
mod text;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let Ok(sheet) = text::spreadsheet::Spreadsheet::headed_like(bytes, &["node", "rho"]) else { return };
    let columns: Vec<usize> = (0..sheet.names().len().min(4)).collect();
    let _ = sheet.read(&columns, |values| {
        assert!(values.len() == columns.len() && values.iter().all(|value| value.is_finite()));
        Ok(())
    });
});
