//! The Parquet parts that one process adds to a run.

use std::path::{Path, PathBuf};

use fluctfem_schema::{Field, Role, Series};

use super::names::{CHECKPOINT, PartName, SERIES, SNAPSHOTS};
use super::rows::{Frame, Rows};
use crate::Result;
use crate::atomic::sync_folder;
use crate::table::{Packing, TableWriter};

/// Small enough to stay in the processor's cache between copying and encoding.
const BATCH_ROWS: usize = 1 << 12;
/// A part's footer grows in memory until the part ends, so it ends after this many row groups.
const GROUPS_PER_PART: usize = 256;
/// The annotation by which a part that was copied out of its folder still tells which noise made it.
pub(crate) const SEED: &str = "fluctfem.seed";

/// What the parts of one run have in common.
pub struct PartContents<'a> {
    pub fields: &'a [Field],
    /// The columns of the series that are written, each with its place in a row.
    pub observables: Vec<(usize, &'a String)>,
    pub dt: f64,
    /// None without noise.
    pub seed: Option<u64>,
}

/// One of the run's folders, with the part that is being written.
struct Stream {
    folder: PathBuf,
    /// That of the next part, but for its step.
    name: PartName,
    /// Whether a part has been begun, and so has its step.
    is_begun: bool,
    table: Option<TableWriter>,
    rows: Rows,
    dt: f64,
    seed: Option<u64>,
}

impl Stream {
    /// Makes ready for rows of `step`. A full part ends only between steps.
    fn begin(&mut self, step: u64) -> Result<()> {
        if self.name.step < step && self.table.as_ref().is_some_and(|table| table.groups() >= GROUPS_PER_PART) {
            self.close()?;
        }
        if !self.is_begun {
            (self.name.step, self.is_begun) = (step, true);
        }
        Ok(())
    }

    fn flush(&mut self) -> Result<()> {
        let columns = self.rows.take(self.dt);
        match &mut self.table {
            Some(table) => table.write(columns),
            None => {
                let mut table = TableWriter::create(&self.folder.join(self.name.to_string()), Packing::Fast, columns)?;
                self.seed.iter().for_each(|seed| table.annotate(SEED, seed));
                self.table = Some(table);
                Ok(())
            }
        }
    }

    fn flush_whole_batch(&mut self) -> Result<()> {
        if self.rows.count() >= BATCH_ROWS { self.flush() } else { Ok(()) }
    }

    fn push(&mut self, frame: &Frame) -> Result<()> {
        self.begin(frame.step)?;
        (0..frame.nodes.len()).step_by(BATCH_ROWS).try_for_each(|start| {
            self.rows.push_frame(frame, start..frame.nodes.len().min(start + BATCH_ROWS));
            self.flush_whole_batch()
        })
    }

    fn close(&mut self) -> Result<()> {
        if self.is_begun && (self.rows.count() > 0 || self.table.is_none()) {
            self.flush()?;
        }
        self.is_begun = false;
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
    series: Stream,
    snapshots: Stream,
    closing: Stream,
    checkpoint: Stream,
}

impl PartWriter {
    /// `writer` tells apart the processes of one run, counting from 0.
    pub fn new(run: &Path, writer: u32, contents: &PartContents) -> Self {
        let stream = |folder: &str, closing: bool, rows: Rows| Stream {
            folder: run.join(folder),
            name: PartName { step: 0, writer, closing },
            is_begun: false,
            table: None,
            rows,
            dt: contents.dt,
            seed: contents.seed,
        };
        let states = |with_internal: bool| {
            let kept =
                contents.fields.iter().enumerate().filter(|(_, field)| with_internal || field.role != Role::Internal);
            Rows::new(true, kept.map(|(place, field)| (place, &field.name)))
        };
        Self {
            series: stream(SERIES, false, Rows::new(false, contents.observables.iter().copied())),
            snapshots: stream(SNAPSHOTS, false, states(false)),
            closing: stream(SNAPSHOTS, true, states(false)),
            checkpoint: stream(CHECKPOINT, false, states(true)),
        }
    }

    pub fn write_series(&mut self, series: &Series) -> Result<()> {
        series.rows().try_for_each(|(step, replica, values)| {
            if self.series.rows.count() == 0 {
                self.series.begin(step)?;
            }
            self.series.rows.push_row(step, replica, values);
            self.series.flush_whole_batch()
        })
    }

    pub fn write_snapshot(&mut self, frame: &Frame) -> Result<()> {
        self.snapshots.push(frame)
    }

    /// A snapshot that is taken only because the run ends here, and that a longer run would not have.
    pub fn write_closing_snapshot(&mut self, frame: &Frame) -> Result<()> {
        self.closing.push(frame)
    }

    /// Starts this process's part of a checkpoint, which exists even if no state follows.
    pub fn begin_checkpoint(&mut self, step: u64) -> Result<()> {
        self.checkpoint.begin(step)
    }

    pub fn write_checkpoint(&mut self, frame: &Frame) -> Result<()> {
        self.checkpoint.push(frame)
    }

    fn streams(&mut self) -> [&mut Stream; 4] {
        [&mut self.series, &mut self.snapshots, &mut self.closing, &mut self.checkpoint]
    }

    /// Forgets all rows that are not yet in whole files.
    pub fn abandon(&mut self) {
        for stream in self.streams() {
            (stream.is_begun, stream.table) = (false, None);
            stream.rows.take(stream.dt);
        }
    }

    /// Puts all rows so far on the disk, in whole files.
    pub fn close_parts(&mut self) -> Result<()> {
        self.streams().into_iter().try_for_each(Stream::close)
    }
}
