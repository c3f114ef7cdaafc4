//! What the stages share, declared once: matrices, settings, boundaries, fields and what a run reports.

#![forbid(unsafe_code)]

mod boundary;
mod choice;
mod ensemble;
mod fields;
mod lattice;
mod moments;
mod operator;
mod operators;
mod outcome;
mod series;
mod settings;
pub mod tensor;

pub use boundary::{Constraint, Corner, Wall, WallKind};
pub use choice::{FreeEnergy, Instructions, Interpolation, Precision, Scheme, Variates};
pub use ensemble::Ensemble;
pub use fields::{Block, Field, Role, Sharing, State};
pub use lattice::{Lattice, StencilEntry};
pub use moments::Moments;
pub use operator::Operator;
pub use operators::{Communicator, Factors, Matrix, Message, Neighbour, Operators, Share, Viscous, entries, together};
pub use outcome::{Cause, Counts, Error, Failure, Summary};
pub use series::Series;
pub use settings::{Heat, Mixture, Settings};
