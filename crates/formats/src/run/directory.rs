use std::fs::{self, File};
use std::path::{Path, PathBuf};

use serde::Serialize;

use super::parts::PartName;
use super::{CHECKPOINT, CONSTRAINTS, Constraint, INFO, SERIES, SNAPSHOTS, constraints};
use crate::atomic::{list, lock, name_behind_partial, remove_if_present, sync_folder};
use crate::operators::{CELLS, NODES, POINTS};
use crate::{Error, Operator, OperatorFolder, Result, json, operators, write_atomically};

const LOCK: &str = ".simulate.lock";
/// Up to this size the exact linear theory can use dense matrices, so a run carries the operators for it.
const MOST_NODES_WITH_MATRICES: u64 = 2000;
const COPIED_MATRICES: [Operator; 4] = [Operator::Mass, Operator::Gradient, Operator::Shear, Operator::Bulk];

/// The right to write a run folder, which one process holds at a time. It deletes only files that a run writes.
pub struct RunDirectory {
    path: PathBuf,
    /// Whether the folder was made for this run, and so goes again if nothing is written.
    made: bool,
    _lock: File,
}

impl RunDirectory {
    /// Takes the folder, making it if need be.
    pub fn lock(path: &Path) -> Result<Self> {
        if path.exists() && !path.is_dir() {
            return Err(Error::invalid(path, "is a file, but a run needs a folder; choose another name"));
        }
        let made = !path.exists();
        fs::create_dir_all(path).map_err(Error::writing(path))?;
        let directory = Self { path: path.into(), made, _lock: lock(&path.join(LOCK), path)? };
        // A run writes its description first, so without one these files are somebody else's.
        if !directory.holds_run()
            && let Some(name) = copied_files().into_iter().find(|name| path.join(name).exists())
        {
            let problem = format!("is no run, yet holds {name}, which a run would replace; choose another folder");
            return Err(Error::invalid(path, problem));
        }
        for folder in [SERIES, SNAPSHOTS] {
            let is_foreign =
                |name: &&str| !name.starts_with('.') && name.ends_with(".parquet") && PartName::parse(name).is_none();
            if let Some(name) = list(&path.join(folder))?.iter().filter_map(|name| name.to_str()).find(is_foreign) {
                let problem = "simulate did not write this file, and it would be read as part of the run; move it away";
                return Err(Error::invalid(&path.join(folder).join(name), problem));
            }
        }
        Ok(directory)
    }

    pub fn holds_run(&self) -> bool {
        self.path.join(INFO).exists()
    }

    /// Writes `run.json`, which commits the steps that it says are done.
    pub fn commit(&self, record: &impl Serialize) -> Result<()> {
        json::write(&self.path.join(INFO), record)?;
        sync_folder(&self.path);
        Ok(())
    }

    /// Begins a run with `record`, in place of any earlier one, and copies what `analyze` needs of the operators.
    pub fn begin(&self, record: &impl Serialize, operators: &OperatorFolder, constraints: &[Constraint]) -> Result<()> {
        self.commit(record)?;
        self.discard_after(None)?;
        copied_files().iter().try_for_each(|name| remove_if_present(&self.path.join(name)))?;
        for folder in [SERIES, SNAPSHOTS] {
            fs::create_dir_all(self.path.join(folder)).map_err(Error::writing(&self.path))?;
        }
        let mut names = [NODES, POINTS, CELLS].map(String::from).to_vec();
        if operators.info().nodes <= MOST_NODES_WITH_MATRICES {
            names.extend(COPIED_MATRICES.into_iter().flat_map(crate::operators::file_names));
        }
        names.push(operators::INFO.into());
        // Copies, not links: another assembler may rewrite its files in place.
        for name in names.iter().filter(|name| operators.path().join(name).is_file()) {
            let source = operators.path().join(name);
            let mut source = File::open(&source).map_err(Error::reading(&source))?;
            write_atomically(&self.path.join(name), |copy| std::io::copy(&mut source, copy).map(drop))?;
        }
        if !constraints.is_empty() {
            constraints::write(&self.path.join(CONSTRAINTS), operators.info().dimension, constraints)?;
        }
        Ok(())
    }

    /// Removes what was written after the checkpoint of `step`, or all rows if there is none.
    pub fn discard_after(&self, step: Option<u64>) -> Result<()> {
        [SERIES, SNAPSHOTS, CHECKPOINT]
            .into_iter()
            .try_for_each(|folder| self.remove(folder, |part| Some(part.step) > step))
    }

    /// Removes the checkpoints before `step`, and the closing snapshots too if the run now `ends` there.
    pub fn discard_before(&self, step: u64, ends: bool) -> Result<()> {
        self.remove(CHECKPOINT, |part| part.step != step)?;
        if ends { self.remove(SNAPSHOTS, |part| part.closing && part.step != step) } else { Ok(()) }
    }

    /// Removes the snapshot that a run took because it ended at `step`.
    pub fn discard_closing_snapshot(&self, step: u64) -> Result<()> {
        self.remove(SNAPSHOTS, |part| part.closing && part.step == step)
    }

    /// Removes the chosen parts, whole or unfinished.
    fn remove(&self, folder: &str, chosen: impl Fn(PartName) -> bool) -> Result<()> {
        let folder = self.path.join(folder);
        for name in list(&folder)?.iter().filter_map(|name| name.to_str()) {
            if PartName::parse(name_behind_partial(name).unwrap_or(name)).is_some_and(&chosen) {
                remove_if_present(&folder.join(name))?;
            }
        }
        Ok(())
    }
}

impl Drop for RunDirectory {
    fn drop(&mut self) {
        let _ = fs::remove_file(self.path.join(LOCK));
        if self.made {
            // Succeeds only on an empty folder.
            let _ = fs::remove_dir(&self.path);
        }
    }
}

fn copied_files() -> Vec<String> {
    let tables = [operators::INFO, NODES, POINTS, CELLS, CONSTRAINTS].map(String::from);
    tables.into_iter().chain(COPIED_MATRICES.into_iter().flat_map(crate::operators::file_names)).collect()
}
