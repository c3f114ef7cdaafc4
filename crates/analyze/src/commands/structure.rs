use fluctfem_cli::Error;
use fluctfem_stats::StructureFactor;

use crate::figures::EXACT;
use crate::output::Output;
use crate::plot::{Axis, Colour, Figure, Panel, Series};
use crate::run::Selection;

/// The static structure factor S(k) of density and of longitudinal and transverse velocity
#[derive(clap::Args)]
#[command(after_help = "Example:\n  analyze structure run --from 500 -o structure")]
pub(crate) struct Arguments {
    #[command(flatten)]
    selection: Selection,
    #[command(flatten)]
    output: Output,
}

/// The parts of a wave that exist in this dimension.
pub(super) fn parts(dimension: usize) -> &'static [&'static str] {
    &["Density", "Longitudinal velocity", "Transverse velocity"][..(dimension + 1).min(3)]
}

pub(crate) fn run(arguments: Arguments) -> Result<(), Error> {
    let run = arguments.selection.open()?;
    run.require_noise()?;
    let mut factor = StructureFactor::new(&run.medium, run.lattice.as_ref()).map_err(|error| run.error(error))?;
    let window = run.frames(arguments.selection.span, |frame, _| {
        factor.add(frame);
        Ok(())
    })?;
    let (shells, theory) = (factor.shells(), run.own_fourier());
    let of_shells = theory.iter().flat_map(|theory| shells.iter().map(move |shell| (theory, shell)));
    let exact: Vec<_> =
        of_shells.map(|(theory, shell)| (shell.wave_number, theory.structure_factor(&shell.waves, window))).collect();
    let panel = |(part, name): (usize, &&str)| {
        Panel::new(
            *name,
            Axis::linear("wave number k").starting_at(0.0),
            Axis::linear("S(k) / equilibrium").covering(0.9, 1.1),
        )
        .with(Series::horizontal("equilibrium", 1.0))
        .with(Series::line(EXACT, exact.iter().map(|(k, factor)| (*k, factor[part]))).colour(Colour::Black).dashed())
        .with(Series::points("simulated", shells.iter().map(|shell| (shell.wave_number, shell.factor[part]))))
    };
    Figure::new(3, parts(run.medium.dimension).iter().enumerate().map(panel).collect()).save(&arguments.output.stem)
}
