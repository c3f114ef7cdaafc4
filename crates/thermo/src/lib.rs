//! Isotherms, and what follows from them.

#![forbid(unsafe_code)]

mod counterterm;
mod fluid;
mod ideal;
mod isotherm;
mod lennard_jones;
mod numerics;
mod table;
mod van_der_waals;

pub use counterterm::{Cell, Counterterm};
pub use fluid::Fluid;
pub use isotherm::{Coexistence, Isotherm, Nucleus, Stability};
pub use lennard_jones::LennardJones;
pub use table::{Bridge, Misfit, Table, TableError};
