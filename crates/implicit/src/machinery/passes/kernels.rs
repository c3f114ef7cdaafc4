//! The passes of one scheme.

use super::chebyshev::{CorrectDensity, CorrectVelocity, Recurrence};
use super::limiter::{FindAffordable, ScaleWeights};
use super::moments::{Measure, MomentSums};
use super::pass::{Compiled, Sums};
use super::step::{Iterate, Prepare, SingleSweep, Stage, WeighEdges, Widen};
use crate::machinery::equations::{Equations, SteadyForce};

/// A scheme as the machinery holds it: its compiled passes, and the constants of its [`Equations`].
pub struct Kernels {
    pub(crate) is_linear: bool,
    pub(crate) reads_old_neighbours: bool,
    pub(crate) most_halvings: u32,
    pub(crate) steady_force: Option<SteadyForce>,
    pub(crate) prepare: Compiled<(), Sums>,
    pub(crate) single_sweep: Compiled<(), Sums>,
    pub(crate) widen: Compiled<(), ()>,
    pub(crate) iterate: Compiled<Stage, Sums>,
    pub(crate) weights: Option<WeightKernels>,
    pub(crate) correct_density: Compiled<(), ()>,
    pub(crate) correct_velocity: Compiled<Recurrence, ()>,
    pub(crate) measure: Compiled<(), MomentSums>,
}

pub(crate) struct WeightKernels {
    pub weigh: Compiled<(), ()>,
    pub find_affordable: Compiled<(), Sums>,
    pub scale: Compiled<(), ()>,
}

impl Kernels {
    /// The schemes share the passes that do not depend on `E`.
    pub fn of<E: Equations>() -> Self {
        // As a constant, it names no pass that the scheme has no use for.
        const {
            assert!(E::MOST_HALVINGS < 32, "a piece of a step is numbered in 32 bits");
            let weights = WeightKernels {
                weigh: Compiled::of::<WeighEdges<E>>(),
                find_affordable: Compiled::of::<FindAffordable<E>>(),
                scale: Compiled::of::<ScaleWeights>(),
            };
            Self {
                is_linear: E::IS_LINEAR,
                reads_old_neighbours: E::READS_OLD_NEIGHBOURS,
                most_halvings: E::MOST_HALVINGS,
                steady_force: E::STEADY_FORCE,
                prepare: Compiled::of::<Prepare<E>>(),
                single_sweep: Compiled::of::<SingleSweep<E>>(),
                widen: Compiled::of::<Widen>(),
                iterate: Compiled::of::<Iterate<E>>(),
                weights: if E::WEIGHS_EDGES { Some(weights) } else { None },
                correct_density: Compiled::of::<CorrectDensity>(),
                correct_velocity: Compiled::of::<CorrectVelocity>(),
                measure: Compiled::of::<Measure>(),
            }
        }
    }
}
