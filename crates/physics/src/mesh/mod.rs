//! The operators, in the forms in which the moves read them.

mod directions;
mod factor;
mod merging;
mod nodes;
mod operators;

pub(crate) use directions::Directions;
pub(crate) use factor::{ColumnMean, Factor};
pub(crate) use nodes::{Geometry, Nodes, floor};
pub(crate) use operators::Mesh;
