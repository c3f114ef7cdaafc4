//! Reads the mesh, and applies the options that change it.

use std::io::Read;

use fluctfem_cli::{Error, Progress, note, require_memory, warn};
use fluctfem_formats as formats;
use fluctfem_mesh::{Mesh, read_msh_with};

use crate::arguments::Arguments;

/// The memory that reading and ordering a mesh takes, for each byte of its file.
const MEMORY_PER_BYTE: u64 = 5;

pub fn load(arguments: &Arguments) -> Result<Mesh, Error> {
    let path = &arguments.mesh;
    let invalid =
        |fluctfem_mesh::Error { line, problem }| formats::Error::Invalid { path: path.clone(), line, problem };
    let unreadable = |source| formats::Error::Read { path: path.clone(), source };

    let mut file = formats::open_input(path)?;
    let length = file.metadata().map_err(unreadable)?.len();
    let job = format!("reading {}", path.display());
    require_memory(length.saturating_mul(MEMORY_PER_BYTE), &job, "use a coarser mesh or a larger machine")?;
    let progress = Progress::new("reading the mesh", 2);
    progress.set(0);
    let mut bytes = Vec::new();
    file.read_to_end(&mut bytes).map_err(unreadable)?;
    progress.set(1);
    let import = read_msh_with(&bytes, &arguments.choices()).map_err(invalid)?;
    drop((progress, bytes));

    import.notes.iter().for_each(|text| note(format_args!("note: {text}")));
    import.warnings.iter().for_each(warn);
    let mut mesh = import.mesh;
    mesh.scale(arguments.scale).map_err(invalid)?;
    Ok(mesh)
}
