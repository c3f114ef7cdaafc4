use fluctfem_cli::Error;

use crate::options::Runs;
use crate::output::Output;
use crate::plot::{Axis, Figure, Panel, Series};
use crate::run::Correlations;

/// Correlations between near nodes with lumped and with consistent mass, a row for each mesh, whose runs go together
#[derive(clap::Args)]
pub(crate) struct Arguments {
    #[command(flatten)]
    runs: Runs,
    #[command(flatten)]
    output: Output,
}

const REACH: usize = 5;

struct Case {
    mesh: String,
    spacing: f64,
    consistent: bool,
    found: Correlations,
}

pub(crate) fn run(arguments: Arguments) -> Result<(), Error> {
    let cases = arguments.runs.map(|run, span| {
        let mass = run.operators.as_ref().and_then(|operators| operators.info().mass.as_deref());
        let spacing = run.lattice().map_or_else(|| run.medium.spacing(), |lattice| lattice.spacing[0]);
        let found = Correlations::of(&run, span, REACH)?;
        Ok(Case { mesh: run.mesh_label(), spacing, consistent: mass == Some("consistent"), found })
    })?;
    let panel = |cases: &[Case], k: usize| {
        let series = |case: &Case| {
            let (style, name) = if case.consistent { (1, "consistent mass") } else { (0, "lumped mass") };
            let measured = case.found.measured.iter().map(|(distance, values)| (distance / case.spacing, values[k]));
            let exact = case.found.exact.iter().map(|(distance, values)| (distance / case.spacing, values[k]));
            [Series::points(name, measured).nth(style), Series::line(format!("{name}, exact"), exact).thin().nth(style)]
        };
        let x = Axis::linear("distance in cells").whole_numbers();
        Panel::new(format!("{}: {}", ["Density", "Velocity"][k], cases[0].mesh), x, Axis::linear("covariance / theory"))
            .with_all(cases.iter().flat_map(series))
    };
    let panels = cases.chunk_by(|a, b| a.mesh == b.mesh).flat_map(|cases| [0, 1].map(|k| panel(cases, k)));
    Figure::new(2, panels.collect()).save(&arguments.output.stem)
}
