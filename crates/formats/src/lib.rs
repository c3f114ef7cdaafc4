//! The files between fluctfem's stages, and nothing else. `docs/formats.md` describes them.
//!
//! Writers leave an output whole or not at all. Readers accept what other tools write, stream bulk data, and never
//! allocate from a count that a file merely claims.

mod atomic;
mod csv;
mod error;
mod initial;
mod json;
mod lock;
mod matrix;
mod numbers;
mod operators;
mod quantity;
mod run;
mod staging;
mod table;
mod text;
mod vtk;

pub use atomic::{AtomicFile, write_atomically};
pub use csv::read_csv_columns;
pub use error::{Error, Result, open_input};
pub use initial::InitialStates;
pub use json::read_text;
pub use matrix::{Matrix, MatrixBuilder, MatrixFile, MatrixFormat, MatrixView};
pub use operators::{
    BoundaryCorner, BoundaryGroup, CellBlock, Geometry, Lattice, Nodes, Operator, OperatorFolder, OperatorInfo,
    OperatorWriter, StencilEntry,
};
pub use run::{
    Boundary, FLUID_COPY, FailedReplica, FluidTable, Frame, PartContents, PartWriter, Physics, RunDirectory, RunFolder,
    RunInfo, SeriesBatch, Snapshot, Stored, write_blocks,
};
pub use vtk::{NodeField, VtkSeries, write_vtu};
