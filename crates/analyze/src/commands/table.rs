use std::path::PathBuf;

use fluctfem_cli::{Error, print};

use crate::options::Runs;
use crate::output;
use crate::table::Table;

/// Tabulate the variances of several runs against theory, with refinement rates
#[derive(clap::Args)]
#[command(after_help = "Examples:
  analyze table coarse medium fine --from 500
  analyze table coarse fine --from 500 --number 2 --paper data/paper-tables.csv -o table2")]
pub(crate) struct Arguments {
    #[command(flatten)]
    runs: Runs,
    /// The table's number, for its `table` column
    #[arg(long, value_name = "N")]
    number: Option<u32>,
    /// Printed values to set beside ours, matched by dimension, density and volume
    #[arg(long, value_name = "CSV")]
    paper: Option<PathBuf>,
    /// Write NAME.csv, NAME.md and NAME.tex instead of printing the table
    #[arg(short, long, value_name = "NAME")]
    output: Option<PathBuf>,
}

pub(crate) fn run(arguments: Arguments) -> Result<(), Error> {
    let paper = arguments.paper.as_deref().map(Table::read).transpose()?;
    let table = Table::measure(&arguments.runs, arguments.number, paper.as_ref())?;
    let layout = table.layout();
    let Some(stem) = arguments.output else { return print(layout.markdown().trim_end()) };
    output::save(
        &stem,
        &[("csv", &table.csv()?), ("md", layout.markdown().as_bytes()), ("tex", layout.latex().as_bytes())],
    )
}
