//! `run.json`. Writing it commits a checkpoint, and reading it back decides whether a run may be resumed.

use std::path::Path;

use fluctfem_cli::Error;
use fluctfem_formats::{FailedReplica, RunFolder};
use fluctfem_schema::Summary;
use serde::{Deserialize, Serialize};
use serde_json::{Map, Value, json};

use crate::Result;
use crate::options::Options;
use crate::world::Traffic;

const PROGRAM: &str = "fluctfem simulate";

/// The options that a resumed run must share with the saved one. `initial` and the operators go by their contents.
const FIXED_OPTIONS: [&str; 16] = [
    "scheme",
    "theta",
    "dt",
    "density",
    "viscosity",
    "bulk_viscosity",
    "temperature",
    "sound_speed_squared",
    "kb",
    "acceleration",
    "wall",
    "tolerance",
    "seed",
    "replicas",
    "series_every",
    "snapshot_every",
];

#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Status {
    #[default]
    Running,
    Interrupted,
    Failed,
    Finished,
}

/// What carries over when a run is resumed.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub(crate) struct History {
    pub status: Status,
    pub steps_done: u64,
    pub stepping_seconds: f64,
    /// Of `steps_done`. There is none before the first commit.
    pub checkpoint: Option<Checkpoint>,
    /// Those beyond `steps_done` ended the run; the others were dropped.
    pub failures: Vec<FailedReplica>,
    pub operators_checksum: String,
    /// `rest`, `equilibrium` or a checksum of the initial file's numbers.
    pub initial_checksum: String,
    #[serde(flatten)]
    pub work: Work,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct Checkpoint {
    pub parts: u32,
    pub checksum: String,
}

#[derive(Debug, Clone, Copy, Default, Serialize, Deserialize)]
#[serde(default)]
pub(crate) struct Work {
    pub batch_steps: u64,
    pub passes: u64,
    pub limited_node_steps: u64,
    pub retried_steps: u64,
}

impl Work {
    pub fn combine(self, other: Self, operation: fn(u64, u64) -> u64) -> Self {
        Self {
            batch_steps: operation(self.batch_steps, other.batch_steps),
            passes: operation(self.passes, other.passes),
            limited_node_steps: operation(self.limited_node_steps, other.limited_node_steps),
            retried_steps: operation(self.retried_steps, other.retried_steps),
        }
    }
}

/// One process since it started. Its traffic is that of the time loop.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub(crate) struct Process {
    pub nodes: usize,
    pub ghosts: usize,
    pub neighbours: usize,
    pub replicas: usize,
    pub peak_memory: u64,
    #[serde(flatten)]
    pub traffic: Traffic,
}

/// All that stays the same while the program runs.
pub(crate) struct Description(Map<String, Value>);

impl Description {
    pub fn new(options: &Options, dimension: usize, nodes: u64) -> Self {
        let mut description = Self(Map::new());
        description.add(json!({ "program": PROGRAM, "version": env!("CARGO_PKG_VERSION") }));
        description.add(json!({ "dimension": dimension, "nodes": nodes }));
        description.add(json!(options));
        description
    }

    pub fn add_solver(&mut self, summary: &Summary, dimension: usize) {
        self.add(json!({
            "instructions": summary.instructions.to_string(),
            "method": summary.method,
            "lanes": summary.lanes,
            "fewest_molecules": summary.fewest_molecules,
            "viscous_number": summary.viscous_number,
            "acoustic_number": summary.acoustic_number,
            "free_components": summary.free_components,
            "conserved_directions": summary.conserved_directions.iter().map(|axis| &axis[..dimension]).collect::<Vec<_>>(),
        }));
    }

    fn add(&mut self, object: Value) {
        if let Value::Object(keys) = object {
            self.0.extend(keys);
        }
    }

    pub fn record(&self, history: &History, processes: &[Process]) -> Map<String, Value> {
        let mut record = Self(self.0.clone());
        record.add(json!(history));
        let peak_memory = processes.iter().map(|process| process.peak_memory).max();
        record.add(json!({ "peak_memory": peak_memory, "processes": processes }));
        record.0
    }

    /// The saved history of the run in `folder` if it has a checkpoint, after checking that the options agree.
    pub fn resume(&self, folder: &Path) -> Result<Option<History>> {
        let saved: Map<String, Value> = RunFolder::read_record(folder)?;
        let history: History = serde_json::from_value(saved.clone().into()).map_err(|error| {
            Error::input(format!(
                "{} is damaged ({error}); start again with --overwrite",
                folder.join("run.json").display()
            ))
        })?;
        if history.checkpoint.is_none() {
            return Ok(None);
        }
        let differences = FIXED_OPTIONS.iter().filter_map(|&key| {
            let (was, is) = (saved.get(key).unwrap_or(&Value::Null), &self.0[key]);
            let show = |value: &Value| if value.is_null() { "not given".into() } else { value.to_string() };
            (!same(was, is)).then(|| format!("--{} was {}, and is now {}", key.replace('_', "-"), show(was), show(is)))
        });
        match differences.collect::<Vec<_>>().join("; ") {
            none if none.is_empty() => Ok(Some(history)),
            differences => Err(cannot_resume(folder, &differences)),
        }
    }
}

/// Whatever the spelling of numbers and the order of walls. An order that matters changes the operators' checksum.
fn same(a: &Value, b: &Value) -> bool {
    match (a, b) {
        (Value::Number(a), Value::Number(b)) if a.is_f64() || b.is_f64() => a.as_f64() == b.as_f64(),
        (Value::Array(a), Value::Array(b)) if a.iter().all(Value::is_string) => {
            a.len() == b.len() && a.iter().all(|wall| b.contains(wall))
        }
        (Value::Array(a), Value::Array(b)) => a.len() == b.len() && a.iter().zip(b).all(|(a, b)| same(a, b)),
        _ => a == b,
    }
}

pub(crate) fn cannot_resume(folder: &Path, difference: &str) -> Error {
    let remedy = "Give what the run had (see its run.json), or start again with --overwrite";
    Error::input(format!("cannot resume {}: {difference}. {remedy}", folder.display()))
}

/// Refuses the run of another program. A `run.json` too damaged to tell may be replaced.
pub(crate) fn require_own(folder: &Path) -> Result<()> {
    let file = Some(folder.join("run.json")).filter(|path| path.is_file());
    let record = file.and_then(|path| serde_json::from_slice::<Value>(&std::fs::read(path).ok()?).ok());
    if record.is_some_and(|record| record["program"] != PROGRAM) {
        let folder = folder.display();
        return Err(Error::input(format!(
            "{folder} holds a run of another program; remove it, or choose another folder"
        )));
    }
    Ok(())
}
