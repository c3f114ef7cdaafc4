//! Values on the command line that several commands take.

use fluctfem_cli::parse;

#[derive(Clone, Copy, clap::ValueEnum)]
pub(crate) enum Direction {
    X,
    Y,
    Z,
}

/// By axis.
pub(crate) const AXES: [&str; 3] = ["x", "y", "z"];

pub(crate) fn point(text: &str) -> Result<[f64; 2], String> {
    let (x, y) = text.split_once(',').ok_or("expected two numbers, as in 50,50")?;
    Ok([parse::finite(x)?, parse::finite(y)?])
}
