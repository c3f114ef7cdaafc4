//! The implicit schemes of `docs/method.md`. Each says how an edge carries mass and momentum, and how a node balances
//! them; `machinery` does the rest, and alone may use `unsafe`.

#![deny(unsafe_code)]

mod conservative;
mod equilibrium;
mod machinery;
mod model;
mod paper;
mod units;

use std::ops::Range;

use fluctfem_engine::{Packing, Replicas};
use fluctfem_schema::{Constraint, Ensemble, Error, Operators, Scheme, Settings};

use machinery::Kernels;
pub use machinery::{memory_estimate, normals};
use model::Implicit;

/// All replicas are at rest, at step 0. The constraints are those of the whole mesh, in the order of their nodes.
/// The caller must have refused the settings that only `split` follows.
pub fn ensemble(
    operators: Operators,
    constraints: Vec<Constraint>,
    settings: &Settings,
    replicas: Range<u32>,
) -> Result<Box<dyn Ensemble>, Error> {
    let kernels = match settings.scheme {
        Scheme::Linear => Kernels::of::<paper::Linear>(),
        Scheme::Decoupled => Kernels::of::<paper::Decoupled>(),
        Scheme::Coupled => Kernels::of::<paper::Coupled>(),
        Scheme::Conservative => Kernels::of::<conservative::Conservative>(),
        Scheme::Split => return Err(Error::unsupported("`split` is not an implicit scheme")),
    };
    let model = Implicit::new(operators, constraints, settings, Packing::for_replicas(replicas.len()), kernels)?;
    Ok(Box::new(Replicas::new(model, replicas)))
}
