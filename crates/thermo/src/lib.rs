//! Isotherms, and what follows from them.

#![forbid(unsafe_code)]

mod fluid;
mod ideal;
mod isotherm;
mod numerics;
mod table;
mod van_der_waals;

pub use fluid::Fluid;
pub use isotherm::{Coexistence, Isotherm, Nucleus, Stability};
pub use table::{Table, TableError};
