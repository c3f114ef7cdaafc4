//! Advances the fluctuating Navier–Stokes equations from their finite-element matrices. Reads and writes no files.
//!
//! This crate serves the `simulate` program. `docs/architecture.md` explains how its parts fit together.

mod equilibrium;
mod iteration;
mod kernels;
mod noise;
mod operators;
mod outcome;
mod problem;
mod sampling;
mod schemes;
mod settings;
mod simd;
mod solver;
mod space;
mod stiff;
mod units;
mod walls;
mod worker;

#[doc(hidden)]
pub use noise::{Stream, normals};
pub use operators::{Communicator, Matrix, Message, Neighbour, Operators, Share, Viscous};
pub use outcome::{Cause, Counts, Error, Failure, Sample, Summary};
pub use settings::{Scheme, Settings};
pub use simd::{Instructions, LANES};
pub use solver::{Solver, memory_estimate};
pub use walls::{Constraint, Wall, WallKind, constrain};
