use std::collections::BTreeSet;

use fluctfem_cli::{Error, parse};
use fluctfem_stats::{Estimate, ends};

use crate::options::Runs;
use crate::output::Output;
use crate::plot::{Axis, Colour, Figure, Panel, Series};
use crate::run::{Averages, Run, Span};

/// Survival time, kinetic temperature, density variance and skewness against the molecules on a node, for any runs
#[derive(clap::Args)]
pub(crate) struct Arguments {
    #[command(flatten)]
    runs: Runs,
    /// Mark this number of molecules as the paper's lowest reliable density
    #[arg(long, value_name = "DIMENSION=MOLECULES", value_parser = mark)]
    mark: Vec<(usize, f64)>,
    #[command(flatten)]
    output: Output,
}

fn mark(text: &str) -> Result<(usize, f64), String> {
    let parts = text.split_once('=').and_then(|(dimension, molecules)| Some((dimension.parse().ok()?, molecules)));
    let (dimension, molecules) = parts.ok_or("expected DIMENSION=MOLECULES, such as 2=13.8")?;
    Ok((dimension, parse::positive(molecules)?))
}

const IDEAL: &str = "ideal gas";
const ROWS: [&str; 4] = ["mean survival time", "kinetic temperature / T", "Var(ρ) / ideal gas", "skewness of ρ"];

struct Case {
    dimension: usize,
    scheme: String,
    molecules: f64,
    duration: f64,
    /// In the order of [`ROWS`]. Only the first is there when no replica survived.
    values: Vec<Estimate>,
}

pub(crate) fn run(arguments: Arguments) -> Result<(), Error> {
    let cases = arguments.runs.runs.iter().map(|path| Case::of(&Run::open_quietly(path)?, arguments.runs.span));
    let mut cases = cases.collect::<Result<Vec<_>, _>>()?;
    cases.sort_by(|a, b| a.scheme.cmp(&b.scheme).then(a.molecules.total_cmp(&b.molecules)));
    let dimensions: BTreeSet<usize> = cases.iter().map(|case| case.dimension).collect();
    let panel = |row: usize, dimension: usize| {
        let own = || cases.iter().filter(|case| case.dimension == dimension);
        let (fewest, most) = ends(own().map(|case| case.molecules));
        let sweep = (0..=64).map(|i| fewest * (most / fewest).powf(f64::from(i) / 64.0));
        let (y, reference) = match row {
            0 => {
                let duration = own().map(|case| case.duration).fold(0.0, f64::max);
                (Axis::log(ROWS[0]), Series::horizontal("end of the run", duration).colour(Colour::Black).thin())
            }
            3 => (
                Axis::linear(ROWS[3]),
                Series::line(IDEAL, sweep.map(|n| (n, n.sqrt().recip()))).colour(Colour::Orange),
            ),
            _ => (Axis::linear(ROWS[row]).covering(0.98, 1.02), Series::horizontal(IDEAL, 1.0)),
        };
        let marks = arguments.mark.iter().filter(|mark| mark.0 == dimension);
        let schemes = cases.chunk_by(|a, b| a.scheme == b.scheme).enumerate().map(|(index, group)| {
            let points = group.iter().filter(|case| case.dimension == dimension);
            let points = points.filter_map(|case| Some((case.molecules, *case.values.get(row)?)));
            let series = Series::points(&group[0].scheme, points).nth(index);
            if index == 0 { series } else { series.hollow() }
        });
        Panel::new(format!("{dimension}D"), Axis::log("molecules a node N"), y)
            .with(reference)
            .with_all(marks.map(|mark| Series::vertical("the paper's lowest reliable density", mark.1)))
            .with_all(schemes)
    };
    let panels = (0..ROWS.len()).flat_map(|row| dimensions.iter().map(move |&dimension| (row, dimension)));
    Figure::new(dimensions.len(), panels.map(|(row, dimension)| panel(row, dimension)).collect())
        .save(&arguments.output.stem)
}

impl Case {
    fn of(run: &Run, span: Span) -> Result<Self, Error> {
        run.require_noise()?;
        let info = run.info();
        let (Some(scheme), Some(replicas), Some(steps), Some(dt)) = (&info.scheme, info.replicas, info.steps, info.dt)
        else {
            return Err(run.error("this figure needs `scheme`, `replicas`, `steps` and `dt` in run.json"));
        };
        let (survivors, duration) = ((replicas as usize).saturating_sub(info.failures.len()), steps as f64 * dt);
        if survivors > 0 && !info.is_finished() {
            return Err(
                run.error("the run is unfinished, so survival times are unknown; run it to the end with --drop-failed")
            );
        }
        let lives = info.failures.iter().map(|failure| failure.time).chain(std::iter::repeat_n(duration, survivors));
        let mut values = vec![Estimate::of(lives)];
        if survivors > 0 {
            let ratios = Averages::of(run, span)?.ratios;
            let [rho, temperature, third] = [0, 2, 3].map(|k| ratios[k]);
            values.extend([temperature, rho, third.scaled((run.molecules() * rho.mean.powi(3)).sqrt().recip())]);
        }
        Ok(Self {
            dimension: run.medium.dimension,
            scheme: scheme.clone(),
            molecules: run.molecules(),
            duration,
            values,
        })
    }
}
