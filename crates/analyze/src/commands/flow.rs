use fluctfem_cli::{Error, parse, warn};
use fluctfem_stats::signal::GreenKubo;
use fluctfem_stats::{Estimate, ends};

use crate::findings::Findings;
use crate::options::Runs;
use crate::output::Reporting;
use crate::plot::{Axis, Colour, Panel, Series};
use crate::run::{Column, Run, Span, Steadiness};
use crate::text::significant;

/// Flow against pressure between two reservoirs, and the conductance that the flow's noise at rest implies
#[derive(clap::Args)]
#[command(
    after_help = "A run between equal reservoirs gives the Green–Kubo conductance, and the others the driven one.

Example:
  analyze flow rest gentle strong --from 500 -o flow"
)]
pub(crate) struct Arguments {
    #[command(flatten)]
    runs: Runs,
    /// The reservoir from which flow counts as positive [default: the denser one, in the first run that has one]
    #[arg(long, value_name = "NAME")]
    inlet: Option<String>,
    /// The lag of the Green–Kubo integral, which should outlast the flow's memory [default: where it levels off]
    #[arg(long, value_name = "TIME", value_parser = parse::positive)]
    lag: Option<f64>,
    #[command(flatten)]
    reporting: Reporting,
}

/// The volume that has passed from one reservoir to the other, at the mean of their densities.
struct Throughflow {
    pressure_difference: f64,
    density: f64,
    volume: Column,
    /// The mass that has left through both together.
    loss: Column,
}

impl Throughflow {
    fn of(run: &Run, inlet: Option<&str>) -> Result<Self, Error> {
        let reservoirs: Option<Vec<_>> = run
            .physics
            .openings
            .iter()
            .map(|opening| Some((&opening.name, opening.density?, opening.pressure?)))
            .collect();
        let Some(&[mut from, mut to]) = reservoirs.as_deref() else {
            return Err(run
                .error("this needs two reservoirs and no other opening; `analyze series` gives the flow through any"));
        };
        match inlet {
            Some(name) if name == to.0 => (from, to) = (to, from),
            Some(name) if name != from.0 => {
                return Err(run.error(format!("--inlet must be `{}` or `{}`", from.0, to.0)));
            }
            _ => (),
        }
        let density = 0.5 * (from.1 + to.1);
        // Half the difference leaves out the mass that both openings let in together.
        let (behind, volume) = (run.column(&format!("outflow_{}", from.0))?, run.column(&format!("outflow_{}", to.0))?);
        let loss = volume.clone().combined(&behind, |ahead, behind| ahead + behind);
        let volume = volume.combined(&behind, |ahead, behind| 0.5 * (ahead - behind) / density);
        Ok(Self { pressure_difference: from.2 - to.2, density, volume, loss })
    }

    /// The mean volume flow, with a warning if it is not steady, or if the vessel fills or drains meanwhile.
    fn flow(&self, run: &Run, span: Span) -> Result<Estimate, Error> {
        let [rates, losses] = [&self.volume, &self.loss].map(|total| total.clone().rates().within(run, span));
        let (flow, loss) = (rates.mean(), losses.mean());
        if flow.mean.is_nan() {
            return Err(run.no_row(span));
        }
        // A driven flow is judged against itself, however slow it is.
        let round_off = if self.pressure_difference == 0.0 { run.round_off("outflow_") } else { 0.0 };
        let mut steadiness = Steadiness::new(run);
        steadiness.add_column("volume_flow", &rates).negligible = round_off / self.density;
        steadiness.warn(span);

        // The vessel's mass has the variance M k_BT/c_T² at each end of the window.
        let variance = self.density * run.medium.total_volume() * run.medium.fluid.thermal_energy
            / run.physics.isotherm.stiffness(self.density);
        let (first, last) = ends(losses.0.values().flatten().map(|row| row.time));
        if first == last {
            warn(format_args!("{run}: one row cannot show that the flow is steady; run with a smaller --series-every"));
        }
        let start = self.loss.0.values().flatten().map(|row| row.time).filter(|time| *time < first).fold(0.0, f64::max);
        let chance = ((2.0 * variance / losses.0.len() as f64).sqrt() / (last - start)).max(loss.error.unwrap_or(0.0));
        let mass_flow = self.density * flow.mean;
        if loss.mean.abs() > (0.01 * mass_flow.abs()).max(4.0 * chance).max(round_off) {
            let [inflow, outflow] = [-0.5, 0.5].map(|share| significant(mass_flow + share * loss.mean, 4));
            warn(format_args!(
                "{run}: inflow and outflow differ, at {inflow} and {outflow} of mass, so the vessel still fills or \
                 drains; use a later --from, with a longer run"
            ));
        }
        Ok(flow)
    }
}

/// The conductance from a run at rest.
struct AtRest {
    by_lag: Vec<(f64, Estimate)>,
    lag: f64,
    conductance: Estimate,
}

