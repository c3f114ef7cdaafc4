//! Implicit steps of a density and a velocity, for any [`Equations`].
//!
//! A scheme gives formulas only. Every load and store, every field and every solve is made here.

#![allow(unsafe_code)]
#![deny(clippy::undocumented_unsafe_blocks)]

mod equations;
mod mesh;
mod normals;
mod passes;
mod record;
mod solve;
mod system;
mod worker;

pub use equations::{Balance, Edge, Equations, FixedEdge, Node, Old, Start, SteadyForce, Step, Transport};
pub use normals::normals;
pub use passes::kernels::Kernels;
pub use passes::moments::Measured;
pub use record::Record;
pub use system::{Flow, System, memory_estimate};
pub use worker::Worker;

/// The order of the sums follows from it, and so do the paper's bits.
pub(crate) const LANES: usize = 8;
type Lanes = [f64; LANES];
