//! `mesh-gen geo`.

mod library;
#[cfg(feature = "gmsh")]
mod linked;
#[cfg_attr(feature = "gmsh", allow(dead_code, reason = "compiled in every build, so that it is checked"))]
mod loaded;
mod meshing;
mod process;
mod script;
mod tokens;

use std::path::PathBuf;

use fluctfem_cli::{Error, parse};

const EXAMPLES: &str = "\
Examples:
  mesh-gen geo channel.geo -o channel.msh
  mesh-gen geo channel.geo --set height=40 --size 2.5 --recombine -o channel.msh
  mesh-gen geo part.step --size 0.5 -o part.msh";

/// Meshes a .geo or STEP file with Gmsh
#[derive(Debug, clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Arguments {
    /// The geometry: .geo, .step, .stp, .brep, .iges or .igs
    geometry: PathBuf,

    /// The largest cell size; smaller sizes that the geometry sets are kept
    #[arg(long, value_name = "LENGTH", allow_negative_numbers = true, value_parser = parse::positive)]
    size: Option<f64>,

    /// Recombines triangles into quadrilaterals
    #[arg(long)]
    recombine: bool,

    /// Overrides a number that the .geo file declares with DefineConstant or DefineNumber; repeatable
    #[arg(long = "set", value_name = "NAME=VALUE", value_parser = parameter)]
    parameters: Vec<(String, f64)>,

    /// The file to write: MSH 4.1, or for ParaView if it ends in .vtu
    #[arg(short, long, value_name = "FILE")]
    output: PathBuf,
}

fn is_name_character(character: char) -> bool {
    character.is_ascii_alphanumeric() || character == '_'
}

fn parameter(text: &str) -> Result<(String, f64), String> {
    let is_name = |name: &str| name.chars().all(is_name_character) && name.starts_with(|c: char| !c.is_ascii_digit());
    match text.split_once('=') {
        Some((name, value)) if is_name(name.trim()) => Ok((name.trim().into(), parse::finite(value)?)),
        _ => Err("expected a variable's name and a number, as in height=40".into()),
    }
}

pub fn run(arguments: &Arguments) -> Result<(), Error> {
    let geometry = arguments.geometry.display();
    if arguments
        .output
        .canonicalize()
        .is_ok_and(|output| arguments.geometry.canonicalize().is_ok_and(|input| input == output))
    {
        return Err(Error::input(format!("{geometry}: the mesh would replace the geometry; choose another output")));
    }
    let (bytes, scaling) = meshing::mesh(arguments)?;
    let import = fluctfem_mesh::read_msh(&bytes);
    let import =
        import.map_err(|error| Error::input(format!("{geometry}: Gmsh's mesh cannot be used: {}", error.problem)))?;
    import.warnings.iter().for_each(fluctfem_cli::warn);
    arguments.size.into_iter().for_each(|size| warn_if_coarser(&import.mesh, size, scaling));
    crate::output::save(&import.mesh, Some(&bytes), &arguments.output)
}

/// A count of nodes or layers in the script overrides every size.
fn warn_if_coarser(mesh: &fluctfem_mesh::Mesh, size: f64, scaling: f64) {
    use fluctfem_mesh::vector::show_number;
    // To Gmsh a size is an aim, which single edges pass by up to about these factors.
    let (slack, longest) = ([1.1, 1.9, 2.9][mesh.dimension - 1], mesh.longest_edge() / scaling.abs());
    if longest > slack * size {
        fluctfem_cli::warn(format_args!(
            "an edge is {} long despite --size {}; look for `Transfinite`, `Layers` or a merged mesh, which fix the \
             number of cells",
            show_number(longest),
            show_number(size)
        ));
    }
}
