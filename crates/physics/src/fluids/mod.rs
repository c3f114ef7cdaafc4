//! The fluid's equation of state: on the vector kernels, and one number at a time for the set-up.

mod counterterm;
mod equation;
mod isotherm;

pub(crate) use counterterm::Correction;
pub(crate) use equation::Fluid;
pub(crate) use isotherm::Isotherm;
