use std::collections::BTreeMap;
use std::path::PathBuf;

use fluctfem_cli::{Error, note, parse, warn};
use fluctfem_stats::ends;
use fluctfem_stats::survival::{self, Life, Rate};

use crate::findings::Findings;
use crate::output::Reporting;
use crate::plot::{Axis, Colour, Panel, Series};
use crate::run::{Column, Phases, Row, Run, Span};
use crate::text::significant;

/// The survival curve of a metastable fluid, and its nucleation rate with a 95% confidence interval
#[derive(clap::Args)]
#[command(after_help = "Examples:
  analyze nucleation run --json
  analyze nucleation thin middle dense -o nucleation     # the rate against density")]
pub(crate) struct Arguments {
    /// The run folders
    #[arg(required = true)]
    runs: Vec<PathBuf>,
    /// A replica has nucleated once its largest bubble or drop exceeds this volume for good [default: from the critical nucleus]
    #[arg(long, value_name = "VOLUME", value_parser = parse::positive)]
    volume: Option<f64>,
    /// The end of the first transient, which the rate leaves out [default: when a tenth of the events have happened]
    #[arg(long, value_name = "TIME", value_parser = parse::non_negative)]
    from: Option<f64>,
    /// Use only times up to this one [default: the end]
    #[arg(long, value_name = "TIME", value_parser = parse::non_negative)]
    to: Option<f64>,
    #[command(flatten)]
    reporting: Reporting,
}

struct Case {
    run: Run,
    threshold: f64,
    /// What was compared with it.
    measure: &'static str,
    /// Whether no wall lowers the barrier.
    is_homogeneous: bool,
    lives: Vec<Life>,
    transient: f64,
    rate: Rate,
}

impl Case {
    fn of(run: Run, arguments: &Arguments) -> Result<Self, Error> {
        run.require_noise()?;
        run.warn_if_unfinished();
        if !run.info().failures.is_empty() {
            let count = run.info().failures.len();
            warn(format_args!(
                "{run}: {count} of the replicas failed; each counts up to its last row, which may bias the rate"
            ));
        }
        let (phases, span) = (Phases::of(&run)?, Span { from: -1.0, to: arguments.to });
        let threshold = arguments.volume.unwrap_or_else(|| usual_threshold(&run, &phases));
        let condenses = phases.is_vapour(run.medium.fluid.density);
        let (measure, volumes) = nucleus_volumes(&run, &phases, threshold)?;
        let life = |mut rows: Vec<Row>| {
            rows.retain(|row| run.selects(span, row.step, row.time));
            life(&rows, threshold)
        };
        let lives: Vec<Life> = volumes.0.into_values().filter_map(life).collect();
        if lives.is_empty() {
            return Err(run.no_row(span));
        }
        let transient = arguments.from.unwrap_or_else(|| survival::transient(&lives));
        // Only a wall that the old phase wets wholly offers the new one no help.
        let unhelpful = if condenses { 180.0 } else { 0.0 };
        let named = run.physics.walls.iter().map(|wall| wall.contact_angle);
        let is_homogeneous =
            run.walls()?.iter().map(|wall| wall.contact_angle).chain(named).all(|angle| angle == unhelpful);
        Ok(Self { threshold, measure, is_homogeneous, rate: Rate::after(transient, &lives), lives, transient, run })
    }

    fn density(&self) -> f64 {
        self.run.medium.fluid.density
    }

    /// Over k_BT: that of classical theory, and that of the run's own free energy. Both are for the bulk.
    fn barriers(&self, density: f64) -> [Option<f64>; 2] {
        let (isotherm, capillarity, d) =
            (&self.run.physics.isotherm, self.run.physics.capillarity, self.run.medium.dimension);
        let barriers = [
            isotherm.nucleus(density, capillarity, d).map(|nucleus| nucleus.barrier),
            isotherm.diffuse_barrier(density, capillarity, d),
        ];
        barriers.map(|barrier| Some(barrier.filter(|_| self.is_homogeneous)? / self.run.medium.fluid.thermal_energy))
    }

