use std::path::PathBuf;

use fluctfem_cli::{Error, parse, print};
use fluctfem_schema::Scheme;
use fluctfem_stats::theory::{Setup, Start, Theory};

use crate::findings::Findings;
use crate::options::OneRun;
use crate::plot::{Axis, EXACT, Figure, Panel, Series};
use crate::run::{DENSE_LIMIT, Run, Variance, with_progress};

/// What the linearised scheme must give for a run's mesh, fluid, time step and start, with no sampling
#[derive(clap::Args)]
#[command(after_help = "Examples:
  analyze theory run --from 500
  analyze theory run --from 500 -o exact                 # and the curve
  analyze theory run --dt 2 --steps 50000 --from 80000   # a run not yet made")]
pub(crate) struct Arguments {
    #[command(flatten)]
    run: OneRun,
    /// [default: fourier on a uniform periodic box, otherwise dense]
    #[arg(long, value_enum)]
    method: Option<Method>,
    /// The most coupled unknowns for the dense method, whose time grows with their cube
    #[arg(long, value_name = "N", default_value_t = 2 * DENSE_LIMIT)]
    max_unknowns: usize,
    /// Print one JSON object
    #[arg(long)]
    json: bool,
    /// Also write the variances against time as NAME.csv, NAME.svg and NAME.png
    #[arg(short, long, value_name = "NAME")]
    output: Option<PathBuf>,
    /// Whose theory to use [default: split for a run of it, unless --theta is given; otherwise linear]
    #[arg(help_heading = INSTEAD, long, value_parser = ["linear", "split"])]
    scheme: Option<String>,
    /// The parts of a step of split [default: as many as the run would take]
    #[arg(help_heading = INSTEAD, long, value_name = "N", value_parser = clap::value_parser!(u64).range(1..=MOST_STEPS))]
    substeps: Option<u64>,
    /// The time step
    #[arg(help_heading = INSTEAD, long, value_parser = parse::positive)]
    dt: Option<f64>,
    /// The implicit weight, from 0 to 1
    #[arg(help_heading = INSTEAD, long, value_parser = weight)]
    theta: Option<f64>,
    /// The start
    #[arg(help_heading = INSTEAD, long, value_parser = ["rest", "equilibrium"])]
    initial: Option<String>,
    /// The number of steps
    #[arg(help_heading = INSTEAD, long, value_name = "N", value_parser = clap::value_parser!(u64).range(..=MOST_STEPS))]
    steps: Option<u64>,
}

const INSTEAD: &str = "In place of the run's own";
const MOST_STEPS: u64 = 1_000_000_000_000_000;

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
enum Method {
    Fourier,
    Dense,
}

fn weight(text: &str) -> Result<f64, String> {
    parse::non_negative(text).and_then(|value| if value <= 1.0 { Ok(value) } else { Err("must not be above 1".into()) })
}

impl Arguments {
    fn setup(&self, run: &Run) -> Result<Setup, Error> {
        let start = self.initial.as_ref().map(|name| if name == "rest" { Start::Rest } else { Start::Equilibrium });
        let mut setup = run.setup(start)?;
        let (physics, settings) = (&run.physics, &mut setup.settings);
        let asked = self.scheme.as_ref().and_then(|name| name.parse().ok());
        settings.scheme = asked.or(self.theta.map(|_| Scheme::Linear)).unwrap_or(settings.scheme);
        settings.theta = self.theta.unwrap_or(settings.theta);
        if settings.scheme == Scheme::Split && self.theta.is_some_and(|theta| theta != 0.5) {
            return Err(Error::input("`split` has no θ; leave out --theta, or use --scheme linear"));
        }
        if settings.scheme == Scheme::Linear
            && (!physics.is_ideal_gas() || physics.mixture.is_some() || physics.heat.is_some())
        {
            return Err(run.error("the `linear` scheme, and so --theta, is for an isothermal ideal gas of one species"));
        }
        if let Some(dt) = self.dt {
            // Where the run does not say how long a sub-step may be, one that it had to divide shows what is safe.
            let known = (setup.substeps > 1).then(|| settings.dt / setup.substeps as f64);
            let longest = run.info().longest_substep.filter(|step| *step > 0.0).or(known);
            setup.substeps = longest.map_or(1.0, |longest| (dt / longest - 1e-9).ceil().max(1.0)) as u64;
            settings.dt = dt;
        }
        Ok(Setup { substeps: self.substeps.unwrap_or(setup.substeps), ..setup })
    }
}

pub(crate) fn run(arguments: Arguments) -> Result<(), Error> {
    let (run, span) = arguments.run.open()?;
    let setup = arguments.setup(&run)?;
    let dt = setup.settings.dt;
    let steps = arguments.steps.or(run.info().steps_done).or(run.info().steps).filter(|steps| *steps <= MOST_STEPS);
    let steps = steps.ok_or_else(|| run.error("run.json does not say how many steps there are; give --steps"))?;
    let stride = [run.info().series_every, run.info().snapshot_every].into_iter().flatten().find(|every| *every > 0);
    let window = span.window(dt, stride.unwrap_or(1), steps).ok_or_else(|| {
        run.error(format!("no sample of its {steps} steps has {span}; widen --from and --to, or give more --steps"))
    })?;
    let (method, theory): (&str, Box<dyn Theory>) = match (arguments.method, run.fourier(&setup)) {
        (Some(Method::Fourier), None) => {
            return Err(run.error("the mesh is no uniform periodic box; use --method dense"));
        }
        (Some(Method::Dense), _) | (None, None) => ("dense", Box::new(run.dense(&setup, arguments.max_unknowns)?)),
        (_, Some(fourier)) => ("fourier", Box::new(fourier)),
    };
    let ratios = with_progress(|progress| theory.window_mean(window, progress)).map_err(|error| run.error(error))?;
    let (variances, names) = (run.variances(), run.ratio_names());
    if let Some(stem) = &arguments.output {
        let curve = with_progress(|progress| theory.curve(steps, progress)).map_err(|error| run.error(error))?;
        let panel = |(k, variance): (usize, &Variance)| {
            let ratio = |ratios: &[f64]| run.medium.in_field_order(ratios)[k];
            Panel::new(run.mesh_label(), Axis::linear("time t").starting_at(0.0), Axis::linear(variance.label()))
                .with(Series::horizontal("equilibrium", 1.0))
                .with(Series::line(EXACT, curve.iter().map(|(step, ratios)| (*step as f64 * dt, ratio(ratios)))))
        };
        Figure::new(2, variances.iter().enumerate().map(panel).collect()).save(stem)?;
    }
    let ratios = variances.iter().map(|variance| &names[variance.ratio]).zip(run.medium.in_field_order(&ratios));
    if arguments.json {
        let findings = ratios.fold(Findings::default(), |findings, (name, ratio)| findings.value(name, ratio));
        let scheme = setup.settings.scheme.to_string();
        return findings.value("method", method).value("samples", window.count).value("scheme", scheme).print(true);
    }
    let lines: String = ratios.map(|(name, ratio)| format!("\n{name:<9}  {ratio:.6}")).collect();
    print(format_args!("method     {method}\nsamples    {} with {span}{lines}", window.count))
}
