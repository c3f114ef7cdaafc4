//! Lanes, layouts, passes over nodes and edges, noise, halos and linear solves, behind a safe interface.
//!
//! All of the solver's `unsafe` code is here. `docs/architecture.md` explains how the parts fit together.

#![deny(clippy::undocumented_unsafe_blocks)]

mod couplings;
pub mod implicit;
mod memory;
pub mod noise;
mod ordering;
mod packing;
pub mod planes;
mod replicas;
pub mod simd;

pub use couplings::{Coupling, Couplings, shear_trace};
pub use packing::{Members, Packing};
pub use replicas::{Batch, Description, Model, Replicas};