    /// For a unit volume: the lower end of its interval, itself, and the upper end.
    fn rates(&self) -> [f64; 3] {
        let [low, high] = self.rate.interval();
        [low, self.rate.value(), high].map(|rate| rate / self.run.medium.total_volume())
    }

    fn findings(&self) -> Findings {
        let ([low, rate, high], [classical, diffuse]) = (self.rates(), self.barriers(self.density()));
        Findings::default()
            .value("run", self.run.to_string())
            .value("density", self.density())
            .value("threshold_volume", self.threshold)
            .value("measure", self.measure)
            .value("replicas", self.lives.len())
            .value("nucleated", self.lives.iter().filter(|life| life.ended).count())
            .value("transient", self.transient)
            .value("events", self.rate.events)
            .value("mean_waiting_time", self.rate.value().recip())
            .value("rate", rate)
            .value("rate_interval", vec![low, high])
            .value("vessel_rate", self.rate.value())
            .value("vessel_rate_interval", self.rate.interval().to_vec())
            .value("classical_barrier", classical)
            .value("diffuse_barrier", diffuse)
    }
}

/// The volume of each replica's largest body of the new phase against time, and the name of its source.
fn nucleus_volumes(run: &Run, phases: &Phases, threshold: f64) -> Result<(&'static str, Column), Error> {
    const ENOUGH_SNAPSHOTS: usize = 20;
    if run.folder.has_series(&["largest_nucleus"])? {
        return Ok(("largest_nucleus", run.column("largest_nucleus")?));
    }
    let (medium, condenses) = (&run.medium, phases.is_vapour(run.medium.fluid.density));
    let mut largest: BTreeMap<u32, Vec<Row>> = BTreeMap::new();
    if let Some(geometry) = run.stored_geometry()?.filter(|geometry| !geometry.blocks.is_empty()) {
        let connectivity = run.connectivity(&geometry);
        run.all_frames(&|_, _| true, &mut |frame, time| {
            let bodies = connectivity.clusters(medium, |node| phases.is_vapour(frame.density[node]) != condenses);
            let value = bodies.first().map_or(0.0, |body| body.volume);
            largest.entry(frame.replica).or_default().push(Row { step: frame.step, time, value });
            Ok(())
        })?;
    }
    if largest.values().any(|rows| rows.len() >= ENOUGH_SNAPSHOTS) {
        note(format_args!("note: {run} has no `largest_nucleus` in its series, so its snapshots time the events"));
        return Ok(("snapshots", Column(largest)));
    }
    let mut totals = run.column("vapour_volume")?;
    for (replica, rows) in &mut totals.0 {
        // An event lasts, so a replica that ends with no large body had none.
        let is_at_end = |last: &&Row| rows.last().is_some_and(|row| row.step <= last.step);
        let last = largest.get(replica).and_then(|rows| rows.last()).filter(is_at_end);
        let most = last.map(|last| last.value).filter(|&volume| volume < threshold).unwrap_or(f64::INFINITY);
        for row in rows {
            row.value = most.min(if condenses { medium.total_volume() - row.value } else { row.value });
        }
    }
    warn(format_args!(
        "{run} has no `largest_nucleus` in its series and few snapshots, so the new phase's total volume times the \
         events, and specks make them early; run it again"
    ));
    Ok(("vapour_volume", totals))
}

/// A ball one interface wider than the critical nucleus, unless a closed box holds too little of the new phase for it.
fn usual_threshold(run: &Run, phases: &Phases) -> f64 {
    let (medium, physics) = (&run.medium, &run.physics);
    let nucleus = physics.isotherm.nucleus(medium.fluid.density, physics.capillarity, medium.dimension);
    let ball = phases.volume(phases.width + nucleus.map_or(0.0, |nucleus| nucleus.radius));
    let liquid = phases.liquid_share(medium.fluid.density);
    let share = if phases.is_vapour(medium.fluid.density) { liquid } else { 1.0 - liquid };
    let room = if physics.openings.is_empty() && share > 0.0 { share } else { 1.0 } * medium.total_volume();
    ball.min(room / 3.0).max(2.5 * medium.typical_volume())
}

