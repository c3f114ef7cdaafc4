use std::fs::{self, File};
use std::io::Write;
use std::path::{Path, PathBuf};

use fluctfem_schema::Constraint;
use serde::Serialize;

use super::constraints;
use super::fluid::FluidTable;
use super::names::{BLOCKS, CHECKPOINT, CONSTRAINTS, FLUID_COPY, INFO, PartName, SERIES, SNAPSHOTS};
use crate::atomic::{list, name_behind_partial, remove_if_present, sync_folder};
use crate::lock::LockedFile;
use crate::operators::{BOUNDARY, CELLS, NODES, POINTS};
use crate::{Error, Operator, OperatorFolder, Result, json, operators, write_atomically};

const LOCK: &str = ".simulate.lock";
/// Up to this size the exact linear theory can use dense matrices, so a run carries the operators for it.
const MOST_NODES_WITH_MATRICES: u64 = 2000;
const COPIED_MATRICES: [Operator; 4] = [Operator::Mass, Operator::Gradient, Operator::Shear, Operator::Bulk];

/// The second name serves if the user has a file of the first.
const CASE_FILES: [&str; 2] = ["case.toml", "case-as-run.toml"];
/// The first line of a case file that may be replaced.
const CASE_MARK: &str = "# Written by simulate, which may replace it. To repeat the run, give it to --case.\n";

/// The right to write a run folder, which one process holds at a time. It deletes only files that a run writes.
pub struct RunDirectory {
    path: PathBuf,
    /// Whether the folder was made for this run, and so goes again if nothing is written.
    made: bool,
    lock: Option<LockedFile>,
}

impl RunDirectory {
    /// Takes the folder, making it if need be.
    pub fn lock(path: &Path) -> Result<Self> {
        require_no_file(path)?;
        let mut directory = Self { path: path.into(), made: !path.exists(), lock: None };
        fs::create_dir_all(path).map_err(Error::writing(path))?;
        directory.lock = Some(LockedFile::take(&path.join(LOCK), path)?);
        Ok(directory)
    }

    /// Refuses a folder in which a run would harm a file that no run wrote. Tells whether it holds a run.
    pub fn inspect(path: &Path, fluid: Option<&FluidTable>) -> Result<bool> {
        require_no_file(path)?;
        let holds_run = path.join(INFO).exists();
        // A run writes its description first, so without one these files are somebody else's.
        if !holds_run && let Some(name) = copied_files().into_iter().find(|name| path.join(name).exists()) {
            let problem = format!("is no run, yet holds {name}, which a run would replace; choose another folder");
            return Err(Error::invalid(path, problem));
        }
        let copy = path.join(FLUID_COPY);
        if fluid.is_some()
            && copy.exists()
            && !FluidTable::is_copy(&copy)
            && FluidTable::read(&copy).ok().as_ref() != fluid
        {
            return Err(Error::invalid(&copy, "simulate did not write this file, and needs its name; move it away"));
        }
        for folder in [SERIES, SNAPSHOTS] {
            let is_foreign =
                |name: &&str| !name.starts_with('.') && name.ends_with(".parquet") && PartName::parse(name).is_none();
            if let Some(name) = list(&path.join(folder))?.iter().filter_map(|name| name.to_str()).find(is_foreign) {
                let problem = "simulate did not write this file, and it would be read as part of the run; move it away";
                return Err(Error::invalid(&path.join(folder).join(name), problem));
            }
        }
        Ok(holds_run)
    }

    /// Writes `run.json`, which commits the steps that it says are done.
    pub fn commit(&self, record: &impl Serialize) -> Result<()> {
        json::write(&self.path.join(INFO), record)?;
        sync_folder(&self.path);
        Ok(())
    }

    /// Begins a run with `record`, in place of any earlier one, and copies what `analyze` needs of the operators.
    pub fn begin(
        &self,
        record: &impl Serialize,
        operators: &OperatorFolder,
        constraints: &[Constraint],
        fluid: Option<&FluidTable>,
    ) -> Result<()> {
        self.commit(record)?;
        self.discard_after(None)?;
        copied_files().iter().try_for_each(|name| remove_if_present(&self.path.join(name)))?;
        for folder in [SERIES, SNAPSHOTS] {
            fs::create_dir_all(self.path.join(folder)).map_err(Error::writing(&self.path))?;
        }
        let mut names = [NODES, POINTS, CELLS, BOUNDARY].map(String::from).to_vec();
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
        let copy = self.path.join(FLUID_COPY);
        match fluid {
            _ if copy.exists() && !FluidTable::is_copy(&copy) => Ok(()),
            Some(table) => table.write_copy(&copy),
            None => remove_if_present(&copy),
        }
    }

    /// Writes the case that repeats the run, though never over a file of the user's.
    pub fn write_case(&self, text: &str) -> Result<()> {
        let is_free = |path: &PathBuf| {
            !path.exists() || fs::read(path).is_ok_and(|bytes| bytes.starts_with(CASE_MARK.as_bytes()))
        };
        let path = CASE_FILES.into_iter().map(|name| self.path.join(name)).find(is_free);
        path.map_or(Ok(()), |path| write_atomically(&path, |file| write!(file, "{CASE_MARK}{text}")))
    }

    /// Removes what was written after the checkpoint of `step`, or all rows if there is none.
    pub fn discard_after(&self, step: Option<u64>) -> Result<()> {
        [SERIES, SNAPSHOTS, CHECKPOINT, BLOCKS]
            .into_iter()
            .try_for_each(|folder| self.remove(folder, |part| Some(part.step) > step))
    }

    /// Removes the checkpoints before `step`, and the closing snapshots too if the run now `ends` there.
    pub fn discard_before(&self, step: u64, ends: bool) -> Result<()> {
        [CHECKPOINT, BLOCKS].into_iter().try_for_each(|folder| self.remove(folder, |part| part.step != step))?;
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
        self.lock = None;
        if self.made {
            // Succeeds only on an empty folder.
            let _ = fs::remove_dir(&self.path);
        }
    }
}

fn require_no_file(path: &Path) -> Result<()> {
    if path.exists() && !path.is_dir() {
        return Err(Error::invalid(path, "is a file, but a run needs a folder; choose another name"));
    }
    Ok(())
}

fn copied_files() -> Vec<String> {
    let tables = [operators::INFO, NODES, POINTS, CELLS, BOUNDARY, CONSTRAINTS].map(String::from);
    tables.into_iter().chain(COPIED_MATRICES.into_iter().flat_map(crate::operators::file_names)).collect()
}
