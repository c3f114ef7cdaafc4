//! `simulate`: operators in, a run folder out. The work is that of the crate `fluctfem-run`.

mod arguments;
mod launcher;
#[cfg(feature = "mpi")]
mod mpi;
#[cfg(feature = "mpi")]
mod partition;

use std::process::ExitCode;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use clap::Parser;
use fluctfem_cli::{Error, Result};
use fluctfem_run::{Run, Terminal, World};
use signal_hook::consts::{SIGINT, SIGTERM, SIGUSR1};

use arguments::Arguments;

fn main() -> ExitCode {
    if launcher::is_follower()
        && let Err(error) = Arguments::try_parse()
    {
        launcher::let_the_first_speak();
        return ExitCode::from(error.exit_code() as u8);
    }
    fluctfem_cli::run(|arguments: Arguments| {
        #[cfg(feature = "mpi")]
        let (_session, network) = mpi::join()?;
        #[cfg(not(feature = "mpi"))]
        let network = None;
        if network.is_none() {
            launcher::refuse_copies()?;
        }
        let world = World::new(network, Arc::new(Terminal)).working_on_this_thread();
        simulate(arguments, &world).map_err(|error| report_once(error, &world))
    })
}

fn simulate(arguments: Arguments, world: &World) -> Result<()> {
    let (is_dry, job) = (arguments.dry_run, world.agree(arguments.into_job())?);
    if is_dry {
        return Run::rehearse(job, world);
    }
    let run = Run::prepare(job, world)?;
    let stop = world.agree(catch_signals())?;
    run.execute(&|| stop.load(Ordering::Relaxed))
}

/// The flag that asks the run to save and stop. SIGUSR1 is there because `mpirun` passes it on without killing.
fn catch_signals() -> Result<Arc<AtomicBool>> {
    let stop = Arc::new(AtomicBool::new(false));
    for signal in [SIGINT, SIGTERM, SIGUSR1] {
        signal_hook::flag::register(signal, stop.clone()).map_err(Error::failed)?;
    }
    Ok(stop)
}

/// No process leaves before the message is out, as a launcher kills the rest when one has failed.
fn report_once(error: Error, world: &World) -> Error {
    if world.is_first() {
        error.report();
    }
    world.gather(&());
    error.silenced()
}
