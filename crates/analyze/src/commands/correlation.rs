use fluctfem_cli::Error;

use crate::output::Output;
use crate::plot::{Axis, Colour, Figure, Panel, Series};
use crate::run::{Correlations, EXACT, Selection};

/// The equal-time correlation of two nodes against their distance
#[derive(clap::Args)]
#[command(after_help = "Example:\n  analyze correlation run --from 500 -o correlation")]
pub(crate) struct Arguments {
    #[command(flatten)]
    selection: Selection,
    /// The largest distance, in mesh spacings
    #[arg(long, value_name = "N", default_value = "8", value_parser = clap::value_parser!(u16).range(1..=1000))]
    reach: u16,
    #[command(flatten)]
    output: Output,
}

pub(crate) fn run(arguments: Arguments) -> Result<(), Error> {
    let run = arguments.selection.open()?;
    let found = Correlations::of(&run, arguments.selection.span, arguments.reach.into())?;
    let variances = run.variances();
    // The second row leaves out a node's variance, which dwarfs the rest.
    let panel = |skip: usize, k: usize| {
        let title = format!("{}{}", variances[k].of.title(), if skip == 0 { "" } else { ", distinct nodes only" });
        let exact = found.exact.iter().skip(skip).map(|(distance, values)| (*distance, values[k]));
        Panel::new(title, Axis::linear("distance"), Axis::linear("covariance / theory"))
            .with(Series::horizontal("no correlation", 0.0))
            .with(Series::line(EXACT, exact).colour(Colour::Black).dashed())
            .with(Series::points(
                "simulated",
                found.measured.iter().skip(skip).map(|(distance, values)| (*distance, values[k])),
            ))
    };
    let panels = (0..2).flat_map(|skip| (0..variances.len()).map(move |k| (skip, k))).map(|(skip, k)| panel(skip, k));
    Figure::new(if variances.len() == 3 { 3 } else { 2 }, panels.collect()).save(&arguments.output.stem)
}
