//! What the solver reports.

use std::fmt::{self, Display};

use crate::Instructions;

#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    #[error("{0} does not fit the other operators; assemble them again")]
    Shape(&'static str),
    #[error("{0}")]
    Unsupported(&'static str),
    #[error("this processor lacks {0} instructions; leave the choice to the program")]
    Instructions(Instructions),
}

#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Summary {
    /// Infinite without noise.
    pub fewest_molecules: f64,
    /// (μ + ζ) Δt / ρ₀h², with h the smallest spacing that the viscous matrix implies.
    pub viscous_number: f64,
    /// c Δt / h, with h the smallest spacing that the gradient implies.
    pub acoustic_number: f64,
    pub method: &'static str,
    /// What fills a vector: replicas or nodes.
    pub lanes: &'static str,
    pub instructions: Instructions,
    /// The velocity components that the walls leave free, less one for each conserved direction.
    pub free_components: f64,
    /// An orthonormal basis of the directions in which no wall holds the fluid.
    pub conserved_directions: Vec<[f64; 3]>,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Sample {
    pub replica: u32,
    pub step: u64,
    pub mass: f64,
    pub momentum: [f64; 3],
    pub kinetic_energy: f64,
    pub rho_min: f64,
    /// Density variance, velocity variance, kinetic temperature and third density moment, each over an ideal gas's.
    pub ratios: Option<[f64; 4]>,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Failure {
    pub replica: u32,
    /// The step that could not be reached.
    pub step: u64,
    /// Where it went worst, by its number in the whole mesh.
    pub node: u32,
    pub position: [f64; 3],
    pub cause: Cause,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Cause {
    NegativeDensity,
    NotConverged,
    NotFinite,
}

impl Display for Cause {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::NegativeDensity => "negative density",
            Self::NotConverged => "the solve did not converge",
            Self::NotFinite => "the state is not finite",
        })
    }
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Counts {
    /// Steps of a batch: the replicas that share a vector.
    pub batch_steps: u64,
    /// Applications of the stencil to a batch.
    pub passes: u64,
    /// On this process's nodes.
    pub limited_node_steps: u64,
    /// Steps of a replica that were taken in parts.
    pub retried_steps: u64,
}

impl Counts {
    pub(crate) fn plus(self, other: Self) -> Self {
        Self {
            batch_steps: self.batch_steps + other.batch_steps,
            passes: self.passes + other.passes,
            limited_node_steps: self.limited_node_steps + other.limited_node_steps,
            retried_steps: self.retried_steps + other.retried_steps,
        }
    }
}
