//! `analyze figure`: the figures of the pipelines, one to a file.

mod basis;
mod history;
mod low_density;
mod lumping;
mod meshes;
mod scaling;
mod theta;

subcommands! {
    History => history,
    Meshes => meshes,
    Scaling => scaling,
    Basis => basis,
    Theta => theta,
    Lumping => lumping,
    LowDensity => low_density,
}

/// Draw one of the pipelines' figures
#[derive(clap::Args)]
#[command(after_help = "Example:\n  analyze figure history coarse fine --from 500 -o history")]
pub(crate) struct Arguments {
    #[command(subcommand)]
    figure: Command,
}

pub(crate) fn run(arguments: Arguments) -> Result<(), fluctfem_cli::Error> {
    arguments.figure.run()
}
