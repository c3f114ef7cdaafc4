//! States into and out of the lanes, and the thermal state from which a run may start.

mod columns;
mod equilibrium;
mod spectrum;

pub(crate) use columns::{fields, get, put};
pub(crate) use equilibrium::draw;
pub(crate) use spectrum::density_variance;
