//! What a solver reports.

use std::fmt::{self, Display};

use serde::{Deserialize, Serialize};

use crate::choice::Instructions;
use crate::tensor::Point;

#[derive(Debug, thiserror::Error)]
pub enum Error {
    #[error("{0} does not fit the other operators; assemble them again")]
    Shape(&'static str),
    #[error("{0}")]
    Unsupported(String),
    #[error("this processor lacks {0} instructions; leave the choice to the program")]
    Instructions(Instructions),
}

impl Error {
    pub fn unsupported(reason: impl Into<String>) -> Self {
        Self::Unsupported(reason.into())
    }
}

#[derive(Debug, Clone)]
pub struct Summary {
    /// At `density`. Infinite without noise.
    pub fewest_molecules: f64,
    /// (μ + ζ) Δt / ρ₀h², with h the smallest spacing that the viscous matrix implies.
    pub viscous_number: f64,
    /// c Δt / h, with h the smallest spacing that the gradient implies.
    pub acoustic_number: f64,
    /// The equal parts in which a step is taken.
    pub substeps: u64,
    /// The longest step that needs no parts. Infinite for the implicit schemes.
    pub longest_substep: f64,
    /// The equilibrium variance of density on this mesh, over an ideal gas's. NaN if the fluid is unstable.
    pub density_variance: f64,
    pub method: &'static str,
    /// What fills a vector: replicas or nodes.
    pub lanes: &'static str,
    pub instructions: Instructions,
    /// The velocity components that the walls leave free, less one for each conserved direction.
    pub free_components: f64,
    /// An orthonormal basis of the directions in which no wall holds the fluid.
    pub conserved_directions: Vec<Point>,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Failure {
    pub replica: u32,
    /// The step that could not be reached.
    pub step: u64,
    /// Where it went worst, by its number in the whole mesh.
    pub node: u32,
    pub position: Point,
    pub cause: Cause,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Cause {
    NegativeDensity,
    NotConverged,
    NotFinite,
    /// The density left the fluid's table, or passed close packing.
    OutOfRange,
    /// The neighbours of a node cannot lend it the heat that it lacks.
    NegativeTemperature,
    /// Sound or flow has become too fast for the smallest part of a sub-step.
    TooFast,
}

impl Display for Cause {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::NegativeDensity => "negative density",
            Self::NotConverged => "the solve did not converge",
            Self::NotFinite => "the state is not finite",
            Self::OutOfRange => "the density left the range of the fluid's isotherm",
            Self::NegativeTemperature => "negative temperature",
            Self::TooFast => "sound or flow outran the shortest sub-step",
        })
    }
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
pub struct Counts {
    /// Steps of a batch: the replicas that share a vector.
    pub batch_steps: u64,
    /// Applications of the stencil to a batch.
    pub passes: u64,
    /// On this process's nodes. For `split`, both of these count sub-steps.
    pub limited_node_steps: u64,
    /// Steps of a replica that were taken in parts.
    pub retried_steps: u64,
    /// On this process's nodes: the steps that ended with a node's concentration outside [0, 1].
    pub stray_concentrations: u64,
}

impl Counts {
    pub fn combine(self, other: Self, operation: fn(u64, u64) -> u64) -> Self {
        Self {
            batch_steps: operation(self.batch_steps, other.batch_steps),
            passes: operation(self.passes, other.passes),
            limited_node_steps: operation(self.limited_node_steps, other.limited_node_steps),
            retried_steps: operation(self.retried_steps, other.retried_steps),
            stray_concentrations: operation(self.stray_concentrations, other.stray_concentrations),
        }
    }

    /// Those that each process counts on its own nodes, when several share a mesh and take the same steps.
    pub fn nodal(self) -> Self {
        Self { batch_steps: 0, passes: 0, retried_steps: 0, ..self }
    }
}
