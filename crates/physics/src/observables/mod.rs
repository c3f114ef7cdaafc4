//! The columns of the series.

mod flow;
mod free_energy;
mod row;
mod scalars;

pub(crate) use row::{names, sample};
pub(crate) use scalars::count_strays;
