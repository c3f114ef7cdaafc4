//! The operator folder: what `assemble` writes and `simulate` reads.

mod boundary;
mod geometry;
mod info;
mod nodes;
mod writer;

use std::path::{Path, PathBuf};

pub use boundary::{BoundaryCorner, BoundaryGroup};
pub use fluctfem_schema::{Lattice, Operator, StencilEntry};
pub use geometry::{CellBlock, Geometry};
pub use info::OperatorInfo;
pub use nodes::Nodes;
pub use writer::OperatorWriter;

use crate::{Error, Matrix, MatrixFile, MatrixFormat, Result, json};

pub(crate) const INFO: &str = "operators.json";
pub(crate) const NODES: &str = "nodes.parquet";
pub(crate) const POINTS: &str = "points.parquet";
pub(crate) const CELLS: &str = "cells.parquet";
pub(crate) const BOUNDARY: &str = "boundary.parquet";

pub(crate) fn file_names(operator: Operator) -> [String; 2] {
    MatrixFormat::ALL.map(|format| format!("{}.{}", operator.name(), format.extension()))
}

/// An operator folder from any program, or the copies that a run folder holds. Files are read on demand.
#[derive(Debug, Clone)]
pub struct OperatorFolder {
    path: PathBuf,
    info: OperatorInfo,
}

impl OperatorFolder {
    pub fn open(path: &Path) -> Result<Self> {
        let is_folder = path.metadata().map_err(Error::reading(path))?.is_dir();
        if !is_folder || !path.join(INFO).exists() {
            let found = if is_folder { "has no operators.json, so it is no" } else { "is a file, not an" };
            return Err(Error::invalid(path, format!("{found} operator folder; `assemble MESH -o FOLDER` makes one")));
        }
        let info: OperatorInfo = json::read(&path.join(INFO), &["dimension", "nodes"])?;
        let most = u64::from(u32::MAX - 1) / info.dimension as u64;
        if !(1..=most).contains(&info.nodes) {
            return Err(Error::invalid(&path.join(INFO), format!("`nodes` is {}, not from 1 to {most}", info.nodes)));
        }
        let listed = nodes::count(&path.join(NODES))?;
        if listed != info.nodes {
            let problem = format!("it has {listed} rows, but operators.json says that `nodes` is {}", info.nodes);
            return Err(Error::invalid(&path.join(NODES), format!("{problem}; write both from one mesh")));
        }
        Ok(Self { path: path.into(), info })
    }

    pub fn path(&self) -> &Path {
        &self.path
    }

    pub fn info(&self) -> &OperatorInfo {
        &self.info
    }

    pub fn nodes(&self) -> Result<Nodes> {
        Nodes::read(&self.path.join(NODES), self.info.dimension)
    }

    /// Streams (node, position, volume) in the file's order, and fails unless each node appears exactly once.
    pub fn for_each_node(&self, visit: impl FnMut(u32, [f64; 3], f64)) -> Result<()> {
        nodes::for_each(&self.path.join(NODES), self.info.dimension, visit)
    }

    pub fn has(&self, operator: Operator) -> bool {
        file_names(operator).iter().any(|name| self.path.join(name).exists())
    }

    /// Opens a matrix in whichever format it has, and checks its shape.
    pub fn open_matrix(&self, operator: Operator) -> Result<MatrixFile> {
        let [text, binary] = file_names(operator);
        let name = match (self.path.join(&text).exists(), self.path.join(&binary).exists()) {
            (true, false) => text,
            (false, true) => binary,
            (true, true) => {
                return Err(Error::invalid(&self.path, format!("has both {text} and {binary}; remove one")));
            }
            _ => return Err(Error::invalid(&self.path, format!("has neither {text} nor {binary}; assemble it again"))),
        };
        let nodes = self.info.nodes as u32;
        let unknowns = nodes * self.info.dimension as u32;
        let (rows, columns) = match operator {
            Operator::Mass => (nodes, Some(nodes)),
            Operator::Gradient => (unknowns, Some(nodes)),
            Operator::Shear | Operator::Bulk => (unknowns, Some(unknowns)),
            Operator::ShearFactor | Operator::NarrowShearFactor | Operator::BulkFactor => (unknowns, None),
            Operator::LaplaceFactor => (nodes, None),
        };
        MatrixFile::open(&self.path.join(name), rows, columns)
    }

    pub fn matrix(&self, operator: Operator) -> Result<Matrix> {
        self.open_matrix(operator)?.read()
    }

    /// Every named boundary, with the corners whose node passes `keep`; `None` if the folder has no boundary table.
    pub fn boundary(&self, keep: impl Fn(u32) -> bool) -> Result<Option<Vec<BoundaryGroup>>> {
        let path = self.path.join(BOUNDARY);
        path.exists().then(|| boundary::read(&path, &self.info, keep)).transpose()
    }

    /// The points and cells, or `None` if the folder has none.
    pub fn geometry(&self) -> Result<Option<Geometry>> {
        self.path.join(CELLS).exists().then(|| Geometry::read(&self.path, &self.info)).transpose()
    }
}
