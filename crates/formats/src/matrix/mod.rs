//! Sparse matrices as Matrix Market or Parquet.

mod builder;
mod watched;

use std::fs::File;
use std::io::BufReader;
use std::path::{Path, PathBuf};
use std::str::FromStr;

pub use builder::MatrixBuilder;
pub use fluctfem_schema::Matrix;
use watched::Watched;

use crate::error::open_input;
use crate::table::{Table, integers, numbers, write_table};
use crate::text::market::MarketReader;
use crate::{Error, Result, write_atomically};

pub type MatrixView<'a> = sprs::CsMatViewI<'a, f64, u32, usize>;

/// How a matrix is stored. It parses from `mtx` or `parquet`.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum MatrixFormat {
    MatrixMarket,
    Parquet,
}

impl MatrixFormat {
    pub(crate) const ALL: [Self; 2] = [Self::MatrixMarket, Self::Parquet];

    pub fn extension(self) -> &'static str {
        match self {
            Self::MatrixMarket => "mtx",
            Self::Parquet => "parquet",
        }
    }

    pub(crate) fn write(self, path: &Path, matrix: MatrixView, progress: &dyn Fn(f64)) -> Result<()> {
        let watched = Watched { matrix, progress };
        if self == Self::MatrixMarket {
            return write_atomically(path, |file| sprs::io::write_matrix_market_to_bufwrite(file, watched));
        }
        let mut entries = watched.into_iter();
        let mut table = write_table(path, matrix.nnz(), |range| {
            let batch: Vec<_> = entries.by_ref().take(range.len()).collect();
            vec![
                ("row", integers(batch.iter().map(|(_, (row, _))| i64::from(*row)))),
                ("col", integers(batch.iter().map(|(_, (_, column))| i64::from(*column)))),
                ("value", numbers(batch.iter().map(|(value, _)| **value))),
            ]
        })?;
        table.annotate("fluctfem.rows", matrix.rows());
        table.annotate("fluctfem.columns", matrix.cols());
        table.commit()
    }
}

impl FromStr for MatrixFormat {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        Self::ALL.into_iter().find(|format| format.extension() == text).ok_or("expected `mtx` or `parquet`".into())
    }
}

enum Source {
    Market(MarketReader<BufReader<File>>),
    Parquet(Table),
}

/// A matrix file whose header agrees with the shape it must have.
pub struct MatrixFile {
    path: PathBuf,
    source: Source,
    rows: u32,
    columns: Option<u32>,
    entries: u64,
}

impl MatrixFile {
    /// Opens `path`, as Parquet if its name ends so. `columns` is `None` where any number will do.
    pub fn open(path: &Path, rows: u32, columns: Option<u32>) -> Result<Self> {
        let (source, shape, entries) = if path.extension().is_some_and(|extension| extension == "parquet") {
            let table = Table::open(path)?;
            let size = |key| table.annotation(key).filter(|_| table.is_ours())?.parse::<u32>().ok();
            let (shape, entries) = (size("fluctfem.rows").zip(size("fluctfem.columns")), table.claimed_rows());
            (Source::Parquet(table), shape, entries)
        } else {
            let file = open_input(path)?;
            let bytes = file.metadata().map_err(Error::reading(path))?.len();
            let reader = MarketReader::new(BufReader::with_capacity(1 << 16, file)).map_err(Error::in_text(path))?;
            if reader.listed > bytes {
                let claim = format!("the size line promises {} entries, but the file has {bytes} bytes", reader.listed);
                return Err(Error::invalid(path, format!("{claim}; it is cut short or damaged, so write it again")));
            }
            let (shape, entries) = ((reader.rows, reader.columns), reader.listed << u8::from(reader.is_mirrored()));
            (Source::Market(reader), Some(shape), entries)
        };
        if let Some((found_rows, found_columns)) = shape
            && (found_rows, found_columns) != (rows, columns.unwrap_or(found_columns))
        {
            let needed = format!("{rows} x {}", columns.map_or("any".into(), |columns| columns.to_string()));
            let problem = format!("the matrix is {found_rows} x {found_columns}, but this mesh needs {needed}");
            return Err(Error::invalid(path, format!("{problem}; assemble all the operators from one mesh")));
        }
        Ok(Self { path: path.into(), source, rows, columns: shape.map(|shape| shape.1).or(columns), entries })
    }

    pub fn path(&self) -> &Path {
        &self.path
    }

    /// The entries that the header claims: good for an estimate, not for an allocation.
    pub fn claimed_entries(&self) -> u64 {
        self.entries
    }

    /// Streams the non-zero entries as (row, column, value) in the file's order, with repeats not yet summed.
    /// Gives the number of columns in use, which is one more than the last that has an entry.
    pub fn for_each_entry(self, mut visit: impl FnMut(u32, u32, f64)) -> Result<u32> {
        let mut used = 0;
        let mut visit = |row, column: u32, value| {
            used = used.max(column + 1);
            visit(row, column, value);
        };
        match self.source {
            Source::Market(reader) => reader.read(visit).map_err(Error::in_text(&self.path))?,
            Source::Parquet(table) => table.read(&["row", "col", "value"], |batch| -> Result<()> {
                let rows = batch.indices("row", self.rows.into())?;
                let columns = batch.indices("col", self.columns.unwrap_or(u32::MAX - 1).into())?;
                for ((&row, &column), &value) in rows.iter().zip(columns.iter()).zip(batch.numbers("value")?.iter()) {
                    if value != 0.0 {
                        visit(row as u32, column as u32, value);
                    }
                }
                Ok(())
            })?,
        }
        Ok(used)
    }

    /// The whole matrix.
    pub fn read(self) -> Result<Matrix> {
        let (rows, columns) = (self.rows, self.columns);
        let mut builder = MatrixBuilder::default();
        let used = self.for_each_entry(|row, column, value| builder.push(row, column, value))?;
        Ok(builder.finish(rows as usize, columns.unwrap_or(used) as usize))
    }
}
