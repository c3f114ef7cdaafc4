//! Lines for the user.

use std::fmt::Display;
use std::io::{self, Write};

use crate::error::Error;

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