impl AtRest {
    fn of(run: &Run, volume: &Column, lag: Option<f64>) -> Result<Self, Error> {
        let too_short =
            || run.error("the series is too short for the Green–Kubo integral; run longer, or use a smaller --lag");
        let (interval, totals) = volume.signals().ok_or_else(too_short)?;
        let (integral, per_energy) = (GreenKubo::new(&totals, interval), run.medium.fluid.thermal_energy.recip());
        let longest = integral.by_lag().last().ok_or_else(too_short)?.0;
        let lag = lag.map(|time| (time / interval).round().clamp(1.0, 1e15) as usize).or(integral.plateau()).unwrap_or_else(|| {
            warn(format_args!("{run}: the Green–Kubo integral is not seen to level off; run longer or with more replicas, or give --lag"));
            longest
        });
        let conductance = Estimate::of(GreenKubo::at_lag(&totals, interval, lag)).scaled(per_energy);
        let by_lag = integral.by_lag().map(|(lag, value)| (lag as f64 * interval, value.scaled(per_energy))).collect();
        conductance
            .mean
            .is_finite()
            .then_some(Self { by_lag, lag: lag as f64 * interval, conductance })
            .ok_or_else(too_short)
    }
}

pub(crate) fn run(arguments: Arguments) -> Result<(), Error> {
    let (mut flows, mut noises, mut results) = (Vec::new(), Vec::new(), Vec::new());
    let runs = arguments.runs.map(|run, _| Ok(run))?;
    let higher = |run: &Run| match &run.physics.openings[..] {
        [a, b] if a.pressure != b.pressure => Some(if a.pressure > b.pressure { a } else { b }.name.clone()),
        _ => None,
    };
    let inlet = arguments.inlet.clone().or_else(|| runs.iter().find_map(higher));
    for run in runs {
        let through = Throughflow::of(&run, inlet.as_deref())?;
        let (flow, Throughflow { pressure_difference, density, volume, .. }) =
            (through.flow(&run, arguments.runs.span)?, through);
        let mut findings = Findings::default()
            .value("run", run.to_string())
            .value("pressure_difference", pressure_difference)
            .estimates([("mass_flow", flow.scaled(density)), ("volume_flow", flow)]);
        if pressure_difference != 0.0 {
            findings = findings.estimate("conductance", flow.scaled(pressure_difference.recip()));
        } else if run.has_noise() && !run.driven {
            let noise = AtRest::of(&run, &volume.within(&run, arguments.runs.span), arguments.lag)?;
            findings = findings.estimate("conductance", noise.conductance).value("lag", noise.lag);
            noises.push(noise);
        }
        flows.push((pressure_difference, flow));
        results.push(findings);
    }
    let driven = slope(&flows);
    let at_rest = slope(&noises.iter().map(|noise| (1.0, noise.conductance)).collect::<Vec<_>>());
    let findings = Findings::default().estimates([("conductance", driven), ("green_kubo_conductance", at_rest)]);
    arguments.reporting.report(findings.list("runs", results), || panels(&flows, &noises, driven, at_rest))
}

/// Of the least-squares line through the origin. Its error takes the points as independent.
fn slope(points: &[(f64, Estimate)]) -> Estimate {
    let used = || points.iter().filter(|(x, _)| *x != 0.0);
    let size: f64 = used().map(|(x, _)| x * x).sum();
    let variance: Option<f64> = used().map(|(x, y)| Some((x * y.error?).powi(2))).sum();
    Estimate {
        mean: used().map(|(x, y)| x * y.mean).sum::<f64>() / size,
        error: variance.map(|variance| variance.sqrt() / size),
    }
}

fn panels(flows: &[(f64, Estimate)], noises: &[AtRest], driven: Estimate, at_rest: Estimate) -> Vec<Panel> {
    const FITTED: &str = "fitted to the driven flow";
    const NOISE: &str = "from the noise at rest";
    let (low, high) = ends(flows.iter().map(|(pressure, _)| *pressure).chain([0.0]));
    let line = |label: &str, slope: Estimate| {
        Series::line(label, [low, high].map(|pressure| (pressure, slope.mean * pressure)))
    };
    let band = [low, 0.0, high]
        .map(|pressure| (pressure, at_rest.mean * pressure, at_rest.error.unwrap_or(0.0) * pressure.abs()));
    let mut panels = Vec::new();
    if low < high || noises.is_empty() {
        panels.push(
            Panel::new("Flow against pressure", Axis::linear("pressure difference Δp"), Axis::linear("volume flow Q"))
                .with(Series::band("", band).colour(Colour::Green))
                .with(line(NOISE, at_rest).colour(Colour::Green))
                .with(line(FITTED, driven).colour(Colour::Orange).dashed())
                .with(Series::points("simulated", flows.iter().copied())),
        );
    }
    panels.extend(noises.iter().map(|noise| {
        Panel::new("Green–Kubo integral", Axis::log("lag τ"), Axis::linear("conductance Q / Δp").starting_at(0.0))
            .with(Series::horizontal(FITTED, driven.mean).dashed())
            .with(Series::vertical("the lag that is used", noise.lag))
            .with(Series::points("simulated", noise.by_lag.iter().copied()))
    }));
    panels
}
