use std::path::Path;

use fluctfem_schema::{Field, Interpolation, Precision};
use serde::{Deserialize, Serialize};
use serde_json::{Map, Value};

use super::migration;
use crate::{Error, Result, json};

/// All that another program need write.
pub(super) const REQUIRED: [&str; 5] = ["dimension", "density", "temperature", "kb", "sound_speed_squared"];

/// `run.json`, resolved. None stands for what the run does not have, or another program did not say.
#[derive(Debug, Clone, PartialEq, Deserialize)]
#[non_exhaustive]
pub struct RunInfo {
    pub dimension: usize,
    pub density: f64,
    pub temperature: f64,
    pub kb: f64,
    pub sound_speed_squared: f64,
    pub scheme: Option<String>,
    pub theta: Option<f64>,
    pub dt: Option<f64>,
    pub viscosity: Option<f64>,
    pub bulk_viscosity: f64,
    pub precision: Precision,
    pub substeps: u64,
    pub longest_substep: Option<f64>,
    /// The equilibrium variance of density on this mesh, over an ideal gas's. None if the fluid is unstable.
    pub density_variance: Option<f64>,
    /// `rest`, `equilibrium` or a file's name.
    pub initial: Option<String>,
    pub acceleration: Vec<f64>,
    pub replicas: Option<u32>,
    pub steps: Option<u64>,
    pub series_every: Option<u64>,
    pub snapshot_every: Option<u64>,
    /// `running` (or killed), `interrupted`, `failed` or `finished`.
    pub status: Option<String>,
    pub steps_done: Option<u64>,
    /// Orthonormal directions, of `dimension` components, along which no wall holds the fluid.
    pub conserved_directions: Option<Vec<Vec<f64>>>,
    pub failures: Vec<FailedReplica>,
    // `RunFolder::physics` puts these together.
    pub(super) fields: Vec<Field>,
    pub(super) fluid: String,
    pub(super) interpolation: Interpolation,
    pub(super) critical_density: Option<f64>,
    pub(super) critical_temperature: Option<f64>,
    pub(super) capillarity: Option<f64>,
    pub(super) diffusivity: Option<f64>,
    pub(super) solutal_expansion: f64,
    pub(super) concentration_gradient: Vec<f64>,
    pub(super) conductivity: Option<f64>,
    pub(super) heat_capacity: Option<f64>,
    pub(super) boundaries: Option<Vec<Boundary>>,
    /// All other keys.
    #[serde(flatten)]
    pub other: Map<String, Value>,
}

/// A boundary that an option names.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Boundary {
    pub name: String,
    pub is_open: bool,
    /// Whether it may hold a concentration or a temperature.
    pub holds_scalars: bool,
    pub contact_angle: f64,
    /// Of the fluid beyond a reservoir or an outlet, without a hydrostatic part, which drives no flow.
    pub density: Option<f64>,
    pub pressure: Option<f64>,
}

/// A replica that could not reach `step`.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct FailedReplica {
    pub replica: u32,
    pub step: u64,
    pub time: f64,
    pub node: u32,
    pub cause: String,
}

impl RunInfo {
    pub(super) fn read(path: &Path) -> Result<Self> {
        let info =
            migration::complete(json::read(path, &REQUIRED)?).map_err(|problem| Error::invalid(path, problem))?;
        let holds = |value: Option<f64>, rule: fn(f64) -> bool| value.is_none_or(rule);
        let ranges = [
            ("density", info.density > 0.0, "be positive"),
            ("sound_speed_squared", info.sound_speed_squared > 0.0, "be positive"),
            ("temperature", info.temperature >= 0.0, "not be negative"),
            ("kb", info.kb >= 0.0, "not be negative"),
            ("critical_density", holds(info.critical_density, |x| x > 0.0), "be positive"),
            ("critical_temperature", holds(info.critical_temperature, |x| x > 0.0), "be positive"),
            ("capillarity", holds(info.capillarity, |x| x >= 0.0), "not be negative"),
            ("diffusivity", holds(info.diffusivity, |x| x >= 0.0), "not be negative"),
            ("conductivity", holds(info.conductivity, |x| x >= 0.0), "not be negative"),
            ("heat_capacity", holds(info.heat_capacity, |x| x >= 0.0), "not be negative"),
            ("substeps", info.substeps > 0, "be positive"),
        ];
        if let Some((key, _, rule)) = ranges.iter().find(|range| !range.1) {
            return Err(Error::invalid(path, format!("`{key}` must {rule}")));
        }
        if info.conserved_directions.iter().flatten().any(|direction| direction.len() != info.dimension) {
            return Err(Error::invalid(path, "each of `conserved_directions` needs `dimension` components"));
        }
        Ok(info)
    }

    /// False while `simulate` is at work, and after it was stopped or failed. A run with no `status` is finished.
    pub fn is_finished(&self) -> bool {
        !matches!(self.status.as_deref(), Some("running" | "interrupted" | "failed"))
    }
}
