//! What the four programs share: exit codes, messages, progress, resource checks and manuals.
//!
//! A program's `main` is `fluctfem_cli::run(body)`, where `body` takes the parsed arguments.

#![forbid(unsafe_code)]

mod error;
mod manuals;
mod output;
pub mod parse;
mod progress;
mod resources;

use std::process::ExitCode;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

pub use error::{Error, Result};
pub use output::{note, print, warn};
pub use progress::Progress;
pub use resources::{
    MemoryLimits, available_memory, disk_shortage, format_bytes, machine_cores, peak_memory, require_memory,
    warn_if_disk_is_short,
};

/// Parses the command line, calls `body`, prints its error and gives the exit code.
///
/// `PROGRAM --generate man|bash|zsh|fish` prints the manual page or a completion script instead.
pub fn run<A: clap::Parser>(body: impl FnOnce(A) -> Result<(), Error>) -> ExitCode {
    // A file-size limit must surface as a write error that can be reported, not as a fatal signal.
    let _ = signal_hook::flag::register(signal_hook::consts::SIGXFSZ, Arc::new(AtomicBool::new(false)));
    let outcome = match manuals::requested() {
        Some(kind) => manuals::generate(A::command(), &kind).and_then(|text| print(text.trim_end())),
        None => body(A::parse()),
    };
    outcome.map_or_else(|error| error.report(), |()| ExitCode::SUCCESS)
}
