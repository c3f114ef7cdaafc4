//! Implicit steps of a density and a velocity, for any [`Equations`].
//!
//! A scheme gives formulas only. Every load and store, every field and every solve is made here.

mod equations;
mod mesh;
mod passes;
mod record;
mod solve;
mod system;
mod worker;

pub use equations::{Balance, Edge, Equations, FixedEdge, Node, Old, Start, SteadyForce, Step, Transport};
pub use passes::kernels::Kernels;
pub use passes::moments::Measured;
pub use record::Record;
pub use system::{Flow, System, memory_estimate};
pub use worker::Worker;
