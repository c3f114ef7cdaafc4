//! Helpers for the tests that run the real programs. `make test` builds those first.

mod running;
mod sandbox;

use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::Command;

pub use running::{Invocation, Outcome, Running};
pub use sandbox::Sandbox;

/// The checkout.
pub fn root() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).parent().expect("the tests lie in the checkout").into()
}

/// Cargo's target folder.
pub fn target() -> PathBuf {
    std::env::var_os("CARGO_TARGET_DIR").map_or_else(|| root().join("target"), |folder| root().join(folder))
}

/// The path of one of the four programs.
pub fn program(name: &str) -> PathBuf {
    let path = target().join("release").join(name);
    assert!(path.exists(), "{} is missing: run `cargo build --release` first", path.display());
    path
}

/// Says that `test` was skipped, or fails if `FLUCTFEM_NO_SKIP=1`. The caller then returns.
pub fn skip(test: &str, needs: &str) {
    assert!(std::env::var("FLUCTFEM_NO_SKIP").as_deref() != Ok("1"), "{test} needs {needs}: run `make deps`");
    // Not eprintln!, which the harness hides when a test passes.
    let _ = writeln!(std::io::stderr(), "skipped: {test} (needs {needs})");
}

/// Whether a command is on the `PATH`.
pub fn on_path(command: &str) -> bool {
    std::env::var_os("PATH")
        .is_some_and(|path| std::env::split_paths(&path).any(|folder| folder.join(command).is_file()))
}

/// A Python that can import `modules` (comma-separated): that of `make deps`, the system's, or the one on the `PATH`.
pub fn python_with(modules: &str) -> Option<PathBuf> {
    [root().join(".venv/bin/python"), "/usr/bin/python3".into(), "python3".into()].into_iter().find(|python| {
        Command::new(python)
            .args(["-c", &format!("import {modules}")])
            .output()
            .is_ok_and(|output| output.status.success())
    })
}
