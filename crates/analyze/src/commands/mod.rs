//! The subcommands, one to a file.

mod check;
pub(crate) mod correlation;
mod dynamic;
mod histogram;
mod probe;
mod profile;
mod report;
mod structure;
mod table;
mod theory;
mod variance;
mod vtk;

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
    Profile => profile,
    Vtk => vtk,
    Figure => figures,
    Report => report,
}
