//! Fields as planes of numbers, and passes over them that are written in safe code.
//!
//! A [`Space`] gives each node a *slot* in a plane. A [`Pass`] hands out views of fields, and then calls a *kernel* for
//! every row. A kernel reads at its node or across an edge, and writes at its node alone, so rows can go to any thread.
//! Sizes are checked when a view is taken; its lifetime `'s` then ties it to the pass that it was checked for.

mod arrangement;
mod bodies;
mod columns;
mod conjugate;
mod constants;
mod curve;
mod edges;
mod field;
mod halo;
mod pass;
mod projectors;
mod relaxation;
mod space;
mod sparse;
mod stiffness;
mod system;
mod table;
mod variates;
mod view;

pub use bodies::Bodies;
pub use conjugate::{ConjugateGradients, Goal, Map};
pub use constants::{Constants, PatchConstants};
pub use curve::Curve;
pub use edges::Edges;
pub use field::Field;
pub use pass::{Node, Pass, Runner};
pub use projectors::Projectors;
pub use relaxation::{Accuracy, Relaxation};
pub use space::{Patch, Space};
pub use sparse::Sparse;
pub use stiffness::Stiffness;
pub use system::System;
pub use variates::Keys;
pub use view::{Plane, Shared};
