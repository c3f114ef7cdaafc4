use fluctfem_cli::Error;
use fluctfem_stats::{Shell, StructureFactor};

use crate::options::PeriodicRun;
use crate::output::Output;
use crate::plot::{Axis, Colour, Figure, Panel, Series};
use crate::run::Run;

/// The static structure factor S(k) of density, of longitudinal and transverse velocity, and of every other field
#[derive(clap::Args)]
#[command(after_help = "Example:\n  analyze structure run --from 500 -o structure")]
pub(crate) struct Arguments {
    #[command(flatten)]
    run: PeriodicRun,
    #[command(flatten)]
    output: Output,
}

pub(crate) fn run(arguments: Arguments) -> Result<(), Error> {
    let (run, span) = arguments.run.open()?;
    run.require_noise()?;
    let mut factor = StructureFactor::new(&run.medium, run.lattice()).map_err(|error| run.error(error))?;
    let window = run.average(span, |frame, _| factor.add(frame))?;
    let (shells, theory) = (factor.shells(), run.own_fourier());
    let of_shells = theory.iter().flat_map(|theory| shells.iter().map(move |shell| (theory, shell)));
    let exact: Vec<_> = of_shells
        .map(|(theory, shell)| {
            (shell.wave_number, run.medium.in_field_order(&theory.structure_factor(&shell.waves, window)))
        })
        .collect();
    let panel = |(part, name): (usize, String)| {
        let (y, unit, reference) = if part == 0 && !run.physics.is_ideal_gas() {
            (Axis::log("S(k)"), run.medium.fluid.density_variance(1.0), fluids_own(&run, &shells))
        } else {
            // A gradient lifts the longest waves by decades.
            let is_giant = shells.iter().any(|shell| shell.factor[part].mean > 10.0);
            let y = if is_giant { Axis::log("S(k) / equilibrium") } else { Axis::linear("S(k) / equilibrium") };
            (y.covering(0.9, 1.1), 1.0, Series::horizontal("equilibrium", 1.0))
        };
        let measured = shells.iter().map(|shell| (shell.wave_number, shell.factor[part].scaled(unit)));
        Panel::new(name, Axis::linear("wave number k").starting_at(0.0), y)
            .with(reference)
            .with(Series::exact(exact.iter().map(|(k, factor)| (*k, unit * factor[part]))))
            .with(Series::points("simulated", measured))
    };
    let panels: Vec<Panel> = run.wave_parts().into_iter().map(panel).collect();
    Figure::new(if panels.len() == 4 { 2 } else { 3 }, panels).save(&arguments.output.stem)
}

/// ρk_BT/(c_T² + ρκk²), averaged over each shell. A fluid that separates has none.
fn fluids_own(run: &Run, shells: &[Shell]) -> Series {
    let (physics, fluid) = (&run.physics, run.medium.fluid);
    let factor =
        |k: f64| physics.isotherm.structure_factor(fluid.density, fluid.thermal_energy, physics.capillarity, k);
    let point = |shell: &Shell| {
        let sum: Option<f64> = shell.waves.iter().map(|wave| factor(wave.number())).sum();
        Some((shell.wave_number, factor(0.0).and(sum)? / shell.waves.len() as f64))
    };
    Series::line("equilibrium", shells.iter().filter_map(point)).colour(Colour::Orange)
}
