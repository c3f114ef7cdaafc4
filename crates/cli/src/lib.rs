//! What the four programs share: exit codes, messages, progress, resource checks and manuals.
//!
//! A program's `main` is `fluctfem_cli::run(body)`, where `body` takes the parsed arguments.

mod error;
mod manuals;
pub mod parse;
mod progress;
mod resources;

use std::fmt::Display;
use std::io::{self, Write};
use std::process::ExitCode;

pub use error::Error;
pub use progress::Progress;
pub use resources::{
    available_memory, format_bytes, machine_cores, peak_memory, require_memory, warn_if_disk_is_short,
};

/// Parses the command line, calls `body`, prints its error and gives the exit code.
///
/// `PROGRAM --generate man|bash|zsh|fish` prints the manual page or a completion script instead.
pub fn run<A: clap::Parser>(body: impl FnOnce(A) -> Result<(), Error>) -> ExitCode {
    // A file-size limit must surface as a write error that can be reported, not as a fatal signal.
    // SAFETY: ignoring a signal installs no handler.
    unsafe { libc::signal(libc::SIGXFSZ, libc::SIG_IGN) };
    let outcome = match manuals::requested() {
        Some(kind) => manuals::generate(A::command(), &kind).and_then(|text| print(text.trim_end())),
        None => body(A::parse()),
    };
    outcome.map_or_else(|error| error.report(), |()| ExitCode::SUCCESS)
}

/// Prints a line of results on stdout. A reader that has gone away, as `head` does, is no error.
pub fn print(text: impl Display) -> Result<(), Error> {
    let mut stdout = io::stdout().lock();
    match writeln!(stdout, "{text}").and_then(|()| stdout.flush()) {
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => {
            Err(Error::failed(format!("cannot write to standard output: {error}")))
        }
        _ => Ok(()),
    }
}

/// Prints a line on stderr.
pub fn note(text: impl Display) {
    // One write keeps the line whole beside other processes; there is nowhere to report its failure.
    let _ = io::stderr().write_all(format!("{text}\n").as_bytes());
}

/// Prints `warning: ...` on stderr.
pub fn warn(text: impl Display) {
    note(format_args!("warning: {text}"));
}
