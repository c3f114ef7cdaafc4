use std::path::Path;

use serde::{Deserialize, Serialize};
use serde_json::{Map, Value};

use crate::json::{self, lenient};
use crate::{Error, Result};

/// What a reader may want of `run.json`. Another program need write only the first five.
#[derive(Debug, Clone, PartialEq, Deserialize)]
#[non_exhaustive]
pub struct RunInfo {
    pub dimension: usize,
    pub density: f64,
    pub temperature: f64,
    pub kb: f64,
    pub sound_speed_squared: f64,
    #[serde(default, deserialize_with = "lenient")]
    pub scheme: Option<String>,
    #[serde(default, deserialize_with = "lenient")]
    pub theta: Option<f64>,
    #[serde(default, deserialize_with = "lenient")]
    pub dt: Option<f64>,
    #[serde(default, deserialize_with = "lenient")]
    pub viscosity: Option<f64>,
    #[serde(default, deserialize_with = "lenient")]
    pub bulk_viscosity: Option<f64>,
    /// `rest`, `equilibrium` or a file's name.
    #[serde(default, deserialize_with = "lenient")]
    pub initial: Option<String>,
    #[serde(default, deserialize_with = "lenient")]
    pub acceleration: Vec<f64>,
    #[serde(default, deserialize_with = "lenient")]
    pub replicas: Option<u32>,
    #[serde(default, deserialize_with = "lenient")]
    pub steps: Option<u64>,
    #[serde(default, deserialize_with = "lenient")]
    pub series_every: Option<u64>,
    #[serde(default, deserialize_with = "lenient")]
    pub snapshot_every: Option<u64>,
    /// `running` (or killed), `interrupted`, `failed` or `finished`.
    #[serde(default, deserialize_with = "lenient")]
    pub status: Option<String>,
    #[serde(default, deserialize_with = "lenient")]
    pub steps_done: Option<u64>,
    #[serde(default, deserialize_with = "lenient")]
    pub stepping_seconds: Option<f64>,
    /// The velocity components that no wall holds, less one for each conserved direction.
    #[serde(default, deserialize_with = "lenient")]
    pub free_components: Option<f64>,
    /// Orthonormal directions, of `dimension` components, along which no wall holds the fluid.
    #[serde(default, deserialize_with = "lenient")]
    pub conserved_directions: Option<Vec<Vec<f64>>>,
    #[serde(default, deserialize_with = "lenient")]
    pub failures: Vec<FailedReplica>,
    #[serde(default, deserialize_with = "lenient")]
    pub limited_node_steps: u64,
    #[serde(default, deserialize_with = "lenient")]
    pub retried_steps: u64,
    /// All other keys.
    #[serde(flatten)]
    pub other: Map<String, Value>,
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
        let info: Self = json::read(path, &["dimension", "density", "temperature", "kb", "sound_speed_squared"])?;
        let ranges = [
            ("density", info.density > 0.0, "be positive"),
            ("sound_speed_squared", info.sound_speed_squared > 0.0, "be positive"),
            ("temperature", info.temperature >= 0.0, "not be negative"),
            ("kb", info.kb >= 0.0, "not be negative"),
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
