use fluctfem_cli::Error;
use fluctfem_stats::theory::Variances;
use fluctfem_stats::{Estimate, SpatialCorrelation};

use crate::figures::EXACT;
use crate::output::Output;
use crate::plot::{Axis, Colour, Figure, Panel, Series};
use crate::run::{Run, Selection, Span, with_progress};
use crate::table::FIELDS;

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

/// Of density and velocity, by distance. `exact` is empty where there is no Fourier theory.
pub(crate) struct Correlations {
    pub measured: Vec<(f64, [Estimate; 2])>,
    pub exact: Vec<(f64, Variances)>,
}

impl Correlations {
    pub fn of(run: &Run, span: Span, reach: usize) -> Result<Self, Error> {
        run.require_noise()?;
        let mut correlation =
            SpatialCorrelation::new(&run.medium, run.lattice.as_ref(), reach).map_err(|e| run.error(e))?;
        let window = run.frames(span, |frame, _| {
            correlation.add(frame);
            Ok(())
        })?;
        let measured = correlation.values();
        let exact = run.own_fourier().and_then(|theory| {
            with_progress(|progress| theory.spatial_correlation(window, measured.len() - 1, progress)).ok()
        });
        let exact = measured.iter().map(|(distance, _)| *distance).zip(exact.unwrap_or_default()).collect();
        Ok(Self { measured, exact })
    }
}

pub(crate) fn run(arguments: Arguments) -> Result<(), Error> {
    let run = arguments.selection.open()?;
    let found = Correlations::of(&run, arguments.selection.span, arguments.reach.into())?;
    // The second row leaves out a node's variance, which dwarfs the rest.
    let panel = |skip: usize, k: usize| {
        let title = format!("{}{}", FIELDS[k].1, if skip == 0 { "" } else { ", distinct nodes only" });
        let exact = found.exact.iter().skip(skip).map(|(distance, values)| (*distance, values[k]));
        Panel::new(title, Axis::linear("distance"), Axis::linear("covariance / theory"))
            .with(Series::horizontal("no correlation", 0.0))
            .with(Series::line(EXACT, exact).colour(Colour::Black).dashed())
            .with(Series::points(
                "simulated",
                found.measured.iter().skip(skip).map(|(distance, values)| (*distance, values[k])),
            ))
    };
    Figure::new(2, vec![panel(0, 0), panel(0, 1), panel(1, 0), panel(1, 1)]).save(&arguments.output.stem)
}
