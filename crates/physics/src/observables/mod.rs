//! The columns of the series.

mod flow;
mod phases;
mod row;
mod scalars;

pub(crate) use row::{names, sample};
pub(crate) use scalars::spread;
