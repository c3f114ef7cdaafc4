//! The split scheme, through the interface that a run uses.

mod case;
mod conservation;
mod paths;
mod samples;
