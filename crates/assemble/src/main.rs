//! Turns a mesh into finite element operators.

mod arguments;
mod input;
mod output;
mod report;

use std::process::ExitCode;

use arguments::Arguments;
use fluctfem_cli::Error;
use fluctfem_fem::Assembler;
use fluctfem_formats::OperatorWriter;

fn main() -> ExitCode {
    fluctfem_cli::run(assemble)
}

fn assemble(arguments: Arguments) -> Result<(), Error> {
    let mesh = input::load(&arguments)?;
    let assembler = Assembler::new(&mesh, arguments.options());
    let assembler = assembler.map_err(|error| Error::input(format!("{}: {error}", arguments.mesh.display())))?;
    let boundaries = assembler.boundaries();
    report::warn(&mesh, &assembler);
    let entries = output::plan(&arguments, &mesh, &assembler)?;

    let mut writer = OperatorWriter::create(&arguments.output, arguments.matrix_format)?;
    output::write_mesh(&mut writer, &mesh, &assembler, &boundaries)?;
    output::write_matrices(&mut writer, &assembler, &entries)?;
    writer.commit(&output::describe(&arguments, &mesh, &assembler, &boundaries))?;
    fluctfem_cli::print(report::summary(&mesh, &assembler, &boundaries))
}
