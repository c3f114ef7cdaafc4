//! Statistics of fluctuating fields, and what the linear scheme must give for them. Reads and writes no files.
//!
//! Every measurement takes one [`Frame`] at a time and keeps sums for each replica, so its memory does not depend on
//! the length of a run. Its error bar is the standard error across replicas.

mod correlation;
mod dynamic;
mod ensemble;
mod histogram;
mod lattice;
mod medium;
mod structure;
pub mod theory;
mod trend;
mod waves;

pub use correlation::SpatialCorrelation;
pub use dynamic::{Peak, Spectrum, TimeCorrelation, continuum};
pub use ensemble::{Estimate, Moments};
pub use histogram::{Bin, Histograms};
pub use lattice::Lattice;
pub use medium::{Fluid, Frame, Medium, Ratios};
pub use structure::{Shell, StructureFactor};
pub use trend::Trend;
pub use waves::{Polarised, Wave};

/// A point or direction, with zeros beyond the mesh's dimension.
pub type Vector = [f64; 3];

#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    #[error(
        "the mesh is not periodic, so it has no plane waves; use the spatial correlation, or give --periods if the run does not record them"
    )]
    NotPeriodic,
    #[error("the nodes do not lie on the lattice that the operators describe; assemble the mesh and run again")]
    OffLattice,
    #[error("a mode needs one whole number for each of the mesh's {0} periodic directions, and not all zero")]
    BadMode(usize),
    #[error("replica {replica} has step {step} after step {previous}; sort the snapshots by step")]
    OutOfOrder { replica: u32, step: u64, previous: u64 },
    #[error(
        "{lags} lags need more than {lags} evenly spaced snapshots; ask for fewer lags, or run with a smaller --snapshot-every"
    )]
    TooFewFrames { lags: usize },
    #[error("the mesh couples {unknowns} unknowns, and the dense method stops at {limit}")]
    TooLarge { unknowns: usize, limit: usize },
    #[error("the scheme is unstable at this time step and θ; use a smaller step, or θ of at least 0.5")]
    Unstable,
}

fn dot(a: &Vector, b: &Vector) -> f64 {
    a[0] * b[0] + a[1] * b[1] + a[2] * b[2]
}

fn norm(a: &Vector) -> f64 {
    dot(a, a).sqrt()
}

/// `a + factor * b`
fn shifted(a: &Vector, factor: f64, b: &Vector) -> Vector {
    std::array::from_fn(|k| a[k] + factor * b[k])
}

/// Gram–Schmidt on vectors no longer than 1, skipping those that add no direction.
fn orthonormal(vectors: impl IntoIterator<Item = Vector>) -> Vec<Vector> {
    let mut basis: Vec<Vector> = Vec::new();
    for vector in vectors {
        let rest = basis.iter().fold(vector, |rest, unit| shifted(&rest, -dot(&rest, unit), unit));
        let length = norm(&rest);
        if length > 1e-6 {
            basis.push(rest.map(|x| x / length));
        }
    }
    basis
}

fn axes(dimension: usize) -> impl Iterator<Item = Vector> {
    (0..dimension).map(|axis| std::array::from_fn(|k| f64::from(k == axis)))
}
