//! Makes Gmsh meshes.

mod boxes;
mod geo;
mod output;
mod view;

use std::process::ExitCode;

use clap::Parser;

const EXAMPLES: &str = "\
Examples:
  mesh-gen box --size 600,600 --cells 51,51 --element tri --periodic x,y -o box.msh
  mesh-gen geo channel.geo -o channel.msh";

/// Makes the Gmsh meshes that `assemble` reads.
#[derive(Debug, Parser)]
#[command(name = "mesh-gen", version, after_help = EXAMPLES)]
enum Command {
    Box(boxes::Arguments),
    Geo(geo::Arguments),
}

fn main() -> ExitCode {
    fluctfem_cli::run(|command| match command {
        Command::Box(arguments) => boxes::run(&arguments),
        Command::Geo(arguments) => geo::run(&arguments),
    })
}
