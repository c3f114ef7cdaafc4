//! Lanes, layouts, passes over nodes and edges, noise, halos and linear solves, behind a safe interface.
//!
//! All of the `unsafe` code under `split` is here. `docs/architecture.md` explains how the parts fit together.

#![deny(clippy::undocumented_unsafe_blocks)]

// For what the macros write.
extern crate self as fluctfem_engine;

mod couplings;
mod memory;
pub mod noise;
pub mod ordering;
mod packing;
pub mod planes;
mod replicas;
pub mod simd;

pub use couplings::{Coupling, Couplings, ROUND_OFF, shear_trace};
pub use fluctfem_macros::{formula, kernels};
pub use memory::large_vec;
pub use packing::{Members, Packing};
pub use replicas::{Batch, Description, Model, Replicas};
