use fluctfem_cli::Error;
use fluctfem_stats::Estimate;
use fluctfem_stats::theory::Variances;

use crate::options::Runs;
use crate::output::Output;
use crate::plot::{Axis, Colour, Figure, Panel, Series};
use crate::run::{Averages, Run, Span};
use crate::text::significant;

/// The variances against the time step for each θ, and how soon the density's variance rises; one row for each mesh
#[derive(clap::Args)]
pub(crate) struct Arguments {
    #[command(flatten)]
    runs: Runs,
    #[command(flatten)]
    output: Output,
}

/// The share of its equilibrium value at which the density's variance counts as risen.
const RISEN: f64 = 0.8;

const VARIANCES: [&str; 2] = ["Var(ρ) / theory", "Var(u) / theory"];

struct Case {
    mesh: String,
    theta: f64,
    dt: f64,
    measured: Vec<Estimate>,
    exact: Variances,
    rise_time: f64,
}

pub(crate) fn run(arguments: Arguments) -> Result<(), Error> {
    let mut cases = arguments.runs.map(|run, span| Case::of(&run, span))?;
    let mut meshes: Vec<String> = Vec::new();
    for case in &cases {
        meshes.extend((!meshes.contains(&case.mesh)).then(|| case.mesh.clone()));
    }
    cases.sort_by(|a, b| a.theta.total_cmp(&b.theta).then(a.dt.total_cmp(&b.dt)));
    let panel = |mesh: &String, k: usize| {
        let y = match VARIANCES.get(k) {
            Some(label) => Axis::linear(*label),
            None => Axis::linear(format!("time to {}% of Var(ρ)", 100.0 * RISEN)).starting_at(0.0),
        };
        let mut panel = Panel::new(mesh, Axis::log("time step Δt"), y);
        for (index, group) in cases.chunk_by(|a, b| a.theta == b.theta).enumerate() {
            let own = || group.iter().filter(|case| case.mesh == *mesh);
            let name = format!("θ = {}", significant(group[0].theta, 3));
            if k < 2 {
                let measured = own().map(|case| (case.dt, case.measured[k]));
                panel = panel.with(Series::points(&name, measured).nth(index));
            }
            let exact = own().map(|case| (case.dt, if k < 2 { case.exact[k] } else { case.rise_time }));
            panel = panel.with(Series::line(format!("{name}, exact"), exact).nth(index));
        }
        panel.with_all((k < 2).then(|| Series::horizontal("equilibrium", 1.0).colour(Colour::Black).dotted()))
    };
    let panels = meshes.iter().flat_map(|mesh| [0, 1, 2].map(|k| panel(mesh, k)));
    Figure::new(3, panels.collect()).save(&arguments.output.stem)
}

impl Case {
    fn of(run: &Run, span: Span) -> Result<Self, Error> {
        run.require_noise()?;
        let (scheme, averages) = (run.setup(None)?.settings, Averages::of(run, span)?);
        let window = averages.window;
        let last_step = window.first + (window.count - 1) * window.stride;
        let exact = run.exact(|theory| Ok((theory.window_mean(window, &|_| ())?, theory.curve(last_step, &|_| ())?)));
        let (exact, curve) = exact.unwrap_or(([f64::NAN; 4], Vec::new()));
        let crossing = curve.windows(2).find(|ends| ends[0].1[0] < RISEN && ends[1].1[0] >= RISEN).map(|ends| {
            let [(early, [low, ..]), (late, [high, ..])] = [ends[0], ends[1]];
            early as f64 + (late - early) as f64 * (RISEN - low) / (high - low)
        });
        let (mesh, rise_time) = (run.mesh_label(), crossing.map_or(f64::NAN, |step| step * scheme.dt));
        Ok(Self { mesh, theta: scheme.theta, dt: scheme.dt, measured: averages.ratios, exact, rise_time })
    }
}
