use fluctfem_cli::Error;
use fluctfem_stats::signal::spectrum;

use crate::findings::Findings;
use crate::options::OneRun;
use crate::output::Reporting;
use crate::plot::{Axis, Panel, Series};
use crate::run::{Column, Steadiness, Trace};

/// Means with error bars, histories and spectra of the series' columns, such as flows and forces
#[derive(clap::Args)]
#[command(
    after_help = "The running totals outflow_NAME, solute_outflow_NAME and heat_NAME are taken as rates, named outflow_NAME_rate and so on.

Examples:
  analyze series run --from 500
  analyze series run --from 500 --column force_cylinder_x,outflow_outlet -o drag"
)]
pub(crate) struct Arguments {
    #[command(flatten)]
    run: OneRun,
    /// The columns [default: all]
    #[arg(long, value_name = "NAME")]
    column: Vec<String>,
    /// The rows in one segment of a spectrum, whose length sets the lowest frequency [default: a quarter of them]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(8..))]
    segment: Option<u32>,
    #[command(flatten)]
    reporting: Reporting,
}

const TOTALS: [&str; 3] = ["outflow_", "solute_outflow_", "heat_"];

pub(crate) fn run(arguments: Arguments) -> Result<(), Error> {
    let (run, span) = arguments.run.open()?;
    let known = run.folder.observables()?;
    // A boundary's name may hold a comma, so a whole name comes before a list.
    let listed = |text: &String| {
        if known.contains(text) { vec![text.clone()] } else { text.split(',').map(String::from).collect() }
    };
    let asked: Vec<String> = arguments.column.iter().flat_map(listed).collect();
    let names = if asked.is_empty() && !known.is_empty() { &known } else { &asked };
    let (mut findings, mut panels, mut steadiness) = (Findings::default(), Vec::new(), Steadiness::new(&run));
    for name in names {
        let is_total = TOTALS.iter().any(|prefix| name.starts_with(prefix));
        let (label, column) = (format!("{name}{}", if is_total { "_rate" } else { "" }), run.column(name)?);
        let column = if is_total { column.rates() } else { column }.within(&run, span);
        if column.0.is_empty() {
            continue;
        }
        steadiness.add_column(&label, &column);
        findings = findings.estimate(&label, column.mean());
        panels.push(history(&label, &column));
        if !asked.is_empty() || arguments.reporting.stem.is_some() {
            let (interval, signals) = column.signals().unwrap_or_default();
            let quarter = signals.iter().map(Vec::len).max().unwrap_or(0) / 4;
            let points = spectrum(&signals, interval, arguments.segment.map_or(quarter.max(8), |rows| rows as usize));
            if !asked.is_empty() {
                let highest =
                    points.iter().filter(|(_, power)| power.mean > 0.0).max_by(|a, b| a.1.mean.total_cmp(&b.1.mean));
                findings = findings.value(&format!("{label}_spread"), column.variance().mean.sqrt());
                findings = findings.value(&format!("{label}_peak_frequency"), highest.map(|(frequency, _)| *frequency));
            }
            panels.push(
                Panel::new(&label, Axis::log("frequency ω"), Axis::log("spectrum S(ω)"))
                    .with(Series::points("spectrum", points)),
            );
        }
    }
    if panels.is_empty() {
        return Err(run.no_row(span));
    }
    steadiness.warn(span);
    arguments.reporting.report(findings, || panels)
}

fn history(label: &str, column: &Column) -> Panel {
    let mut trace = Trace::default();
    for (&replica, rows) in &column.0 {
        rows.iter().for_each(|row| trace.add(replica, row.step, row.time, row.value));
    }
    Panel::new(label, Axis::linear("time t"), Axis::linear("value")).with_all(trace.series())
}
