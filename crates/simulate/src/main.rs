//! `simulate`: operators in, a run folder out.
//!
//! There is one code path. A serial run is a [`World`] of one process, and an MPI run differs only in which nodes and
//! replicas each process takes.

mod checksum;
mod load;
mod options;
mod output;
mod plan;
mod record;
mod report;
mod run;
mod start;
mod stepping;
mod walls;
mod world;

use std::process::ExitCode;

use clap::Parser;
use fluctfem_cli::Error;

use options::Options;
use world::{World, launcher};

type Result<T> = std::result::Result<T, Error>;

fn main() -> ExitCode {
    if launcher::is_follower()
        && let Err(error) = Options::try_parse()
    {
        launcher::let_the_first_speak();
        return ExitCode::from(error.exit_code() as u8);
    }
    fluctfem_cli::run(|options: Options| {
        let world = World::join()?;
        let outcome = run::simulate(options, &world);
        world.leave(outcome)
    })
}
