use std::path::PathBuf;

use clap::Parser;
use clap::builder::{PossibleValuesParser, TypedValueParser};
use fluctfem_cli::parse;
use fluctfem_fem::{Mass, Options, Quadrature};
use fluctfem_formats::MatrixFormat;
use fluctfem_mesh::{AXES, Choices};

const EXAMPLES: &str = "\
Examples:
  assemble box.msh -o box.ops
  assemble channel.msh -o channel.ops --scale 1e-9 --periodic x
  assemble device.msh -o device.ops --region fluid --baffle plate
  assemble large.msh -o large.ops --matrix-format parquet";

/// Turns a Gmsh mesh into the finite element operators that `simulate` runs on.
#[derive(Debug, Parser)]
#[command(name = "assemble", version, after_help = EXAMPLES, allow_negative_numbers = true)]
pub struct Arguments {
    /// The mesh: MSH 2.2, 4.0 or 4.1, as text or binary
    pub mesh: PathBuf,

    /// The folder to write; earlier operators in it are replaced
    #[arg(short, long, value_name = "FOLDER")]
    pub output: PathBuf,

    /// Where quadrilaterals and hexahedra are integrated; `gauss` is exact on distorted ones
    #[arg(long, default_value = "nodal", value_parser = ["nodal", "gauss"])]
    pub quadrature: String,

    /// The mass matrix; `consistent` is for the linear scheme
    #[arg(long, default_value = "lumped", value_parser = ["lumped", "consistent"])]
    pub mass: String,

    /// Multiplies the coordinates, as 1e-9 does for a mesh drawn in nanometres and run in SI
    #[arg(long, value_name = "FACTOR", default_value = "1", value_parser = parse::positive)]
    pub scale: f64,

    /// Pairs opposite faces of the bounding box by coordinate, for a mesh without $Periodic
    #[arg(long, value_name = "AXES", value_delimiter = ',', value_parser = AXES)]
    pub periodic: Vec<String>,

    /// Keeps only the cells of this physical group; repeatable [default: all cells are fluid]
    #[arg(long = "region", value_name = "NAME")]
    pub regions: Vec<String>,

    /// Cuts the mesh along this group's facets inside the fluid, so that they can be a thin wall; repeatable
    #[arg(long = "baffle", value_name = "NAME")]
    pub baffles: Vec<String>,

    /// How the matrices are stored; `parquet` is much smaller and faster for large meshes
    #[arg(long, value_name = "FORMAT", default_value = "mtx",
          value_parser = PossibleValuesParser::new(["mtx", "parquet"]).try_map(|name| name.parse::<MatrixFormat>()))]
    pub matrix_format: MatrixFormat,
}

impl Arguments {
    pub fn options(&self) -> Options {
        Options {
            quadrature: if self.quadrature == "gauss" { Quadrature::Gauss } else { Quadrature::Nodal },
            mass: if self.mass == "consistent" { Mass::Consistent } else { Mass::Lumped },
        }
    }

    pub fn choices(&self) -> Choices {
        let periodic = (0..3).filter(|&axis| self.periodic.iter().any(|name| name == AXES[axis])).collect();
        Choices { regions: self.regions.clone(), baffles: self.baffles.clone(), periodic }
    }
}
