//! `run.json`. Writing it commits a checkpoint, and reading it back decides whether a run may be resumed.

use std::path::Path;

use fluctfem_cli::{Error, Result};
use fluctfem_formats::{Boundary, FLUID_COPY, FailedReplica, RunFolder};
use fluctfem_schema::{Counts, FreeEnergy, Interpolation, Scheme, Wall};
use serde::{Deserialize, Serialize};
use serde_json::{Map, Value, json};

use super::job::Earlier;
use crate::case::{Case, Key, Level, OnResume, keys};
use crate::checksum::is_checksum;
use crate::fluid::names_a_table;
use crate::setup::Setup;
use crate::simulation::Simulation;
use crate::start::Start;
use crate::wording::flag;
use crate::world::Traffic;

const PROGRAM: &str = "fluctfem simulate";

#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(super) enum Status {
    #[default]
    Running,
    Interrupted,
    Failed,
    Finished,
}

/// What carries over when a run is resumed.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub(super) struct History {
    pub status: Status,
    pub steps_done: u64,
    pub stepping_seconds: f64,
    /// Of `steps_done`. There is none before the first commit.
    pub checkpoint: Option<Checkpoint>,
    /// Those beyond `steps_done` ended the run; the others were dropped.
    pub failures: Vec<FailedReplica>,
    pub operators_checksum: String,
    /// The start's name, or a checksum of the initial file's numbers.
    pub initial_checksum: String,
    /// The fluid's name, or a checksum of its table.
    #[serde(default = "ideal")]
    pub fluid_checksum: String,
    /// The columns of the series. A run keeps those with which it began, so that all its parts are one table.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub observables: Option<Vec<String>>,
    #[serde(flatten)]
    pub counts: Counts,
}

fn ideal() -> String {
    "ideal".into()
}

impl History {
    pub fn new(simulation: &Simulation, start: &Start) -> Self {
        Self {
            operators_checksum: simulation.checksum.text(),
            initial_checksum: start.identity.clone(),
            fluid_checksum: simulation.setup.substance.identity(simulation.case()),
            observables: Some(simulation.ensemble().observables().to_vec()),
            ..Self::default()
        }
    }
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub(super) struct Checkpoint {
    pub parts: u32,
    pub checksum: String,
}

/// One process since it started. Its traffic is that of the time loop.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub(super) struct Process {
    pub nodes: usize,
    pub ghosts: usize,
    pub neighbours: usize,
    pub replicas: usize,
    pub peak_memory: u64,
    #[serde(flatten)]
    pub traffic: Traffic,
}

/// All that stays the same while the program runs.
pub(super) struct Description(Map<String, Value>);

impl Description {
    pub fn new(simulation: &Simulation, output: &Path, earlier: Earlier) -> Self {
        let (Setup { extent, folder, case, walls, .. }, ensemble) = (&simulation.setup, simulation.ensemble());
        let summary = ensemble.summary();
        let mut description = Self(Map::new());
        description.add(json!({
            "program": PROGRAM,
            "version": env!("CARGO_PKG_VERSION"),
            "dimension": extent.dimension,
            "nodes": extent.nodes,
            "operators": folder.path().display().to_string(),
            "output": output.display().to_string(),
            "resume": earlier == Earlier::Resume,
            "overwrite": earlier == Earlier::Overwrite,
        }));
        description.add(case.values().into());
        let conserved: Vec<_> = summary.conserved_directions.iter().map(|axis| &axis[..extent.dimension]).collect();
        description.add(json!({
            "instructions": summary.instructions,
            "method": summary.method,
            "lanes": summary.lanes,
            "fewest_molecules": summary.fewest_molecules,
            "viscous_number": summary.viscous_number,
            "acoustic_number": summary.acoustic_number,
            "substeps": summary.substeps,
            "longest_substep": summary.longest_substep,
            "density_variance": summary.density_variance,
            "free_components": summary.free_components,
            "conserved_directions": conserved,
            "boundaries": walls.iter().map(|wall| boundary(wall, &simulation.setup)).collect::<Vec<_>>(),
            "fields": ensemble.fields(),
            "observables": ensemble.observables(),
        }));
        description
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
}

fn boundary(wall: &Wall, Setup { case, substance, .. }: &Setup) -> Boundary {
    let level = case.wall.iter().find(|option| option.name == wall.name).and_then(|option| option.motion.level());
    let warmth = wall.temperature.map_or(1.0, |own| own / case.temperature);
    let ambient = substance.isotherm.pressure(case.density);
    let outside = level.zip(wall.kind.outside_density()).map(|(level, density)| match level {
        Level::Hydrostatic => (case.density / warmth, ambient),
        Level::Overpressure(excess) => (density, ambient + excess),
        Level::Pressure(pressure) => (density, pressure),
        Level::Ambient | Level::Density(_) => (density, substance.isotherm.pressure_at(density, warmth)),
    });
    let ((density, pressure), is_open) = (outside.unzip(), wall.kind.is_open());
    let holds_scalars = is_open || wall.concentration.or(wall.temperature).is_some();
    Boundary { name: wall.name.clone(), is_open, holds_scalars, contact_angle: wall.contact_angle, density, pressure }
}

/// What a resumed run keeps unless it is given, so that no later default changes a stored run.
#[derive(Clone, Default, Serialize, Deserialize)]
pub(super) struct Inheritance {
    scheme: Option<Scheme>,
    dt: Option<f64>,
    free_energy: Option<FreeEnergy>,
    interpolation: Option<Interpolation>,
    checkpoint: Option<Checkpoint>,
    #[serde(default)]
    fluid_checksum: String,
}

impl Inheritance {
    /// A record that cannot be read gives nothing here, and is refused later.
    pub fn of(folder: &Path) -> Self {
        RunFolder::read_record(folder).ok().filter(|saved: &Self| saved.checkpoint.is_some()).unwrap_or_default()
    }

