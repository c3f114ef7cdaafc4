use std::path::PathBuf;

use fluctfem_cli::{Error, parse, print};
use fluctfem_stats::theory::{Scheme, Start, Theory};
use serde_json::json;

use crate::figures::{EXACT, VARIANCES};
use crate::plot::{Axis, Figure, Panel, Series};
use crate::run::{DENSE_LIMIT, Run, Span, with_progress};

/// What the linear scheme must give for a run's mesh, time step, θ and start, with no sampling
#[derive(clap::Args)]
#[command(after_help = "Examples:
  analyze theory run --from 500
  analyze theory run --from 500 -o exact                 # and the curve
  analyze theory run --dt 2 --steps 50000 --from 80000   # a run not yet made")]
pub(crate) struct Arguments {
    /// The run folder
    run: PathBuf,
    #[command(flatten)]
    span: Span,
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

pub(crate) fn run(arguments: Arguments) -> Result<(), Error> {
    let (run, span) = (Run::open(&arguments.run)?, arguments.span);
    let start = arguments.initial.map(|name| if name == "rest" { Start::Rest } else { Start::Equilibrium });
    let own = run.scheme(start)?;
    let scheme = Scheme { dt: arguments.dt.unwrap_or(own.dt), theta: arguments.theta.unwrap_or(own.theta), ..own };
    let steps = arguments.steps.or(run.info().steps_done).or(run.info().steps).filter(|steps| *steps <= MOST_STEPS);
    let steps = steps.ok_or_else(|| run.error("run.json does not say how many steps there are; give --steps"))?;
    let stride = [run.info().series_every, run.info().snapshot_every].into_iter().flatten().find(|every| *every > 0);
    let window = span.window(scheme.dt, stride.unwrap_or(1), steps).ok_or_else(|| {
        run.error(format!("no sample of its {steps} steps has {span}; widen --from and --to, or give more --steps"))
    })?;
    let (method, theory): (&str, Box<dyn Theory>) = match (arguments.method, run.fourier(scheme)) {
        (Some(Method::Fourier), None) => {
            return Err(run.error("the mesh is no uniform periodic box; use --method dense"));
        }
        (Some(Method::Dense), _) | (None, None) => ("dense", Box::new(run.dense(scheme, arguments.max_unknowns)?)),
        (_, Some(fourier)) => ("fourier", Box::new(fourier)),
    };
    let [rho, u] = with_progress(|progress| theory.window_mean(window, progress)).map_err(|error| run.error(error))?;
    if let Some(stem) = &arguments.output {
        let curve = with_progress(|progress| theory.curve(steps, progress)).map_err(|error| run.error(error))?;
        let panel = |k: usize| {
            Panel::new(run.mesh_label(), Axis::linear("time t").starting_at(0.0), Axis::linear(VARIANCES[k]))
                .with(Series::horizontal("equilibrium", 1.0))
                .with(Series::line(EXACT, curve.iter().map(|(step, ratios)| (*step as f64 * scheme.dt, ratios[k]))))
        };
        Figure::new(2, vec![panel(0), panel(1)]).save(stem)?;
    }
    if arguments.json {
        return print(format_args!(
            "{:#}",
            json!({ "rho_ratio": rho, "u_ratio": u, "method": method, "samples": window.count })
        ));
    }
    print(format_args!(
        "method     {method}\nsamples    {} with {span}\nrho_ratio  {rho:.6}\nu_ratio    {u:.6}",
        window.count
    ))
}
