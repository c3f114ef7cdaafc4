//! A run as a library. A [`Request`] from flags, a case file or Python becomes a validated [`Case`]. That becomes a
//! [`Simulation`] in memory, or a [`Run`] that writes a folder and can be resumed.
//!
//! There is one code path. A serial run is a [`World`] of one process, and an MPI run differs only in which nodes and
//! replicas each process takes.

#![forbid(unsafe_code)]

mod advice;
mod boundaries;
mod case;
mod checksum;
mod console;
mod extent;
mod fluid;
mod folder;
mod load;
mod plan;
mod recipe;
mod settings;
mod setup;
mod simulation;
mod start;
mod wording;
mod world;

pub use case::{Case, Key, Request, Shape, keys};
pub use console::{Console, Terminal};
pub use folder::{Earlier, Job, Run};
pub use simulation::Simulation;
pub use world::{Network, Traffic, World};
