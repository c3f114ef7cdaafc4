use std::path::PathBuf;

use fluctfem_cli::Error;

use crate::output::Output;
use crate::plot::{Axis, Colour, Figure, Marker, Panel, Series};
use crate::table::{FIELDS, Table};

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
    let mut panel = Panel::new("", Axis::log("inverse nodal volume 1/V"), Axis::log("variance"));
    for (k, (field, name)) in FIELDS.into_iter().enumerate() {
        let column = |column: String| {
            let points = table.rows().map(|row| (table.value("volume", row).recip(), table.estimate(&column, row)));
            points.filter(|(_, value)| value.mean.is_finite()).collect::<Vec<_>>()
        };
        let theory = column(format!("{field}_theory")).into_iter().map(|(x, value)| (x, value.mean));
        panel = panel
            .with(
                Series::points(name.to_lowercase(), column(format!("{field}_variance")))
                    .colour(Colour::nth(k))
                    .marker(Marker::nth(k)),
            )
            .with(Series::points("the paper", column(format!("paper_{field}_variance"))).colour(Colour::Black).hollow())
            .with(Series::line("theory, ∝ 1/V", theory).colour(Colour::Grey).thin());
    }
    Figure::new(1, vec![panel]).save(&arguments.output.stem)
}
