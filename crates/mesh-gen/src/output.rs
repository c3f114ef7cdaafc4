//! Writes a mesh, in the format that the file's name asks for.

use std::io::{self, Write};
use std::path::Path;

use fluctfem_cli::{Error, Progress};
use fluctfem_formats::write_atomically;
use fluctfem_mesh::{Mesh, write_msh};

use crate::view;

/// `from_gmsh` is Gmsh's own file of the mesh, which keeps the geometry's entities and is preferred if there is one.
pub fn save(mesh: &Mesh, from_gmsh: Option<&[u8]>, path: &Path) -> Result<(), Error> {
    match (path.extension().and_then(|extension| extension.to_str()), from_gmsh) {
        (Some("vtu"), _) => view::save(mesh, path)?,
        (_, Some(bytes)) => write_atomically(path, |file| file.write_all(bytes))?,
        (_, None) => write_atomically(path, |file| write_with_progress(mesh, file))?,
    }
    let cells: Vec<_> = mesh.blocks.iter().map(|block| format!("{} {}", block.cells().len(), block.element)).collect();
    fluctfem_cli::note(format_args!("{}: {} points, cells: {}", path.display(), mesh.points.len(), cells.join(", ")));
    Ok(())
}

fn write_with_progress(mesh: &Mesh, file: &mut impl Write) -> io::Result<()> {
    let lines = 2 * mesh.points.len() + mesh.cells().count();
    let counter = LineCounter { file, progress: Progress::new("writing the mesh", lines as u64) };
    let mut buffered = io::BufWriter::with_capacity(1 << 18, counter);
    write_msh(mesh, &mut buffered)?;
    buffered.flush()
}

struct LineCounter<W> {
    file: W,
    progress: Progress,
}

impl<W: Write> Write for LineCounter<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.file.write_all(bytes)?;
        self.progress.advance(bytes.iter().filter(|&&byte| byte == b'\n').count() as u64);
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        self.file.flush()
    }
}
