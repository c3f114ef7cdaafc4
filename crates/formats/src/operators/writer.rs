use std::fs;
use std::path::{Path, PathBuf};

use super::{BOUNDARY, BoundaryGroup, CELLS, Geometry, INFO, NODES, Operator, OperatorInfo, POINTS, boundary, nodes};
use crate::atomic::{list, partial_path, remove_if_present};
use crate::staging::Staging;
use crate::{Error, MatrixFormat, MatrixView, Result, json};

/// Writes an operator folder piece by piece, so that only one matrix need be in memory.
///
/// Nothing appears before [`commit`](Self::commit). That replaces an earlier folder's operators and keeps its other files.
pub struct OperatorWriter {
    path: PathBuf,
    staging: Staging,
    format: MatrixFormat,
}

impl OperatorWriter {
    pub fn create(path: &Path, format: MatrixFormat) -> Result<Self> {
        if path.exists() && !path.is_dir() {
            return Err(Error::invalid(path, "is a file, but the operators need a folder; choose another name"));
        }
        let own = own_files();
        let is_foreign = |name: &std::ffi::OsString| {
            name.to_str().is_none_or(|name| !name.starts_with('.') && !own.iter().any(|own| own == name))
        };
        if path.join("run.json").exists() || (!path.join(INFO).exists() && list(path)?.iter().any(is_foreign)) {
            return Err(Error::invalid(path, "holds other files and is no operator folder; choose another name"));
        }
        // Inside an existing folder, which may be a mount point of its own.
        let staging = if path.is_dir() { path.join(".operators.partial") } else { partial_path(path)? };
        Ok(Self { path: path.into(), staging: Staging::create(staging, path)?, format })
    }

    pub fn write_nodes(&mut self, positions: &[[f64; 3]], volumes: &[f64]) -> Result<()> {
        nodes::write(&self.staging.join(NODES), positions, volumes)
    }

    /// Tells `progress` now and then what fraction is written.
    pub fn write_matrix(&mut self, operator: Operator, matrix: MatrixView, progress: &dyn Fn(f64)) -> Result<()> {
        self.format.write(&self.staging.join(operator.name()).with_extension(self.format.extension()), matrix, progress)
    }

    pub fn write_boundary(&mut self, groups: &[BoundaryGroup]) -> Result<()> {
        boundary::write(&self.staging.join(BOUNDARY), groups)
    }

    pub fn write_geometry(&mut self, geometry: &Geometry) -> Result<()> {
        geometry.write(&self.staging)
    }

    /// Writes `operators.json` and publishes the folder.
    pub fn commit(self, info: &OperatorInfo) -> Result<()> {
        json::write(&self.staging.join(INFO), info)?;
        if !self.path.exists() {
            return fs::rename(&*self.staging, &self.path).map_err(Error::writing(&self.path));
        }
        // The description goes first and returns last, so that a mixture of old and new is never taken for whole.
        remove_if_present(&self.path.join(INFO))?;
        own_files().iter().try_for_each(|name| match fs::rename(self.staging.join(name), self.path.join(name)) {
            Err(error) if error.kind() == std::io::ErrorKind::NotFound => remove_if_present(&self.path.join(name)),
            moved => moved.map_err(Error::writing(&self.path)),
        })
    }
}

/// The description comes last.
fn own_files() -> Vec<String> {
    let tables = [NODES, BOUNDARY, POINTS, CELLS, INFO].map(String::from);
    Operator::ALL.into_iter().flat_map(super::file_names).chain(tables).collect()
}
