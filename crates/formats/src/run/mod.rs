//! The run folder: what `simulate` writes and `analyze` reads.

mod checkpoint;
mod constraints;
mod directory;
mod fluid;
mod info;
mod migration;
mod names;
mod parts;
mod physics;
mod rows;
mod series;
mod snapshots;

use std::path::{Path, PathBuf};

pub use checkpoint::{Stored, write_blocks};
pub use directory::RunDirectory;
use fluctfem_schema::Constraint;
pub use fluid::FluidTable;
pub use info::{Boundary, FailedReplica, RunInfo};
pub use names::FLUID_COPY;
use names::{CHECKPOINT, CONSTRAINTS, INFO, SERIES, SNAPSHOTS};
pub(crate) use parts::SEED;
pub use parts::{PartContents, PartWriter};
pub use physics::Physics;
pub use rows::Frame;
pub use series::SeriesBatch;
pub use snapshots::Snapshot;

use crate::atomic::list;
use crate::{Error, Nodes, OperatorFolder, Result, json, operators};

/// A run folder from any program, finished or not. Files are read on demand, in memory that does not grow with
/// the run's length. Rows that an unfinished run has not committed are left out.
#[derive(Debug, Clone)]
pub struct RunFolder {
    path: PathBuf,
    info: RunInfo,
}

impl RunFolder {
    pub fn open(path: &Path) -> Result<Self> {
        let is_folder = path.metadata().map_err(Error::reading(path))?.is_dir();
        if !is_folder || !path.join(INFO).exists() {
            let found = if is_folder { "has no run.json, so it is no" } else { "is a file, not a" };
            return Err(Error::invalid(path, format!("{found} run folder; `simulate OPERATORS -o FOLDER` makes one")));
        }
        Ok(Self { path: path.into(), info: RunInfo::read(&path.join(INFO))? })
    }

    /// All of `run.json` in the folder `path` but its `format`, in the caller's own type.
    pub fn read_record<T: serde::de::DeserializeOwned>(path: &Path) -> Result<T> {
        json::read(&path.join(INFO), &["dimension"])
    }

    pub fn path(&self) -> &Path {
        &self.path
    }

    pub fn info(&self) -> &RunInfo {
        &self.info
    }

    pub fn nodes(&self) -> Result<Nodes> {
        Nodes::read(&self.path.join(operators::NODES), self.info.dimension)
    }

    /// The run's copies of its operators: description, geometry and, for a small mesh, all matrices but the factors.
    pub fn operators(&self) -> Result<Option<OperatorFolder>> {
        self.path.join(operators::INFO).exists().then(|| OperatorFolder::open(&self.path)).transpose()
    }

    /// The nodes that walls hold, out of `nodes`, in order.
    pub fn constraints(&self, nodes: usize) -> Result<Vec<Constraint>> {
        let path = self.path.join(CONSTRAINTS);
        if path.exists() { constraints::read(&path, self.info.dimension, nodes) } else { Ok(Vec::new()) }
    }

    /// Whether there is a series with all these columns.
    pub fn has_series(&self, columns: &[&str]) -> Result<bool> {
        let Some(first) = self.parts(SERIES)?.into_iter().next() else { return Ok(false) };
        let table = crate::table::Table::open(&first)?;
        Ok(columns.iter().all(|name| table.has(name)))
    }

    /// The columns of the series after its replica, step and time.
    pub fn observables(&self) -> Result<Vec<String>> {
        let Some(first) = self.parts(SERIES)?.into_iter().next() else { return Ok(Vec::new()) };
        let mut names = crate::table::Table::open(&first)?.numeric_names();
        names.retain(|name| ["replica", "step", "time"].iter().all(|key| !name.eq_ignore_ascii_case(key)));
        Ok(names)
    }

    /// Streams the series in batches, in no promised order.
    pub fn read_series<E: From<Error>>(
        &self,
        columns: &[&str],
        mut visit: impl FnMut(&SeriesBatch) -> Result<(), E>,
    ) -> Result<(), E> {
        self.parts(SERIES)?.iter().try_for_each(|part| series::read(part, self.last_step(), columns, &mut visit))
    }

    /// Streams the snapshots whose time passes `wanted`, each whole, by step and then by replica, whatever the
    /// order of the rows in the files. `nodes` is the length of [`nodes`](Self::nodes).
    pub fn read_snapshots<E: From<Error>>(
        &self,
        nodes: usize,
        wanted: impl Fn(f64) -> bool,
        visit: impl FnMut(&Snapshot) -> Result<(), E>,
    ) -> Result<(), E> {
        self.read_snapshots_with(nodes, &[], |_, time| wanted(time), visit)
    }

    /// The same with `further` columns beside density and velocity, chosen by step and time.
    pub fn read_snapshots_with<E: From<Error>>(
        &self,
        nodes: usize,
        further: &[&str],
        wanted: impl Fn(u64, f64) -> bool,
        visit: impl FnMut(&Snapshot) -> Result<(), E>,
    ) -> Result<(), E> {
        let last_step = self.last_step();
        let reader = snapshots::Reader {
            folder: &self.path.join(SNAPSHOTS),
            parts: &self.parts(SNAPSHOTS)?,
            dimension: self.info.dimension,
            nodes,
            further,
            wanted: &|step, time| step <= last_step && wanted(step, time),
            budget: 1 << 27,
        };
        reader.read(visit)
    }

    pub(crate) fn holds_states_in(&self, folder: &Path) -> bool {
        ["", SNAPSHOTS, CHECKPOINT].iter().any(|name| self.path.join(name) == folder)
    }

    /// The files that hold the last committed state in the run folder, or in its `snapshots` if `folder` is that.
    pub(crate) fn latest_parts(&self, folder: &Path) -> Result<Vec<PathBuf>> {
        let writers = self.info.other.get("checkpoint").and_then(|checkpoint| checkpoint["parts"].as_u64());
        match (self.info.steps_done, writers) {
            (Some(step), Some(writers))
                if folder != self.path.join(SNAPSHOTS) && self.path.join(CHECKPOINT).exists() =>
            {
                Ok((0..writers.min(1 << 20) as u32)
                    .map(|writer| checkpoint::part(&self.path, CHECKPOINT, step, writer))
                    .collect())
            }
            _ => self.parts(SNAPSHOTS),
        }
    }

    pub(crate) fn last_step(&self) -> u64 {
        self.info.steps_done.filter(|_| !self.info.is_finished()).unwrap_or(u64::MAX)
    }

    fn parts(&self, folder: &str) -> Result<Vec<PathBuf>> {
        let folder = self.path.join(folder);
        let visible = list(&folder)?.into_iter().filter(|name| !name.as_encoded_bytes().starts_with(b"."));
        let paths = visible.map(|name| folder.join(name));
        Ok(paths.filter(|path| path.extension().is_some_and(|extension| extension == "parquet")).collect())
    }
}
