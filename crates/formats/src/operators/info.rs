use std::collections::BTreeMap;

use fluctfem_schema::Lattice;
use serde::{Deserialize, Serialize};
use serde_json::{Map, Value};

use crate::json::lenient;

/// `operators.json`, less its `format`. Another program need write only `dimension` and `nodes`.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct OperatorInfo {
    pub dimension: usize,
    pub nodes: u64,
    /// The translations that glue the mesh to itself, each with `dimension` components.
    #[serde(default, deserialize_with = "lenient")]
    pub periodic: Vec<Vec<f64>>,
    /// `nodal` or `gauss`.
    #[serde(default, deserialize_with = "lenient")]
    pub quadrature: Option<String>,
    /// `lumped` or `consistent`.
    #[serde(default, deserialize_with = "lenient")]
    pub mass: Option<String>,
    /// The number of cells of each element.
    #[serde(default, deserialize_with = "lenient")]
    pub cells: BTreeMap<String, u64>,
    #[serde(default, deserialize_with = "lenient")]
    pub boundaries: Vec<String>,
    #[serde(default, deserialize_with = "lenient", skip_serializing_if = "Option::is_none")]
    pub lattice: Option<Lattice>,
    /// All other keys.
    #[serde(flatten)]
    pub provenance: Map<String, Value>,
}
