//! The arguments of a command that looks for plane waves.

use std::path::PathBuf;

use fluctfem_cli::Error;

use super::record::Run;
use super::span::Span;

/// A run and the times at which its snapshots are used.
#[derive(clap::Args)]
pub(crate) struct Selection {
    /// The run folder
    run: PathBuf,
    #[command(flatten)]
    pub span: Span,
    /// The period along each axis, 0 for none, for a run that does not record them
    #[arg(long, value_name = "LX,LY,LZ", value_delimiter = ',', value_parser = fluctfem_cli::parse::non_negative)]
    periods: Vec<f64>,
}

impl Selection {
    pub fn open(&self) -> Result<Run, Error> {
        let mut run = Run::open(&self.run)?;
        if !self.periods.is_empty() {
            if self.periods.len() != run.medium.dimension {
                return Err(run.error(format!("--periods needs {} lengths, one for each axis", run.medium.dimension)));
            }
            let along = |(axis, &length): (usize, &f64)| std::array::from_fn(|k| if k == axis { length } else { 0.0 });
            run.medium.periods =
                self.periods.iter().enumerate().filter(|(_, length)| **length > 0.0).map(along).collect();
        }
        run.centre_open_density(self.span)?;
        Ok(run)
    }
}
