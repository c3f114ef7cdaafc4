//! Isotherms, and what follows from them.

#![forbid(unsafe_code)]

mod fluid;

pub use fluid::{Coexistence, Fluid, Isotherm};
