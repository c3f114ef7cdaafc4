use fluctfem_cli::Error;

use crate::options::PeriodicRun;
use crate::output::Output;
use crate::plot::{Axis, Figure, Panel, Series};
use crate::run::Correlations;

/// The equal-time correlation of two nodes against their distance
#[derive(clap::Args)]
#[command(after_help = "Example:\n  analyze correlation run --from 500 -o correlation")]
pub(crate) struct Arguments {
    #[command(flatten)]
    run: PeriodicRun,
    /// The largest distance, in mesh spacings
    #[arg(long, value_name = "N", default_value = "8", value_parser = clap::value_parser!(u16).range(1..=1000))]
    reach: u16,
    #[command(flatten)]
    output: Output,
}

pub(crate) fn run(arguments: Arguments) -> Result<(), Error> {
    let (run, span) = arguments.run.open()?;
    let found = Correlations::of(&run, span, arguments.reach.into())?;
    let variances = run.variances();
    // The second row leaves out a node's variance, which dwarfs the rest.
    let panel = |skip: usize, k: usize| {
        let title = format!("{}{}", variances[k].of.title(), if skip == 0 { "" } else { ", distinct nodes only" });
        let exact = found.exact.iter().skip(skip).map(|(distance, values)| (*distance, values[k]));
        let measured = found.measured.iter().skip(skip).map(|(distance, values)| (*distance, values[k]));
        Panel::new(title, Axis::linear("distance"), Axis::linear("covariance / theory"))
            .with(Series::horizontal("no correlation", 0.0))
            .with(Series::exact(exact))
            .with(Series::points("simulated", measured))
    };
    let panels = (0..2).flat_map(|skip| (0..variances.len()).map(move |k| (skip, k))).map(|(skip, k)| panel(skip, k));
    Figure::new(if variances.len() == 3 { 3 } else { 2 }, panels.collect()).save(&arguments.output.stem)
}
