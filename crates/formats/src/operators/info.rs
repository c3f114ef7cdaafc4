use std::collections::BTreeMap;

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

/// A uniform periodic box, on which every node has the same rows of every operator.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Lattice {
    pub cells: Vec<usize>,
    pub spacing: Vec<f64>,
    /// Of one node.
    pub volume: f64,
    pub stencil: Vec<StencilEntry>,
}

/// What couples a node to the one `offset` cells away. The blocks are d by d, row by row.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct StencilEntry {
    pub offset: Vec<i64>,
    pub mass: f64,
    pub gradient: Vec<f64>,
    pub shear: Vec<f64>,
    pub bulk: Vec<f64>,
}
