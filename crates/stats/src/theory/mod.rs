//! What the `linear` scheme gives on average, with no sampling.
//!
//! With density and velocity scaled by their equilibrium standard deviations, a step is
//! `(M + θD) x' = (M − (1 − θ)D) x + w`. Here D is Δt times the operator of sound and viscosity, and the noise w has
//! the covariance D + Dᴴ. The covariance of x falls into independent blocks: one small block for each wave of a
//! lattice ([`Fourier`]), or a few large ones on any other mesh ([`Dense`]). Both advance their blocks by repeated
//! squaring, so the cost grows only with the logarithm of the number of steps.

mod dense;
mod evolution;
mod fourier;
mod symmetry;

pub use dense::{Dense, Matrices};
pub use fourier::{Fourier, StencilEntry};

use crate::Error;

#[derive(Clone, Copy, Debug)]
pub struct Scheme {
    pub dt: f64,
    pub theta: f64,
    pub viscosity: f64,
    pub bulk_viscosity: f64,
    pub start: Start,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Start {
    Rest,
    Equilibrium,
}

/// The `count` steps `first`, `first + stride` and so on. Both `stride` and `count` are at least 1.
#[derive(Clone, Copy, Debug)]
pub struct Window {
    pub first: u64,
    pub stride: u64,
    pub count: u64,
}

/// The expected `rho_ratio` and `u_ratio`.
pub type Variances = [f64; 2];

/// Is told each share of the work as it is done. The shares add up to 1.
pub type Progress<'a> = &'a (dyn Fn(f64) + Sync);

/// One block's part of a curve.
type Share<'a, B> = &'a (dyn Fn(&B) -> Vec<(u64, Variances)> + Sync);

pub trait Theory: Sync {
    fn window_mean(&self, window: Window, progress: Progress) -> Result<Variances, Error>;

    /// The ratios from step 0 to `last_step`, at steps that lie closest where the curve bends most, near the start.
    fn curve(&self, last_step: u64, progress: Progress) -> Result<Vec<(u64, Variances)>, Error>;
}

fn stable(values: Variances) -> Result<Variances, Error> {
    if values.iter().all(|value| value.is_finite()) { Ok(values) } else { Err(Error::Unstable) }
}

/// Adds up the blocks' shares, in a fixed order.
fn sum_curves(shares: impl IntoIterator<Item = Vec<(u64, Variances)>>) -> Vec<(u64, Variances)> {
    let add = |mut total: Vec<(u64, Variances)>, share: Vec<(u64, Variances)>| {
        total.iter_mut().zip(share).for_each(|((_, sum), (_, part))| *sum = [sum[0] + part[0], sum[1] + part[1]]);
        total
    };
    shares.into_iter().reduce(add).unwrap_or_default()
}

fn stable_curve(curve: Vec<(u64, Variances)>) -> Result<Vec<(u64, Variances)>, Error> {
    curve.into_iter().map(|(step, values)| Ok((step, stable(values)?))).collect()
}
