use fluctfem_cli::{Error, parse, print};
use fluctfem_stats::Estimate;

use crate::options::Runs;
use crate::run::{Averages, Run};
use crate::text::{deviation, percent};

/// Test runs against equilibrium, and exit with 1 if one misses, is unfinished or lost a replica
#[derive(clap::Args)]
#[command(
    group = clap::ArgGroup::new("criteria").required(true).multiple(true),
    after_help = "Examples:
  analyze check run --from 500 --standard-errors 4 --largest-error 0.15
  analyze check run --from 500 --within temperature=0.1 --within third-moment=10"
)]
pub(crate) struct Arguments {
    #[command(flatten)]
    runs: Runs,
    /// Every variance lies within this many standard errors of theory
    #[arg(group = "criteria", long, value_name = "N", value_parser = parse::positive)]
    standard_errors: Option<f64>,
    /// The standard error of every variance is at most this
    #[arg(group = "criteria", long, value_name = "PERCENT", value_parser = parse::positive)]
    largest_error: Option<f64>,
    /// The deviation plus two standard errors is at most this; for rho, u, temperature, third-moment, concentration or temperature-variance
    #[arg(group = "criteria", long, value_name = "QUANTITY=PERCENT", value_parser = bound)]
    within: Vec<(usize, f64)>,
    /// The run made at least this many node-steps
    #[arg(group = "criteria", long, value_name = "N", value_parser = parse::positive)]
    node_steps: Option<f64>,
}

/// Each one's name here, and that of its ratio.
const QUANTITIES: [(&str, &str); 6] = [
    ("rho", "rho_ratio"),
    ("u", "u_ratio"),
    ("temperature", "temperature_ratio"),
    ("third-moment", "rho_third_moment_ratio"),
    ("concentration", "concentration_ratio"),
    ("temperature-variance", "temperature_variance_ratio"),
];

fn bound(text: &str) -> Result<(usize, f64), String> {
    let (name, limit) = text.split_once('=').ok_or("expected QUANTITY=PERCENT, such as temperature=1")?;
    let quantity = QUANTITIES.iter().position(|(known, _)| *known == name);
    Ok((
        quantity.ok_or(format!("the quantities are {}", QUANTITIES.map(|(name, _)| name).join(", ")))?,
        parse::positive(limit)?,
    ))
}

pub(crate) fn run(arguments: Arguments) -> Result<(), Error> {
    let mut misses = 0;
    for path in &arguments.runs.runs {
        let run = Run::open(path)?;
        run.require_noise()?;
        for (passed, finding) in findings(&run, &arguments)? {
            misses += usize::from(!passed);
            print(format_args!("{}  {run}  {finding}", if passed { "ok  " } else { "FAIL" }))?;
        }
    }
    if misses == 0 { Ok(()) } else { Err(Error::failed(format!("{misses} of the checks failed"))) }
}

fn findings(run: &Run, arguments: &Arguments) -> Result<Vec<(bool, String)>, Error> {
    let (info, mut findings) = (run.info(), Vec::new());
    if !info.is_finished() || !info.failures.is_empty() {
        return Ok(vec![(false, format!("not run to the end; {} of the replicas failed", info.failures.len()))]);
    }
    let averages = Averages::of(run, arguments.runs.span)?;
    if let Some(least) = arguments.node_steps {
        let made = run.medium.nodes() as f64 * averages.replicas as f64 * info.steps_done.unwrap_or(0) as f64;
        findings.push((made >= least, format!("{made:.3e} node-steps with no failure (at least {least:e})")));
    }
    let names = run.ratio_names();
    for (k, (quantity, ratio)) in QUANTITIES.into_iter().enumerate() {
        let Some(place) = names.iter().position(|name| name == ratio) else {
            if arguments.within.iter().any(|(asked, _)| *asked == k) {
                return Err(run.error(format!("the run has no field for --within {quantity}")));
            }
            continue;
        };
        let found = deviation(averages.ratios[place]);
        // With one replica there is no error, and every comparison fails.
        let (size, error) = (found.mean.abs(), found.error.unwrap_or(f64::NAN));
        let mut terms = Vec::new();
        if run.variances().iter().any(|variance| variance.ratio == place) {
            let distance =
                |most| (size <= most * error, format!("{:.1} standard errors off, at most {most}", size / error));
            terms.extend(arguments.standard_errors.map(distance));
            terms.extend(arguments.largest_error.map(|most| (error <= most, format!("error at most {most}%"))));
        }
        let bounds = arguments.within.iter().filter(|(quantity, _)| *quantity == k);
        terms.extend(bounds.map(|&(_, most)| (size + 2.0 * error <= most, format!("within {most}% by two errors"))));
        findings.extend(summary(quantity, found, terms));
    }
    Ok(findings)
}

fn summary(quantity: &str, found: Estimate, terms: Vec<(bool, String)>) -> Option<(bool, String)> {
    let (passed, texts): (Vec<bool>, Vec<String>) = terms.into_iter().unzip();
    let lone =
        if found.error.is_none() && found.mean.is_finite() { "; an error needs two replicas or more" } else { "" };
    let text = format!("{quantity} {}% ({}{lone})", percent(found), texts.join("; "));
    (!passed.is_empty()).then(|| (!passed.contains(&false), text))
}
