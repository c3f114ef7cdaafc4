//! The split scheme, through the interface that a run uses.

mod case;
mod conservation;
mod counterterm;
mod flows;
mod fluids;
mod heat;
mod mixture;
mod openings;
mod outlets;
mod paths;
mod samples;
mod statistics;
mod substeps;
mod wall_forces;
mod waves;
