//! Turns runs into statistics, tables, figures and ParaView files.

mod output;
mod plot;
mod run;
mod table;
mod text;

use std::process::ExitCode;

use clap::Parser;

/// Declares subcommands. Each is a module with `Arguments`, whose comment is its help, and `run(Arguments)`.
macro_rules! subcommands {
    ($($variant:ident => $module:ident,)*) => {
        #[derive(clap::Subcommand)]
        pub(crate) enum Command {
            $($variant($module::Arguments),)*
        }

        impl Command {
            pub(crate) fn run(self) -> Result<(), fluctfem_cli::Error> {
                match self {
                    $(Self::$variant(arguments) => $module::run(arguments),)*
                }
            }
        }
    };
}

mod commands;
mod figures;

/// Turn runs into statistics, tables, figures and ParaView files
#[derive(Parser)]
#[command(
    name = "analyze",
    version,
    after_help = "Examples:
  analyze variance run --from 500
  analyze theory run --from 500 -o exact
  analyze table coarse fine --from 500 -o table
  analyze structure run --from 500 -o structure
  analyze figure history run -o history
  analyze vtk run -o views/

A plot `-o NAME` is NAME.svg and NAME.png, with its numbers in NAME.csv."
)]
struct Arguments {
    #[command(subcommand)]
    command: commands::Command,
}

fn main() -> ExitCode {
    fluctfem_cli::run(|arguments: Arguments| arguments.command.run())
}
