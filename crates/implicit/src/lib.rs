//! The implicit schemes of `docs/method.md`. Each says how an edge carries mass and momentum, and how a node balances
//! them; the engine does the rest.

#![forbid(unsafe_code)]

mod conservative;
mod equilibrium;
mod model;
mod paper;
mod refusals;
mod sampling;
mod units;

use std::ops::Range;

use fluctfem_engine::implicit::Kernels;
pub use fluctfem_engine::implicit::memory_estimate;
use fluctfem_engine::{Packing, Replicas};
use fluctfem_schema::{Constraint, Ensemble, Error, Operators, Scheme, Settings};

use model::Implicit;
pub use refusals::refuse_unsupported;

/// All replicas are at rest, at step 0. The constraints are those of the whole mesh, in the order of their nodes.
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
