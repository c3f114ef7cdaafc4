use fluctfem_cli::Error;
use fluctfem_stats::{Bin, Histograms};

use crate::options::OneRun;
use crate::output::Output;
use crate::plot::{Axis, Colour, Figure, Panel, Series};
use crate::run::Variance;

/// Histograms of each field against a Gaussian, and of the molecules on a node against the Poisson law
#[derive(clap::Args)]
#[command(after_help = "Example:\n  analyze histogram run --from 500 -o histogram")]
pub(crate) struct Arguments {
    #[command(flatten)]
    run: OneRun,
    #[command(flatten)]
    output: Output,
}

pub(crate) fn run(arguments: Arguments) -> Result<(), Error> {
    let (mut run, span) = arguments.run.open()?;
    run.centre_open_density(span)?;
    run.require_noise()?;
    let own_mass = run.info().scheme.as_deref().is_some_and(|scheme| scheme != "linear");
    let mut histograms = Histograms::new(&run.medium, own_mass);
    run.average(span, |frame, _| histograms.add(frame))?;
    let mut bins = histograms.bins();
    let molecules = bins.remove(2);
    let standardised = |(variance, bins): (&Variance, &Vec<Bin>)| {
        panel(&variance.of.title(), &format!("({} − mean) / σ", variance.of.symbol), bins, true)
    };
    let mut panels: Vec<Panel> = run.variances().iter().zip(&bins).map(standardised).collect();
    if run.physics.is_ideal_gas() {
        let titles = [("Molecules on a node", false), ("Molecules on a node, the tails", true)];
        panels.splice(2..2, titles.map(|(title, logarithmic)| panel(title, "molecules", &molecules, logarithmic)));
    }
    Figure::new(2, panels).save(&arguments.output.stem)
}

fn panel(title: &str, label: &str, bins: &[Bin], logarithmic: bool) -> Panel {
    let seen = || bins.iter().map(|bin| bin.measured.mean).filter(|density| *density > 0.0);
    let highest = bins.iter().map(|bin| bin.gaussian).chain(seen()).fold(0.0, f64::max);
    let y = match logarithmic {
        true => Axis::log("probability density").between(0.3 * seen().fold(highest, f64::min), 2.0 * highest),
        false => Axis::linear("probability density").starting_at(0.0),
    };
    let poisson = bins.iter().filter_map(|bin| Some((bin.centre, bin.poisson?)));
    Panel::new(title, Axis::linear(label), y)
        .with(Series::line("Gaussian", bins.iter().map(|bin| (bin.centre, bin.gaussian))).colour(Colour::Orange))
        .with(Series::line("Poisson", poisson).colour(Colour::Black).dashed())
        .with(Series::points("simulated", bins.iter().map(|bin| (bin.centre, bin.measured))))
}
