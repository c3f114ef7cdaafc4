//! The `split` scheme of `docs/split.md`, with its fluids, fields, moves and boundaries.
//!
//! A move is a few formulas, which the engine takes at every node. `V` is the type of vector, `D` is the dimension, and
//! `C = D + 1` counts the velocity's components with the hidden one, which comes last.

#![forbid(unsafe_code)]

mod boundaries;
mod fluids;
mod frequency;
mod mesh;
mod model;
mod moves;
mod observables;
mod pace;
mod properties;
mod scalars;
mod scratch;
mod setup;
mod stage;
mod start;
mod state;
mod step;
#[cfg(test)]
mod testing;
mod units;

pub use boundaries::constrain;
pub use model::{ensemble, ensemble_with_step, memory_estimate};
