//! A uniform periodic box, on which every node has the same rows of every operator.

use serde::{Deserialize, Serialize};

/// Each list has one entry for each axis of the mesh.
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
