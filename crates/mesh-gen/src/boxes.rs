//! `mesh-gen box`.

use std::path::PathBuf;

use clap::builder::{PossibleValuesParser, TypedValueParser};
use fluctfem_cli::{Error, parse, require_memory, warn_if_disk_is_short};
use fluctfem_mesh::{AXES, BoxMesh, Element};

use crate::output;

const EXAMPLES: &str = "\
Examples:
  mesh-gen box --size 3000 --cells 150 --element line --periodic x -o line.msh
  mesh-gen box --size 600,600 --cells 51,51 --element tri --periodic x,y -o box.msh
  mesh-gen box --size 200 --cells 21 --element hex --periodic x -o cube.msh";

/// Meshes a line, rectangle or box from the origin, with faces named xmin, xmax, ymin and so on
#[derive(Debug, clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Arguments {
    /// The length along each axis, or one for all
    #[arg(long, required = true, value_name = "LX,LY,LZ", value_delimiter = ',', allow_hyphen_values = true,
          value_parser = parse::positive)]
    size: Vec<f64>,

    /// The intervals along each axis, or one number for all; a square holds two triangles, and a cube six tetrahedra or two prisms
    #[arg(long, required = true, value_name = "NX,NY,NZ", value_delimiter = ',', allow_hyphen_values = true)]
    cells: Vec<usize>,

    /// The shape of the cells, which sets the dimension; pyramids come with tetrahedra between them
    #[arg(long, value_parser = PossibleValuesParser::new(Element::ALL.map(Element::name)).try_map(|name| name.parse::<Element>()))]
    element: Element,

    /// The axes along which the box is periodic
    #[arg(long, value_name = "AXES", value_delimiter = ',', value_parser = AXES)]
    periodic: Vec<String>,

    /// Moves each node by up to this fraction of a cell (at most 0.15), always in the same way
    #[arg(long, value_name = "FRACTION", default_value = "0", allow_negative_numbers = true, value_parser = parse::non_negative)]
    distort: f64,

    /// The file to write: MSH 4.1, or for ParaView if it ends in .vtu
    #[arg(short, long, value_name = "FILE")]
    output: PathBuf,
}

pub fn run(arguments: &Arguments) -> Result<(), Error> {
    let (element, dimension) = (arguments.element, arguments.element.dimension());
    let periodic = AXES.map(|axis| arguments.periodic.iter().any(|name| name == axis));
    if let Some(axis) = (dimension..3).find(|&axis| periodic[axis]) {
        let problem = format!("--periodic names {}, but a {element} mesh is {dimension}-dimensional", AXES[axis]);
        return Err(Error::input(format!("{problem}; leave that axis out")));
    }
    let (size, cells) =
        (per_axis("--size", &arguments.size, element)?, per_axis("--cells", &arguments.cells, element)?);
    let shape = BoxMesh { element, size, cells, periodic, distortion: arguments.distort };

    let memory = shape.memory().map_err(Error::input)?;
    require_memory(memory, "this mesh", "use fewer cells or a larger machine")?;
    // A number takes a little over twice the room as text.
    warn_if_disk_is_short(&arguments.output, memory * 5 / 2, "use fewer cells or another disk");
    output::save(&shape.build().map_err(Error::input)?, None, &arguments.output)
}

fn per_axis<T: Copy>(option: &str, values: &[T], element: Element) -> Result<[T; 3], Error> {
    let (count, dimension) = (values.len(), element.dimension());
    if count != 1 && count != dimension {
        let problem = format!("{option} has {count} values, but a {element} mesh is {dimension}-dimensional");
        return Err(Error::input(format!("{problem}; give one for each axis, or choose another --element")));
    }
    Ok([0, 1, 2].map(|axis| values[axis.min(count - 1)]))
}
