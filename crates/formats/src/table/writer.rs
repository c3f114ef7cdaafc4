use std::io;
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use arrow::array::{ArrayRef, Float64Array, Int64Array, RecordBatch};
use arrow::datatypes::{DataType, Field, Schema, SchemaRef};
use parquet::arrow::ArrowWriter;
use parquet::arrow::arrow_writer::ArrowWriterOptions;
use parquet::basic::{Compression, Encoding};
use parquet::errors::ParquetError;
use parquet::file::metadata::KeyValue;
use parquet::file::properties::{EnabledStatistics, WriterProperties};

use crate::{AtomicFile, Error, Result};

const BATCH_ROWS: usize = 1 << 14;

/// Named columns of equal length. One with a null buffer is stored as optional.
pub(crate) type Columns = Vec<(&'static str, ArrayRef)>;

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Packing {
    /// For the tables of a mesh, whose values repeat.
    Compressed,
    /// For fluctuating fields: no compressor shrinks them, and the time loop waits for the writer.
    Fast,
}

/// A Parquet file that grows batch by batch, in bounded memory, and appears on [`commit`](Self::commit).
pub(crate) struct TableWriter {
    path: PathBuf,
    schema: SchemaRef,
    writer: ArrowWriter<AtomicFile>,
}

impl TableWriter {
    /// Starts the file with its first rows.
    pub(crate) fn create(path: &Path, packing: Packing, first: Vec<(&str, ArrayRef)>) -> Result<Self> {
        let field =
            |(name, column): &(&str, ArrayRef)| Field::new(*name, column.data_type().clone(), column.nulls().is_some());
        let schema = Arc::new(Schema::new(first.iter().map(field).collect::<Vec<_>>()));
        let fast = packing == Packing::Fast;
        let mut properties = WriterProperties::builder()
            .set_compression(if fast { Compression::UNCOMPRESSED } else { Compression::SNAPPY })
            .set_max_row_group_row_count(Some(if fast { 1 << 16 } else { 1 << 19 }))
            .set_write_batch_size(BATCH_ROWS)
            .set_dictionary_enabled(false)
            .set_statistics_enabled(EnabledStatistics::None)
            .set_offset_index_disabled(true);
        for field in schema.fields() {
            let column = || field.name().as_str().into();
            properties = match field.data_type() {
                DataType::Int64 => properties.set_column_encoding(column(), Encoding::DELTA_BINARY_PACKED),
                DataType::Utf8 => properties.set_column_dictionary_enabled(column(), true),
                _ => properties,
            };
        }
        let options = ArrowWriterOptions::new().with_properties(properties.build()).with_skip_arrow_metadata(true);
        let writer = ArrowWriter::try_new_with_options(AtomicFile::create(path)?, schema.clone(), options);
        let mut table = Self { path: path.into(), schema, writer: writer.map_err(write_error(path))? };
        table.write(first)?;
        Ok(table)
    }

    pub(crate) fn write(&mut self, columns: Vec<(&str, ArrayRef)>) -> Result<()> {
        let batch = RecordBatch::try_new(self.schema.clone(), columns.into_iter().map(|(_, column)| column).collect());
        batch.map_err(ParquetError::from).and_then(|batch| self.writer.write(&batch)).map_err(write_error(&self.path))
    }

    pub(crate) fn annotate(&mut self, key: &str, value: impl ToString) {
        self.writer.append_key_value_metadata(KeyValue::new(key.into(), value.to_string()));
    }

    pub(crate) fn groups(&self) -> usize {
        self.writer.flushed_row_groups().len()
    }

    pub(crate) fn commit(self) -> Result<()> {
        self.writer.into_inner().map_err(write_error(&self.path))?.commit()
    }
}

/// Writes `rows` rows, asking for them range by range in order. The table still has to be committed.
pub(crate) fn write_table(
    path: &Path,
    rows: usize,
    mut columns: impl FnMut(Range<usize>) -> Columns,
) -> Result<TableWriter> {
    let range = |start: usize| start..rows.min(start + BATCH_ROWS);
    let mut table = TableWriter::create(path, Packing::Compressed, columns(range(0)))?;
    for start in (BATCH_ROWS..rows).step_by(BATCH_ROWS) {
        table.write(columns(range(start)))?;
    }
    Ok(table)
}

pub(crate) fn integers(values: impl IntoIterator<Item = i64>) -> ArrayRef {
    Arc::new(Int64Array::from(values.into_iter().collect::<Vec<_>>()))
}

pub(crate) fn numbers(values: impl IntoIterator<Item = f64>) -> ArrayRef {
    Arc::new(Float64Array::from(values.into_iter().collect::<Vec<_>>()))
}

fn write_error(path: &Path) -> impl FnOnce(ParquetError) -> Error {
    move |error| {
        Error::writing(path)(match error {
            ParquetError::External(cause) => {
                cause.downcast::<io::Error>().map_or_else(io::Error::other, |cause| *cause)
            }
            other => io::Error::other(other),
        })
    }
}
