use std::cell::Cell;
use std::fmt::Display;
use std::fs::File;
use std::panic::{self, AssertUnwindSafe};
use std::path::{Path, PathBuf};
use std::sync::Once;

use arrow::array::{Array, ArrayRef, AsArray, Float64Array, RecordBatch, StringArray};
use arrow::buffer::ScalarBuffer;
use arrow::datatypes::{DataType, Float64Type, Int64Type};
use parquet::arrow::ProjectionMask;
use parquet::arrow::arrow_reader::{ArrowReaderMetadata, ArrowReaderOptions, ParquetRecordBatchReaderBuilder};

use super::pandas::RangeIndex;
use super::writer::integers;
use crate::error::open_input;
use crate::{Error, Result};

const BATCH_ROWS: usize = 1 << 14;

/// A Parquet file from any writer. Columns are found by name in any letter case, and may have any numeric type.
pub(crate) struct Table {
    path: PathBuf,
    file: File,
    metadata: ArrowReaderMetadata,
    index: Option<RangeIndex>,
}

impl Table {
    pub(crate) fn open(path: &Path) -> Result<Self> {
        let file = open_input(path)?;
        let options = ArrowReaderOptions::new().with_skip_arrow_metadata(true);
        let metadata = decode(path, || ArrowReaderMetadata::load(&file, options))?;
        let table = Self { path: path.into(), file, metadata, index: None };
        Ok(Self {
            index: table.annotation("pandas").and_then(|note| RangeIndex::of(note, table.claimed_rows())),
            ..table
        })
    }

    fn position(&self, name: &str) -> Option<usize> {
        let names = || self.metadata.schema().fields().iter().map(|field| field.name());
        names()
            .position(|found| found == name)
            .or_else(|| names().position(|found| found.trim().eq_ignore_ascii_case(name)))
    }

    pub(crate) fn has(&self, name: &str) -> bool {
        self.position(name).is_some() || self.index_called(name).is_some()
    }

    /// The index that stands in for a column of this name.
    fn index_called(&self, name: &str) -> Option<&RangeIndex> {
        self.index.as_ref().filter(|index| index.is_called(name) && self.position(name).is_none())
    }

    /// Whether this program's Parquet library wrote it. Other tools keep our annotations while they change the rows.
    pub(crate) fn is_ours(&self) -> bool {
        self.metadata.metadata().file_metadata().created_by().is_some_and(|writer| writer.starts_with("parquet-rs"))
    }

    pub(crate) fn names(&self) -> Vec<String> {
        let columns = self.metadata.schema().fields().iter().map(|field| field.name().clone());
        columns.chain(self.index.as_ref().map(|index| index.name.clone())).collect()
    }

    pub(crate) fn numeric_names(&self) -> Vec<String> {
        let numeric = self.metadata.schema().fields().iter().filter(|field| field.data_type().is_numeric());
        numeric.map(|field| field.name().clone()).collect()
    }

    /// What the footer claims.
    pub(crate) fn claimed_rows(&self) -> u64 {
        self.metadata.metadata().file_metadata().num_rows().max(0) as u64
    }

    pub(crate) fn groups(&self) -> usize {
        self.metadata.metadata().num_row_groups()
    }

    pub(crate) fn annotation(&self, key: &str) -> Option<&str> {
        let pairs = self.metadata.metadata().file_metadata().key_value_metadata()?;
        pairs.iter().find(|pair| pair.key == key)?.value.as_deref()
    }

    pub(crate) fn read<E: From<Error>>(
        &self,
        names: &[&str],
        mut visit: impl FnMut(&Batch) -> Result<(), E>,
    ) -> Result<(), E> {
        (0..self.groups()).try_for_each(|group| self.read_group(group, names, &mut visit))
    }

    pub(crate) fn read_group<E: From<Error>>(
        &self,
        group: usize,
        names: &[&str],
        mut visit: impl FnMut(&Batch) -> Result<(), E>,
    ) -> Result<(), E> {
        let mut first_row = 0u64;
        for earlier in &self.metadata.metadata().row_groups()[..group] {
            first_row = first_row.saturating_add(earlier.num_rows().max(0) as u64);
        }
        let mut batches = self.batches(group, names)?;
        while let Some(columns) = decode(&self.path, || batches.next().transpose())? {
            let rows = (0..columns.num_rows() as u64).map(|row| first_row.saturating_add(row));
            let index = names.iter().find_map(|name| self.index_called(name));
            let index = index.map(|index| integers(rows.map(|row| index.at(row))));
            let batch = Batch { table: self, columns, index, first_row };
            visit(&batch)?;
            first_row = first_row.saturating_add(batch.rows() as u64);
        }
        Ok(())
    }

