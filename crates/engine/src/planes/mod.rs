//! Fields as planes of numbers, and passes over them that are written in safe code.
//!
//! A [`Space`] gives each node a *slot* in a plane. A [`Pass`] reads any [`Field`] at a node or across an edge, and
//! writes its outputs at the node alone, so rows can go to any thread. Sizes are checked once for many rows, when a
//! pass takes a view; the view's lifetime `'r` then ties it to the rows that it was checked for.

mod arrangement;
mod bodies;
mod columns;
mod constants;
mod curve;
mod edges;
mod field;
mod gradients;
mod halo;
mod pass;
mod relaxation;
mod space;
mod sparse;
mod stiffness;
mod sweeps;
mod system;
mod table;
mod variates;
mod view;

pub use bodies::Bodies;
pub use constants::Constants;
pub use curve::Curve;
pub use edges::Edges;
pub use field::Field;
pub use halo::Team;
pub use pass::Pass;
pub use relaxation::Relaxation;
pub use space::{Patch, Space};
pub use sparse::Sparse;
pub use stiffness::Stiffness;
pub use system::{Accuracy, Projectors, System};
pub use variates::Keys;
pub use view::{Node, Output, Plane, Rows};
