//! Isotherms, and what follows from them.

#![forbid(unsafe_code)]

mod counterterm;
mod fluid;
mod ideal;
mod isotherm;
mod numerics;
mod table;
mod van_der_waals;

pub use counterterm::{Cell, Counterterm};
pub use fluid::Fluid;
pub use isotherm::{Coexistence, Isotherm, Nucleus, Stability};
pub use table::{Table, TableError};
