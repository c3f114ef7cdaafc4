//! Random numbers that depend only on their address, so that any thread or process can draw any of them.

pub(crate) mod generator;
mod molecules;

pub use generator::{Key, Stream, logarithm, radial_uniform};
pub use molecules::{FLOOR, MoleculeCount};
