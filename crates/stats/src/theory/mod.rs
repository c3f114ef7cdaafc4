//! What a linearised scheme gives on average, with no sampling.
//!
//! Every field is scaled by its equilibrium standard deviation. The covariance then falls into independent blocks: one
//! small block for each wave of a lattice ([`Fourier`]), or a few large ones on any other mesh ([`Dense`]). A scheme's
//! step is written once, for both. Blocks advance by repeated squaring, so the cost grows only with the logarithm of
//! the number of steps. [`Layers`] has no scheme: it is the steady state of the linearised equations between two walls.

mod block;
mod dense;
mod evolution;
mod fourier;
mod layers;
mod schemes;
mod setup;
mod symmetry;

pub use dense::Dense;
pub use fourier::Fourier;
pub use layers::{Gap, Layers};
pub use setup::{Matrices, Progress, Setup, Start, Theory, Variances, Window};
