//! What boundaries do. Each kind works on the few rows of its own wall, after a move has treated all nodes alike.

mod constraints;
mod face;
mod hold;
mod ledger;
mod opening;
mod reservoir;
mod spill;
mod thrust;
mod wetting;

pub use constraints::constrain;
pub(crate) use constraints::rank;
pub(crate) use face::Face;
pub(crate) use hold::{Holds, Tally};
pub(crate) use ledger::Ledger;
pub(crate) use opening::Opening;
pub(crate) use reservoir::Reservoir;
pub(crate) use thrust::Thrust;
pub(crate) use wetting::Wetting;