    fn batches(&self, group: usize, names: &[&str]) -> Result<parquet::arrow::arrow_reader::ParquetRecordBatchReader> {
        let find = |name: &&str| {
            self.position(name).ok_or_else(|| {
                let found: Vec<_> = self.metadata.schema().fields().iter().map(|field| field.name().as_str()).collect();
                Error::invalid(&self.path, format!("there is no column `{name}`, only {}", found.join(", ")))
            })
        };
        let positions =
            names.iter().filter(|name| self.index_called(name).is_none()).map(find).collect::<Result<Vec<_>>>()?;
        let file = self.file.try_clone().map_err(Error::reading(&self.path))?;
        decode(&self.path, || {
            let projection = ProjectionMask::roots(self.metadata.parquet_schema(), positions);
            let builder = ParquetRecordBatchReaderBuilder::new_with_metadata(file, self.metadata.clone());
            builder.with_projection(projection).with_row_groups(vec![group]).with_batch_size(BATCH_ROWS).build()
        })
    }
}

/// Some rows of the columns that were asked for.
pub(crate) struct Batch<'a> {
    table: &'a Table,
    columns: RecordBatch,
    index: Option<ArrayRef>,
    first_row: u64,
}

impl Batch<'_> {
    pub(crate) fn rows(&self) -> usize {
        self.columns.num_rows()
    }

    pub(crate) fn error(&self, row: usize, problem: impl Display) -> Error {
        let row = self.first_row.saturating_add(row as u64);
        Error::invalid(&self.table.path, format!("row {row} (counting from 0): {problem}"))
    }

    fn column(&self, name: &str) -> &ArrayRef {
        let Some(position) = self.table.position(name) else {
            return self.index.as_ref().expect("the column was asked for");
        };
        let spelling = self.table.metadata.schema().field(position).name();
        self.columns.column_by_name(spelling).expect("the column was asked for")
    }

    fn cast(&self, name: &str, to: &DataType) -> Result<ArrayRef> {
        decode(&self.table.path, || arrow::compute::cast(self.column(name), to))
    }

    /// Numbers that may be null or not finite.
    pub(crate) fn optional_numbers(&self, name: &str) -> Result<Float64Array> {
        let kind = self.column(name).data_type();
        if !kind.is_numeric() && !kind.is_null() {
            return Err(Error::invalid(&self.table.path, format!("the column `{name}` holds {kind}, not numbers")));
        }
        Ok(self.cast(name, &DataType::Float64)?.as_primitive::<Float64Type>().clone())
    }

    /// Finite numbers.
    pub(crate) fn numbers(&self, name: &str) -> Result<ScalarBuffer<f64>> {
        let column = self.optional_numbers(name)?;
        if column.null_count() == 0 && column.values().iter().fold(true, |all, value| all & value.is_finite()) {
            return Ok(column.values().clone());
        }
        let row = column.iter().position(|value| !value.is_some_and(f64::is_finite)).unwrap_or(0);
        let found = if column.is_null(row) { "null".into() } else { column.value(row).to_string() };
        Err(self.error(row, format!("`{name}` is {found}, not a finite number")))
    }

    /// Whole numbers from 0 and below `limit`.
    pub(crate) fn indices(&self, name: &str, limit: u64) -> Result<ScalarBuffer<i64>> {
        let in_range = |index: &i64| (*index as u64) < limit.min(1 << 63);
        if self.column(name).data_type().is_integer() {
            let column = self.cast(name, &DataType::Int64)?;
            let values = column.as_primitive::<Int64Type>().values();
            if column.null_count() == 0 && values.iter().fold(true, |all, index| all & in_range(index)) {
                return Ok(values.clone());
            }
        }
        let convert = |(row, &value): (usize, &f64)| {
            let index = as_index(value).map(|index| index as i64).filter(in_range);
            let problem = || format!("`{name}` is {value}, not a whole number from 0 to {}", limit.saturating_sub(1));
            index.ok_or_else(|| self.error(row, problem()))
        };
        Ok(self.numbers(name)?.iter().enumerate().map(convert).collect::<Result<Vec<_>>>()?.into())
    }

    pub(crate) fn text(&self, name: &str) -> Result<StringArray> {
        let column = self.cast(name, &DataType::Utf8)?;
        match (0..column.len()).find(|&row| column.is_null(row)) {
            Some(row) => Err(self.error(row, format!("`{name}` is null, not text"))),
            None => Ok(column.as_string().clone()),
        }
    }
}

pub(crate) fn as_index(value: f64) -> Option<u64> {
    ((0.0..9e15).contains(&value) && value.fract() == 0.0).then_some(value as u64)
}

/// The Parquet decoder panics on some damaged pages; here that becomes an error like any other, with no backtrace.
fn decode<T, E: Display>(path: &Path, work: impl FnOnce() -> Result<T, E>) -> Result<T> {
    thread_local!(static DECODING: Cell<bool> = const { Cell::new(false) });
    static QUIET_HOOK: Once = Once::new();
    QUIET_HOOK.call_once(|| {
        let previous = panic::take_hook();
        panic::set_hook(Box::new(move |info| {
            if !DECODING.get() {
                previous(info);
            }
        }));
    });
    DECODING.set(true);
    let outcome = panic::catch_unwind(AssertUnwindSafe(work));
    DECODING.set(false);
    let detail = match outcome {
        Ok(Ok(value)) => return Ok(value),
        Ok(Err(error)) => error.to_string(),
        Err(_) => "it cannot be decoded".into(),
    };
    Err(Error::invalid(path, format!("the file is damaged or is not Parquet ({detail}); write it again")))
}
