use std::path::PathBuf;

use fluctfem_cli::Error;

use crate::output::Output;
use crate::plot::{Axis, Colour, Figure, Panel, Series};
use crate::table::Table;

/// A table's variances against the inverse volume of a node, on logarithmic axes
#[derive(clap::Args)]
pub(crate) struct Arguments {
    /// The CSV file from `analyze table`
    table: PathBuf,
    #[command(flatten)]
    output: Output,
}

pub(crate) fn run(arguments: Arguments) -> Result<(), Error> {
    let table = Table::read(&arguments.table)?;
    let column = |name: String| {
        let points = table.rows().map(|row| (table.value("volume", row).recip(), table.estimate(&name, row)));
        points.filter(|(_, value)| value.mean.is_finite()).collect::<Vec<_>>()
    };
    let ours = table
        .fields()
        .into_iter()
        .enumerate()
        .map(|(k, (field, name))| Series::points(name.to_lowercase(), column(format!("{field}_variance"))).nth(k));
    let references = table.fields().into_iter().flat_map(|(field, _)| {
        let theory = column(format!("{field}_theory")).into_iter().map(|(x, value)| (x, value.mean));
        [
            Series::points("the paper", column(format!("paper_{field}_variance"))).colour(Colour::Black).hollow(),
            Series::line("theory, ∝ 1/V", theory).colour(Colour::Grey).thin(),
        ]
    });
    let panel = Panel::new("", Axis::log("inverse nodal volume 1/V"), Axis::log("variance"));
    Figure::new(1, vec![panel.with_all(ours).with_all(references)]).save(&arguments.output.stem)
}
