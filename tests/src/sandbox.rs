use std::ffi::OsStr;
use std::fs;
use std::path::{Path, PathBuf};

use fluctfem_formats::{Error, RunFolder, Snapshot};
use serde_json::Value;
use tempfile::TempDir;

use crate::{Invocation, Outcome, program};

/// A temporary folder in which the programs run.
pub struct Sandbox(TempDir);

impl Default for Sandbox {
    fn default() -> Self {
        Self::new()
    }
}

impl Sandbox {
    pub fn new() -> Self {
        Self(TempDir::with_prefix("fluctfem-").expect("a temporary folder can be made"))
    }

    pub fn path(&self, name: impl AsRef<Path>) -> PathBuf {
        self.0.path().join(name)
    }

    /// A command line of one of the four programs, split at spaces. Add arguments with spaces by [`Invocation::arg`].
    pub fn command(&self, line: &str) -> Invocation {
        let (name, arguments) = line.split_once(' ').unwrap_or((line, ""));
        self.tool(program(name)).args(arguments)
    }

    /// Any other program.
    pub fn tool(&self, path: impl AsRef<OsStr>) -> Invocation {
        Invocation::new(path.as_ref(), self.0.path())
    }

    /// Runs a command line that must succeed.
    #[track_caller]
    pub fn run(&self, line: &str) -> Outcome {
        self.command(line).finish().expect_code(0)
    }

    /// Runs a command line that must be refused within 20 seconds and 4 GB, with exit code 2 and `message`.
    #[track_caller]
    pub fn refuse(&self, line: &str, message: &str) -> Outcome {
        self.command(line).memory_limit(4 << 30).time_limit(20).finish().expect_code(2).expect_message(message)
    }

    /// Makes `NAME.ops` from `mesh-gen box` with the given options.
    #[track_caller]
    pub fn box_operators(&self, name: &str, options: &str) {
        self.run(&format!("mesh-gen box {options} -o {name}.msh"));
        self.run(&format!("assemble {name}.msh -o {name}.ops"));
    }

    pub fn write(&self, name: &str, contents: impl AsRef<[u8]>) {
        let path = self.path(name);
        fs::create_dir_all(path.parent().expect("it lies in the sandbox"))
            .and_then(|()| fs::write(path, contents))
            .unwrap();
    }

    #[track_caller]
    pub fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap_or_else(|error| panic!("{name}: {error}"))
    }

    #[track_caller]
    pub fn json(&self, name: &str) -> Value {
        serde_json::from_str(&self.read(name)).unwrap()
    }

    /// Copies a folder, with the folders in it, to `name`.
    pub fn copy_folder(&self, from: &Path, name: impl AsRef<Path>) {
        fs::create_dir_all(self.path(&name)).unwrap();
        for entry in fs::read_dir(from).unwrap().map(Result::unwrap) {
            let inner = name.as_ref().join(entry.file_name());
            if entry.path().is_dir() {
                self.copy_folder(&entry.path(), inner);
            } else {
                fs::copy(entry.path(), self.path(inner)).unwrap();
            }
        }
    }

    /// All snapshots of a run, by step and replica.
    pub fn snapshots(&self, run: &str) -> Vec<Snapshot> {
        let run = RunFolder::open(&self.path(run)).unwrap();
        let mut snapshots = Vec::new();
        let collect = |snapshot: &Snapshot| {
            snapshots.push(snapshot.clone());
            Ok::<(), Error>(())
        };
        run.read_snapshots(run.nodes().unwrap().volumes.len(), |_| true, collect).unwrap();
        snapshots
    }

    /// A run's series as (step, replica, the values in `columns`), sorted.
    pub fn series(&self, run: &str, columns: &[&str]) -> Vec<(u64, u32, Vec<f64>)> {
        let mut rows: Vec<(u64, u32, Vec<f64>)> = Vec::new();
        let read = RunFolder::open(&self.path(run)).unwrap().read_series(columns, |batch| {
            let values = |row: usize| batch.values.iter().map(|column| column[row]).collect();
            rows.extend((0..batch.step.len()).map(|row| (batch.step[row], batch.replica[row], values(row))));
            Ok::<(), Error>(())
        });
        read.unwrap();
        rows.sort_by_key(|row| (row.0, row.1));
        rows
    }
}
