//! The Parquet parts that one process adds to a run.

use std::fmt;
use std::path::{Path, PathBuf};

use super::states::StateBuffer;
use super::{CHECKPOINT, SERIES, SNAPSHOTS, SeriesRow, State, series};
use crate::Result;
use crate::atomic::sync_folder;
use crate::table::{Columns, Packing, TableWriter};

/// Small enough to stay in the processor's cache between transposing and encoding.
const BATCH_ROWS: usize = 1 << 12;
/// A part's footer grows in memory until the part ends, so it ends after this many row groups.
const GROUPS_PER_PART: usize = 256;

/// A part is named after its first step. No part spans a checkpoint, so the name tells whether it was committed.
#[derive(Clone, Copy)]
pub(super) struct PartName {
    pub(super) step: u64,
    pub(super) writer: u32,
    /// A snapshot that exists only because the run ended at this step.
    pub(super) closing: bool,
}

impl PartName {
    pub(super) fn parse(name: &str) -> Option<Self> {
        let mut words = name.strip_suffix(".parquet")?.split('-');
        let (step, writer) = (words.next()?.parse().ok()?, words.next()?.parse().ok()?);
        Some(Self { step, writer, closing: words.next().is_some() }).filter(|parsed| parsed.to_string() == name)
    }
}

impl fmt::Display for PartName {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:012}-{:05}{}.parquet", self.step, self.writer, if self.closing { "-last" } else { "" })
    }
}

/// One of the run's folders, with the part that is being written.
struct Stream {
    folder: PathBuf,
    name: Option<PartName>,
    table: Option<TableWriter>,
    states: StateBuffer,
}

impl Stream {
    fn write(&mut self, columns: Columns) -> Result<()> {
        match &mut self.table {
            Some(table) => table.write(columns),
            None => {
                let name = self.name.expect("rows name their part before they are written").to_string();
                self.table = Some(TableWriter::create(&self.folder.join(name), Packing::Fast, columns)?);
                Ok(())
            }
        }
    }

    fn push_state(&mut self, state: &State, dimension: usize, dt: f64) -> Result<()> {
        for start in (0..state.nodes.len()).step_by(BATCH_ROWS) {
            self.states.push(state, start..state.nodes.len().min(start + BATCH_ROWS), dimension);
            if self.states.rows() >= BATCH_ROWS {
                let columns = self.states.take_columns(dimension, dt);
                self.write(columns)?;
            }
        }
        Ok(())
    }

    fn is_full_at(&self, step: u64) -> bool {
        self.table.as_ref().is_some_and(|table| table.groups() >= GROUPS_PER_PART)
            && self.name.is_some_and(|name| name.step < step)
    }

    fn close(&mut self, dimension: usize, dt: f64) -> Result<()> {
        if self.name.is_some() && (self.states.rows() > 0 || self.table.is_none()) {
            let columns = self.states.take_columns(dimension, dt);
            self.write(columns)?;
        }
        self.name = None;
        if let Some(table) = self.table.take() {
            table.commit()?;
            sync_folder(&self.folder);
        }
        Ok(())
    }
}

/// Streams one process's share of the series, snapshots and checkpoints. Steps must come in order.
///
/// Parts appear on [`close_parts`](Self::close_parts), and count once `run.json` says that their steps are done.
pub struct PartWriter {
    writer: u32,
    dimension: usize,
    dt: f64,
    rows: Vec<SeriesRow>,
    series: Stream,
    snapshots: Stream,
    closing: Stream,
    checkpoint: Stream,
}

impl PartWriter {
    /// `writer` tells apart the processes of one run, counting from 0.
    pub fn new(run: &Path, writer: u32, dimension: usize, dt: f64) -> Self {
        let [series, snapshots, closing, checkpoint] = [SERIES, SNAPSHOTS, SNAPSHOTS, CHECKPOINT]
            .map(|folder| Stream { folder: run.join(folder), name: None, table: None, states: StateBuffer::default() });
        Self { writer, dimension, dt, rows: Vec::new(), series, snapshots, closing, checkpoint }
    }

    fn name(&self, step: u64) -> PartName {
        PartName { step, writer: self.writer, closing: false }
    }

    pub fn write_series(&mut self, rows: impl IntoIterator<Item = SeriesRow>) -> Result<()> {
        for row in rows {
            self.rows.push(row);
            if self.rows.len() == BATCH_ROWS {
                self.flush_series()?;
            }
        }
        Ok(())
    }

    fn flush_series(&mut self) -> Result<()> {
        let Some(first) = self.rows.first() else { return Ok(()) };
        if self.series.is_full_at(first.step) {
            self.series.close(self.dimension, self.dt)?;
        }
        self.series.name = self.series.name.or(Some(self.name(first.step)));
        let columns = series::columns(&self.rows, self.dimension, self.dt);
        self.rows.clear();
        self.series.write(columns)
    }

    pub fn write_snapshot(&mut self, state: &State) -> Result<()> {
        if self.snapshots.is_full_at(state.step) {
            self.snapshots.close(self.dimension, self.dt)?;
        }
        self.snapshots.name = self.snapshots.name.or(Some(self.name(state.step)));
        self.snapshots.push_state(state, self.dimension, self.dt)
    }

    /// A snapshot that is taken only because the run ends here, and that a longer run would not have.
    pub fn write_closing_snapshot(&mut self, state: &State) -> Result<()> {
        self.closing.name = Some(PartName { closing: true, ..self.name(state.step) });
        self.closing.push_state(state, self.dimension, self.dt)
    }

    /// Starts this process's part of a checkpoint, which exists even if no state follows.
    pub fn begin_checkpoint(&mut self, step: u64) {
        self.checkpoint.name = Some(self.name(step));
    }

    pub fn write_checkpoint(&mut self, state: &State) -> Result<()> {
        self.checkpoint.push_state(state, self.dimension, self.dt)
    }

    /// Forgets all rows that are not yet in whole files.
    pub fn abandon(&mut self) {
        self.rows.clear();
        for stream in [&mut self.series, &mut self.snapshots, &mut self.closing, &mut self.checkpoint] {
            (stream.name, stream.table, stream.states) = (None, None, StateBuffer::default());
        }
    }

    /// Puts all rows so far on the disk, in whole files.
    pub fn close_parts(&mut self) -> Result<()> {
        self.flush_series()?;
        [&mut self.series, &mut self.snapshots, &mut self.closing, &mut self.checkpoint]
            .into_iter()
            .try_for_each(|stream| stream.close(self.dimension, self.dt))
    }
}
