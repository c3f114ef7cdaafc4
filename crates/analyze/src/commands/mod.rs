//! The subcommands, one to a file.

mod bubbles;
mod capillary;
mod centreline;
mod check;
mod correlation;
mod drop;
mod dynamic;
mod flow;
mod histogram;
mod long_range;
mod nucleation;
mod picture;
mod probe;
mod profile;
mod report;
mod series;
mod shadowgraph;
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
    Centreline => centreline,
    Series => series,
    Flow => flow,
    Bubbles => bubbles,
    Nucleation => nucleation,
    Drop => drop,
    Capillary => capillary,
    Shadowgraph => shadowgraph,
    LongRange => long_range,
    Picture => picture,
    Vtk => vtk,
    Figure => figures,
    Report => report,
}
