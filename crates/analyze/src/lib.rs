//! Turns runs into statistics, tables, figures and ParaView files.
//!
//! [`Arguments`] is the command line of `analyze`. [`Run`] and [`Averages`] give a run's variances without it.

#![forbid(unsafe_code)]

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
mod findings;
mod options;
mod output;
mod plot;
mod run;
mod table;
mod text;

pub use run::{Averages, Run, Span};

/// Turn runs into statistics, tables, figures and ParaView files
#[derive(clap::Parser)]
#[command(
    name = "analyze",
    version,
    help_template = commands::help_template(),
    after_help = "Examples:
  analyze variance run --from 500
  analyze theory run --from 500 -o exact
  analyze table coarse fine --from 500 -o table
  analyze structure run --from 500 -o structure
  analyze figure history run -o history
  analyze picture run --frames 4 -o picture
  analyze vtk run -o views/

A plot `-o NAME` is NAME.svg and NAME.png, with its numbers in NAME.csv."
)]
pub struct Arguments {
    #[command(subcommand)]
    command: commands::Command,
}

impl Arguments {
    pub fn run(self) -> Result<(), fluctfem_cli::Error> {
        self.command.run()
    }
}