    pub fn fill_in(self, case: &mut Case, folder: &Path) {
        case.scheme = case.scheme.or(self.scheme);
        case.dt = case.dt.or(self.dt.filter(|_| self.scheme == Some(Scheme::Split)));
        // A run from before the option existed is bare.
        case.free_energy = case.free_energy.or(self.checkpoint.map(|_| self.free_energy.unwrap_or(FreeEnergy::Bare)));
        if names_a_table(case) && is_checksum(&self.fluid_checksum) {
            case.interpolation.get_or_insert(self.interpolation.unwrap_or(Interpolation::UNRECORDED));
            // The run's copy serves for a table that is gone.
            if !case.fluid.path().exists() {
                case.fluid.0 = folder.join(FLUID_COPY);
            }
        }
    }
}

/// The saved history of the run in `folder` if it has a checkpoint, after checking that the options agree.
pub(super) fn resume(setup: &Setup, folder: &Path) -> Result<Option<History>> {
    let mut saved: Map<String, Value> = RunFolder::read_record(folder)?;
    saved.entry("free_energy").or_insert(json!(FreeEnergy::Bare));
    let history: History = serde_json::from_value(saved.clone().into()).map_err(|error| {
        let file = folder.join("run.json");
        Error::input(format!("{} is damaged ({error}); start again with --overwrite", file.display()))
    })?;
    if history.checkpoint.is_none() {
        return Ok(None);
    }
    if is_checksum(&history.fluid_checksum) {
        saved.entry("interpolation").or_insert(json!(Interpolation::UNRECORDED));
    }
    let values = setup.case.values();
    let difference = |key: &Key| {
        let (was, is) = (saved.get(key.name).unwrap_or(&key.unset), &values[key.name]);
        let show = |value: &Value| if value.is_null() { "not given".into() } else { value.to_string() };
        (!same(was, is)).then(|| format!("{} was {}, and is now {}", flag(key.name), show(was), show(is)))
    };
    let mut differences: Vec<_> =
        keys().iter().filter(|key| key.on_resume == OnResume::Fixed).filter_map(difference).collect();
    if history.fluid_checksum != setup.substance.identity(&setup.case) {
        let was =
            if is_checksum(&history.fluid_checksum) { "a table with other numbers" } else { &history.fluid_checksum };
        differences.push(format!("--fluid was {was}, and is now {}", setup.case.fluid));
    }
    if differences.is_empty() { Ok(Some(history)) } else { Err(cannot_resume(folder, &differences.join("; "))) }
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

pub(super) fn cannot_resume(folder: &Path, difference: &str) -> Error {
    let remedy = "Give what the run had (see its run.json), or start again with --overwrite";
    Error::input(format!("cannot resume {}: {difference}. {remedy}", folder.display()))
}

/// Refuses the run of another program. A `run.json` too damaged to tell may be replaced.
pub(super) fn require_own(folder: &Path) -> Result<()> {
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
