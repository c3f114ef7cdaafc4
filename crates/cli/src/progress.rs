use std::io::IsTerminal;

use indicatif::{ProgressBar, ProgressStyle};

/// A progress bar with the time left. It draws on stderr only when that is a terminal, and vanishes when dropped.
pub struct Progress(ProgressBar);

impl Progress {
    /// A bar that is full at `total`.
    pub fn new(label: &str, total: u64) -> Self {
        if !std::io::stderr().is_terminal() {
            return Self::hidden();
        }
        let style = ProgressStyle::with_template("{msg} [{wide_bar}] {percent}%, {eta} left");
        let style = style.expect("the template is valid").progress_chars("=> ");
        Self(ProgressBar::new(total).with_style(style).with_message(label.to_owned()))
    }

    /// A bar that never draws.
    pub fn hidden() -> Self {
        Self(ProgressBar::hidden())
    }

    /// Moves to `done` out of the total.
    pub fn set(&self, done: u64) {
        self.0.set_position(done);
    }

    /// Moves on by `more`.
    pub fn advance(&self, more: u64) {
        self.0.inc(more);
    }

    /// Names the present phase.
    pub fn label(&self, label: &str) {
        self.0.set_message(label.to_owned());
    }

    /// Takes the bar off the screen while `print` runs.
    pub fn suspend<T>(&self, print: impl FnOnce() -> T) -> T {
        self.0.suspend(print)
    }
}

impl Drop for Progress {
    fn drop(&mut self) {
        self.0.finish_and_clear();
    }
}
