//! Where a run's words go.

use fluctfem_cli::{Progress, Result};

pub trait Console: Send + Sync {
    /// A figure that the user asked for.
    fn result(&self, line: &str) -> Result<()>;
    fn note(&self, line: &str);
    fn warn(&self, line: &str);
    /// Shows a bar, which is told how much of `total` is done, until it is dropped.
    fn progress(&self, label: &str, total: u64) -> Box<dyn Fn(u64)>;
}

/// Results on stdout, and the rest on stderr.
pub struct Terminal;

impl Console for Terminal {
    fn result(&self, line: &str) -> Result<()> {
        fluctfem_cli::print(line)
    }

    fn note(&self, line: &str) {
        fluctfem_cli::note(line);
    }

    fn warn(&self, line: &str) {
        fluctfem_cli::warn(line);
    }

    fn progress(&self, label: &str, total: u64) -> Box<dyn Fn(u64)> {
        let bar = Progress::new(label, total);
        Box::new(move |done| bar.set(done))
    }
}

/// For all processes but the first.
pub(crate) struct Silent;

impl Console for Silent {
    fn result(&self, _: &str) -> Result<()> {
        Ok(())
    }

    fn note(&self, _: &str) {}

    fn warn(&self, _: &str) {}

    fn progress(&self, _: &str, _: u64) -> Box<dyn Fn(u64)> {
        Box::new(drop)
    }
}
