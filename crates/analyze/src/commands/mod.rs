//! The subcommands, one to a file.

mod check;
pub(crate) mod correlation;
mod dynamic;
mod histogram;
mod probe;
mod report;
mod structure;
mod table;
mod theory;
mod variance;

use crate::figures;

subcommands! {
    Variance => variance,
    Table => table,
    Theory => theory,
    Check => check,
    Structure => structure,
    Dynamic => dynamic,
    Correlation => correlation,
    Histogram => histogram,
    Probe => probe,
    Figure => figures,
    Report => report,
}
