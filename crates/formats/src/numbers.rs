//! A user's table of numbers, as Parquet or CSV.

use std::io::Read;
use std::path::{Path, PathBuf};

use crate::error::open_input;
use crate::table::Table;
use crate::text::spreadsheet::{PlainName, Spreadsheet};
use crate::{Error, Result};

pub(crate) struct NumberFile {
    path: PathBuf,
    source: Source,
}

enum Source {
    Parquet(Box<Table>),
    Csv { example: &'static [&'static str], plain_name: PlainName, names: Vec<String> },
}

impl NumberFile {
    /// `example` is a right header. Its first name marks the header of a CSV file.
    pub(crate) fn open(path: &Path, example: &'static [&'static str]) -> Result<Self> {
        Self::open_with_synonyms(path, example, |name| name)
    }

    pub(crate) fn open_with_synonyms(
        path: &Path,
        example: &'static [&'static str],
        plain_name: PlainName,
    ) -> Result<Self> {
        let mut magic = Vec::new();
        open_input(path)?.take(4).read_to_end(&mut magic).map_err(Error::reading(path))?;
        let source = if magic == b"PAR1" {
            Source::Parquet(Box::new(Table::open(path)?))
        } else {
            Source::Csv { example, plain_name, names: sheet(path, example, plain_name)?.names().to_vec() }
        };
        Ok(Self { path: path.into(), source })
    }

    pub(crate) fn names(&self) -> Vec<String> {
        match &self.source {
            Source::Parquet(table) => table.names(),
            Source::Csv { names, .. } => names.clone(),
        }
    }

    pub(crate) fn has(&self, name: &str) -> bool {
        match &self.source {
            Source::Parquet(table) => table.has(name),
            Source::Csv { names, .. } => names.iter().any(|found| found.eq_ignore_ascii_case(name)),
        }
    }

    pub(crate) fn annotation(&self, key: &str) -> Option<&str> {
        match &self.source {
            Source::Parquet(table) => table.annotation(key),
            Source::Csv { .. } => None,
        }
    }

    /// Visits the finite numbers of each row. A problem that `visit` names is reported with its place in the file.
    pub(crate) fn read(&self, wanted: &[&str], mut visit: impl FnMut(&[f64]) -> Result<(), String>) -> Result<()> {
        match &self.source {
            Source::Parquet(table) => table.read(wanted, |batch| {
                let columns = wanted.iter().map(|name| batch.numbers(name)).collect::<Result<Vec<_>>>()?;
                let mut values = vec![0.0; wanted.len()];
                (0..batch.rows()).try_for_each(|row| {
                    values.iter_mut().zip(&columns).for_each(|(value, column)| *value = column[row]);
                    visit(&values).map_err(|problem| batch.error(row, problem))
                })
            }),
            Source::Csv { example, plain_name, names } => {
                let find = |name: &&str| {
                    let mut matching = (0..names.len()).filter(|&column| names[column].eq_ignore_ascii_case(name));
                    match (matching.next(), matching.next()) {
                        (Some(column), None) => Ok(column),
                        (Some(_), Some(_)) => Err(format!("two columns are called `{name}`; remove one")),
                        _ => Err(format!("the header has no column `{name}`; add it")),
                    }
                };
                let columns = wanted.iter().map(find).collect::<Result<Vec<_>, _>>();
                let columns = columns.map_err(|problem| Error::invalid(&self.path, problem))?;
                sheet(&self.path, example, *plain_name)?.read(&columns, visit).map_err(Error::in_text(&self.path))
            }
        }
    }
}

fn sheet(path: &Path, example: &[&str], plain_name: PlainName) -> Result<Spreadsheet<'static>> {
    Spreadsheet::headed_with_synonyms(open_input(path)?, example, plain_name).map_err(Error::in_text(path))
}
