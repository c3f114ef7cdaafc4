use std::path::PathBuf;

use fluctfem_cli::Error;

use crate::output::Output;
use crate::plot::{Axis, Colour, Figure, Marker, Panel, Series};
use crate::run::{Correlations, Run, Span};

/// Correlations between near nodes with lumped and with consistent mass, one row for each mesh
#[derive(clap::Args)]
pub(crate) struct Arguments {
    /// The run folders, with those of one mesh next to each other
    #[arg(required = true)]
    runs: Vec<PathBuf>,
    #[command(flatten)]
    span: Span,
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
    let mut cases = Vec::new();
    for path in &arguments.runs {
        let run = Run::open(path)?;
        cases.push(Case {
            mesh: run.mesh_label(),
            spacing: run.lattice().map_or_else(|| run.medium.spacing(), |lattice| lattice.spacing[0]),
            consistent: run
                .operators
                .as_ref()
                .is_some_and(|operators| operators.info().mass.as_deref() == Some("consistent")),
            found: Correlations::of(&run, arguments.span, REACH)?,
        });
    }
    let panel = |cases: &[Case], k: usize| {
        let series = |case: &Case| {
            let (style, name) = if case.consistent { (1, "consistent mass") } else { (0, "lumped mass") };
            let measured = case.found.measured.iter().map(|(distance, values)| (distance / case.spacing, values[k]));
            let exact = case.found.exact.iter().map(|(distance, values)| (distance / case.spacing, values[k]));
            [
                Series::points(name, measured).marker(Marker::nth(style)),
                Series::line(format!("{name}, exact"), exact).thin(),
            ]
            .map(|series| series.colour(Colour::nth(style)))
        };
        let x = Axis::linear("distance in cells").whole_numbers();
        Panel::new(format!("{}: {}", ["Density", "Velocity"][k], cases[0].mesh), x, Axis::linear("covariance / theory"))
            .with_all(cases.iter().flat_map(series))
    };
    let panels = cases.chunk_by(|a, b| a.mesh == b.mesh).flat_map(|cases| [0, 1].map(|k| panel(cases, k)));
    Figure::new(2, panels.collect()).save(&arguments.output.stem)
}
