use std::fs;
use std::io::Write;
use std::path::{Path, PathBuf};

use super::{Grid, NodeField};
use crate::atomic::{list, remove_if_present, sync_folder};
use crate::staging::Staging;
use crate::{Error, Geometry, Result, write_atomically};

/// `NAME.pvd` with a file `NAME-step-N.vtu` for each instant, and `NAME-statistics.vtu`, in one folder.
///
/// They are written to a hidden folder and take their places on [`commit`](Self::commit), so a failure leaves an
/// earlier series as it was.
pub struct VtkSeries<'a> {
    grid: Grid<'a>,
    folder: PathBuf,
    name: String,
    staging: Staging,
    frames: Vec<(f64, String)>,
}

impl<'a> VtkSeries<'a> {
    /// Control characters in `name`, which XML cannot hold, become underscores.
    pub fn create(folder: &Path, name: &str, geometry: &'a Geometry) -> Result<Self> {
        if folder.exists() && !folder.is_dir() {
            return Err(Error::invalid(folder, "is a file, but the views need a folder; choose another name"));
        }
        let name = name.replace(|symbol: char| symbol.is_control() || symbol == '/', "_");
        let grid = Grid::new(geometry).map_err(Error::writing(folder))?;
        let staging = Staging::create(folder.join(format!(".{name}.partial")), folder)?;
        Ok(Self { grid, folder: folder.into(), name, staging, frames: Vec::new() })
    }

    pub fn add_frame(&mut self, step: u64, time: f64, fields: &[(impl AsRef<str>, NodeField)]) -> Result<()> {
        let file = format!("{}-step-{step:08}.vtu", self.name);
        self.stage(&file, fields)?;
        self.frames.push((time, file));
        Ok(())
    }

    /// Gives the path that the file will have.
    pub fn add_statistics(&mut self, fields: &[(impl AsRef<str>, NodeField)]) -> Result<PathBuf> {
        let file = format!("{}-statistics.vtu", self.name);
        self.stage(&file, fields)?;
        Ok(self.folder.join(file))
    }

    /// Replaces any earlier series of this name, and gives the path of the `.pvd` file.
    pub fn commit(self) -> Result<PathBuf> {
        let index = self.folder.join(format!("{}.pvd", self.name));
        // The index goes first and comes back last, so that it never lists a mixture of two series.
        remove_if_present(&index)?;
        for earlier in list(&self.folder)?.iter().filter(|file| file.to_str().is_some_and(|file| self.owns(file))) {
            remove_if_present(&self.folder.join(earlier))?;
        }
        for file in list(&self.staging)? {
            fs::rename(self.staging.join(&file), self.folder.join(&file)).map_err(Error::writing(&self.folder))?;
        }
        // After a power cut the index must not name files that are lost.
        sync_folder(&self.folder);
        write_atomically(&index, |out| {
            writeln!(out, "<?xml version=\"1.0\" encoding=\"UTF-8\"?>")?;
            writeln!(out, "<VTKFile type=\"Collection\" version=\"1.0\">\n  <Collection>")?;
            for (time, file) in &self.frames {
                writeln!(out, "    <DataSet timestep=\"{time:?}\" part=\"0\" file=\"{}\"/>", escape(file))?;
            }
            writeln!(out, "  </Collection>\n</VTKFile>")
        })?;
        Ok(index)
    }

    fn stage(&self, file: &str, fields: &[(impl AsRef<str>, NodeField)]) -> Result<()> {
        write_atomically(&self.staging.join(file), |out| self.grid.write(out, fields))
    }

    fn owns(&self, file: &str) -> bool {
        let middle = file.strip_prefix(&self.name).and_then(|rest| rest.strip_suffix(".vtu")).unwrap_or_default();
        let is_step = |digits: &str| digits.len() >= 8 && digits.bytes().all(|digit| digit.is_ascii_digit());
        middle == "-statistics" || middle.strip_prefix("-step-").is_some_and(is_step)
    }
}

fn escape(text: &str) -> String {
    text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;").replace('"', "&quot;")
}
