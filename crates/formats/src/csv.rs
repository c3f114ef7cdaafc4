//! A small table of numbers, from any CSV file that the initial state's reader accepts.

use std::path::Path;

use crate::error::open_input;
use crate::text::spreadsheet::Spreadsheet;
use crate::{Error, Result};

/// (name in lower case, values) of each column that has a name, with NaN for a blank.
///
/// The file must have the `required` columns, at least two, and only numbers or blanks in them. Other text is a blank.
pub fn read_csv_columns(path: &Path, required: &[&str]) -> Result<Vec<(String, Vec<f64>)>> {
    let sheet = Spreadsheet::headed_like(open_input(path)?, required).map_err(Error::in_text(path))?;
    let names = sheet.names().to_vec();
    if let Some(name) = required.iter().find(|name| !names.iter().any(|found| found == *name)) {
        return Err(Error::invalid(path, format!("there is no column `{name}`; expected {}", required.join(", "))));
    }
    let mut seen = std::collections::HashSet::new();
    if let Some(name) = names.iter().find(|name| !name.is_empty() && !seen.insert(*name)) {
        return Err(Error::invalid(path, format!("two columns are called `{name}`; remove one")));
    }
    let columns = sheet.read_with_blanks(required).map_err(Error::in_text(path))?;
    Ok(names.into_iter().zip(columns).filter(|(name, _)| !name.is_empty()).collect())
}
