//! The `split` scheme of `docs/split.md`, with its fluids, fields, moves and boundaries.
//!
//! A move is a few passes of the engine, each a loop over nodes that reads like its formula. `D` is the dimension, and
//! `C = D + 1` counts the velocity's components with the hidden one, which comes last.

#![forbid(unsafe_code)]

mod boundaries;
mod fluids;
mod mesh;
mod model;
mod moves;
mod observables;
mod pace;
mod properties;
mod scalars;
mod scratch;
mod setup;
mod start;
mod state;
mod step;
mod units;

pub use boundaries::constrain;
pub use model::{ensemble, ensemble_with_step, memory_estimate};
