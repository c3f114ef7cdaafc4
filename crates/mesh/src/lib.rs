//! Meshes: MSH in and out, boxes, periodic identification.
//!
//! A *point* is a corner of a cell, as a mesh file lists it. A *node* is a point together with its periodic images.

mod baffles;
mod boxes;
mod element;
mod facet;
mod mesh;
mod msh;
mod orientation;
mod outline;
mod pairing;
mod periodic;
mod sets;
pub mod vector;

pub use boxes::BoxMesh;
pub use element::{Element, MOST_CORNERS};
pub use mesh::{Block, Group, Link, Mesh};
pub use msh::{Choices, Import, read_msh, read_msh_with, write_msh};
pub use periodic::Nodes;

/// The names of the coordinates.
pub const AXES: [&str; 3] = ["x", "y", "z"];

/// Why a mesh cannot be read or made.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[error("{}{problem}", line.map(|line| format!("line {line}: ")).unwrap_or_default())]
pub struct Error {
    /// In a text file, counted from 1.
    pub line: Option<u64>,
    /// The cause and the remedy.
    pub problem: String,
}

impl Error {
    fn new(problem: impl Into<String>) -> Self {
        Self { line: None, problem: problem.into() }
    }
}

type Result<T, E = Error> = std::result::Result<T, E>;