/// It ends where the volume last rises through the threshold.
fn life(rows: &[Row], threshold: f64) -> Option<Life> {
    let Some(last_below) = rows.iter().rposition(|row| row.value < threshold) else {
        return Some(Life { time: rows.first()?.time, ended: true });
    };
    let below = rows[last_below];
    Some(rows.get(last_below + 1).map_or(Life { time: below.time, ended: false }, |above| Life {
        time: below.time + (above.time - below.time) * (threshold - below.value) / (above.value - below.value),
        ended: true,
    }))
}

pub(crate) fn run(arguments: Arguments) -> Result<(), Error> {
    let cases = arguments.runs.iter().map(|path| Case::of(Run::open_quietly(path)?, &arguments));
    let cases = cases.collect::<Result<Vec<_>, _>>()?;
    arguments.reporting.report(Findings::default().list("runs", cases.iter().map(Case::findings)), || {
        let is_sweep = cases.len() > 1
            && (1..cases.len()).all(|i| cases[..i].iter().all(|other| other.density() != cases[i].density()));
        [survival_panel(&cases, is_sweep)].into_iter().chain(is_sweep.then(|| rate_panel(&cases))).collect()
    })
}

fn survival_panel(cases: &[Case], is_sweep: bool) -> Panel {
    let most = cases.iter().map(|case| case.lives.len()).max().unwrap_or(1) as f64;
    let mut panel = Panel::new(
        "Survival",
        Axis::linear("time t").starting_at(0.0),
        Axis::log("share not yet nucleated").between(0.6 / most, 1.15),
    );
    for (index, case) in cases.iter().enumerate() {
        let (events, end) = (survival::curve(&case.lives), ends(case.lives.iter().map(|life| life.time)).1);
        let share_at = |time: f64| events.iter().rfind(|event| event.0 <= time).map_or(1.0, |event| event.1);
        let mut stairs = vec![(0.0, 1.0)];
        for &(time, share) in events.iter().chain([&(end, share_at(end))]) {
            stairs.extend([(time, stairs[stairs.len() - 1].1), (time, share)]);
        }
        let label = if is_sweep { format!("ρ = {}", significant(case.density(), 5)) } else { case.run.name() };
        let fitted = [case.transient, end]
            .map(|time| (time, share_at(case.transient) * (case.rate.value() * (case.transient - time)).exp()));
        panel = panel.with(Series::line(label, stairs).nth(index));
        panel = panel.with(Series::line("at the fitted rate", fitted).colour(Colour::Black).thin());
    }
    panel
}

/// Theory gives the barrier W of J = J₀ exp(−W/k_BT), for the first run's fluid. J₀ is fitted.
fn rate_panel(cases: &[Case]) -> Panel {
    let (low, high) = ends(cases.iter().map(Case::density));
    let measured = || cases.iter().filter(|case| case.rate.events > 0);
    let theory = |kind: usize, label: &str| {
        let terms = measured().filter_map(|case| {
            Some((case.rate.events as f64, case.rates()[1].ln() + case.barriers(case.density())[kind]?))
        });
        let (weight, sum) =
            terms.fold((0.0, 0.0), |(weight, sum), (events, term)| (weight + events, sum + events * term));
        let densities = (0..=16).map(|i| low + (high - low) * f64::from(i) / 16.0);
        Series::line(
            label,
            densities.filter_map(|density| Some((density, (sum / weight - cases[0].barriers(density)[kind]?).exp()))),
        )
    };
    let (least, most) = ends(cases.iter().flat_map(Case::rates).filter(|rate| *rate > 0.0 && rate.is_finite()));
    let bars = cases.iter().flat_map(|case| {
        [case.rates()[0].max(0.1 * least), case.rates()[2], f64::NAN].map(|rate| (case.density(), rate))
    });
    Panel::new("Rate", Axis::linear("density ρ"), Axis::log("rate per volume J").between(0.5 * least, 2.0 * most))
        .with(theory(0, "classical barrier, fitted prefactor").colour(Colour::Grey).dashed())
        .with(theory(1, "diffuse barrier, fitted prefactor").colour(Colour::Grey))
        .with(Series::line("", bars).colour(Colour::Black).thin())
        .with(
            Series::marks("simulated, with its 95% interval", measured().map(|case| (case.density(), case.rates()[1])))
                .colour(Colour::Black),
        )
}
