//! Statistics of fluctuating fields, and what linear theory gives for them. Reads and writes no files.
//!
//! A measurement of fields takes one [`Frame`] at a time and keeps sums for each replica, so its memory does not depend
//! on the length of a run. Its error bar is the standard error across replicas.

#![forbid(unsafe_code)]

mod across;
mod clusters;
pub mod continuum;
mod contour;
mod correlation;
mod dynamic;
mod ensemble;
mod error;
mod fit;
mod geometry;
mod histogram;
mod lattice;
mod medium;
mod scalar;
pub mod signal;
mod steadiness;
mod structure;
pub mod survival;
pub mod theory;
mod waves;

pub use across::{CrossSpectrum, LayerCovariance};
pub use clusters::{Cluster, Connectivity};
pub use contour::{Contour, Normals};
pub use correlation::SpatialCorrelation;
pub use dynamic::{Spectrum, TimeCorrelation};
pub use ensemble::{Estimate, Moments, TimeAverages};
pub use error::Error;
pub use fit::{Sphere, Triplet};
pub use geometry::{ends, padded};
pub use histogram::{Bin, Histograms};
pub use medium::{Fluid, Frame, Medium};
pub use scalar::{Law, Scalar};
pub use steadiness::BlockMeans;
pub use structure::{Shell, StructureFactor};
pub use waves::{Polarised, Wave};
