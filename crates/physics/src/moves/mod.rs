//! The moves of a sub-step. Each keeps the Gibbs law, so new physics is a new term in one, or a new move.

pub(crate) mod diffusion;
pub(crate) mod drift;
pub(crate) mod drift_heat;
#[cfg(test)]
mod example;
pub(crate) mod force;
pub(crate) mod friction;
pub(crate) mod kick;
pub(crate) mod lending;
pub(crate) mod noise;
mod potential;
pub(crate) mod pressure_work;
mod viscous_heat;
