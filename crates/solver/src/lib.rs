//! The solver's front: from operators, walls and settings to an ensemble of the chosen scheme. Reads and writes no files.
//!
//! `docs/architecture.md` explains how the parts fit together.

#![forbid(unsafe_code)]

use std::ops::Range;

use fluctfem_schema::{Ensemble, Error, Operators, Scheme, Settings, Wall};

pub use fluctfem_physics::{constrain, ensemble_with_step};

/// All replicas are at rest, at step 0. The walls are those of the whole mesh, and the same on every process.
pub fn ensemble(
    operators: Operators,
    walls: &[Wall],
    settings: &Settings,
    replicas: Range<u32>,
) -> Result<Box<dyn Ensemble>, Error> {
    if settings.scheme == Scheme::Split {
        return fluctfem_physics::ensemble(operators, walls, settings, replicas);
    }
    fluctfem_implicit::refuse_unsupported(walls, settings)?;
    let constraints = constrain(operators.dimension, walls);
    fluctfem_implicit::ensemble(operators, constraints, settings, replicas)
}

/// Roughly the peak in bytes, for matrices with `entries` nonzeros in all. It includes those matrices, and leaves out
/// a factorisation, which takes at most about a gigabyte.
pub fn memory_estimate(
    settings: &Settings,
    dimension: usize,
    nodes: u64,
    entries: u64,
    replicas: usize,
    threads: usize,
) -> u64 {
    if settings.scheme == Scheme::Split {
        return fluctfem_physics::memory_estimate(settings, dimension, nodes, entries, replicas, threads);
    }
    fluctfem_implicit::memory_estimate(dimension, nodes, entries, replicas, threads)
}
