//! A run folder as the measurements see it.

mod averages;
mod exact;
mod history;
mod local;
mod span;

use std::collections::BTreeSet;
use std::fmt::Display;
use std::path::{Path, PathBuf};

use fluctfem_cli::{Error, Progress, warn};
use fluctfem_formats::{OperatorFolder, RunFolder, RunInfo};
use fluctfem_stats::theory::Window;
use fluctfem_stats::{Fluid, Frame, Lattice, Medium, Vector};

pub(crate) use averages::{Averages, RATIOS};
pub(crate) use exact::{DENSE_LIMIT, with_progress};
pub(crate) use history::{History, Trace};
pub(crate) use local::{Local, NodeMoments};
pub(crate) use span::Span;
use span::Steps;

use crate::text::significant;

pub(crate) struct Run {
    pub folder: RunFolder,
    pub operators: Option<OperatorFolder>,
    pub medium: Medium,
    /// Only for a uniform periodic box.
    pub lattice: Option<Lattice>,
    /// Whether a body force or a moving wall keeps up a mean flow.
    pub driven: bool,
    /// The replicas that failed. When all did, none is left out, so that the run can still be looked at.
    pub left_out: BTreeSet<u32>,
}

/// Where the ratios of each instant come from.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Source {
    Series,
    Snapshots,
}

/// One replica's [`RATIOS`] at one step, with NaN for those that the run lacks.
struct Sample {
    replica: u32,
    step: u64,
    time: f64,
    ratios: [f64; 4],
}

/// A run and the times at which its snapshots are used.
#[derive(clap::Args)]
pub(crate) struct Selection {
    /// The run folder
    run: PathBuf,
    #[command(flatten)]
    pub span: Span,
    /// The period along each axis, 0 for none, for a run that does not record them
    #[arg(long, value_name = "LX,LY,LZ", value_delimiter = ',', value_parser = fluctfem_cli::parse::non_negative)]
    periods: Vec<f64>,
}

impl Selection {
    pub fn open(&self) -> Result<Run, Error> {
        let mut run = Run::open(&self.run)?;
        if !self.periods.is_empty() {
            if self.periods.len() != run.medium.dimension {
                return Err(run.error(format!("--periods needs {} lengths, one for each axis", run.medium.dimension)));
            }
            let along = |(axis, &length): (usize, &f64)| std::array::from_fn(|k| if k == axis { length } else { 0.0 });
            run.medium.periods =
                self.periods.iter().enumerate().filter(|(_, length)| **length > 0.0).map(along).collect();
        }
        Ok(run)
    }
}

/// Pads the components with zeros.
pub(crate) fn vector(components: &[f64]) -> Vector {
    std::array::from_fn(|k| components.get(k).copied().unwrap_or(0.0))
}

impl Run {
    /// Warns of what every result must be read with: an unfinished run, and failed replicas.
    pub fn open(path: &Path) -> Result<Self, Error> {
        let run = Self::open_quietly(path)?;
        let info = run.info();
        if !info.is_finished() {
            let of = info.steps.map_or(String::new(), |steps| format!(" of {steps}"));
            let (status, done) = (info.status.as_deref().unwrap_or_default(), info.steps_done.unwrap_or(0));
            warn(format_args!("{run} is unfinished ({status}, at step {done}{of}); using what it has saved"));
        }
        if !run.left_out.is_empty() {
            let count = run.left_out.len();
            warn(format_args!(
                "{run}: {count} of the replicas failed; results are those of the survivors, which may be biased"
            ));
        }
        Ok(run)
    }

    pub fn open_quietly(path: &Path) -> Result<Self, Error> {
        let folder = RunFolder::open(path)?;
        let (info, nodes, operators) = (folder.info(), folder.nodes()?, folder.operators()?);
        let fluid = Fluid {
            density: info.density,
            thermal_energy: info.kb * info.temperature,
            sound_speed_squared: info.sound_speed_squared,
        };
        let mut medium = Medium::new(fluid, info.dimension, nodes.positions, nodes.volumes);
        let constraints = folder.constraints(medium.nodes())?;
        medium.projectors = constraints.iter().map(|held| (held.node as usize, held.projector)).collect();
        match &info.conserved_directions {
            Some(directions) => medium.conserved_directions = directions.iter().map(|e| vector(e)).collect(),
            None if !constraints.is_empty() => medium.conserved_directions.clear(),
            None => (),
        }
        let mut lattice = None;
        if let Some(operators) = &operators {
            medium.periods = operators.info().periodic.iter().map(|period| vector(period)).collect();
            lattice = exact::lattice(operators, &medium)?.filter(|_| constraints.is_empty());
        }
        let driven =
            info.acceleration.iter().chain(constraints.iter().flat_map(|held| &held.velocity)).any(|x| *x != 0.0);
        let mut left_out: BTreeSet<u32> = info.failures.iter().map(|failure| failure.replica).collect();
        if info.replicas.is_some_and(|replicas| left_out.len() >= replicas as usize) {
            left_out.clear();
        }
        Ok(Self { folder, operators, medium, lattice, driven, left_out })
    }

    pub fn info(&self) -> &RunInfo {
        self.folder.info()
    }

    /// Bad input, named after this run.
    pub fn error(&self, problem: impl Display) -> Error {
        Error::input(format!("{self}: {problem}"))
    }

    pub fn has_noise(&self) -> bool {
        self.medium.fluid.thermal_energy > 0.0
    }

    pub fn require_noise(&self) -> Result<(), Error> {
        let problem =
            "the run has no thermal noise, so no fluctuations to measure; run with --kb and --temperature above 0";
        if self.has_noise() { Ok(()) } else { Err(self.error(problem)) }
    }

    /// On a typical node.
    pub fn molecules(&self) -> f64 {
        self.medium.fluid.molecules(self.medium.typical_volume())
    }

    /// Such as `triangles, V = 138.41`.
    pub fn mesh_label(&self) -> String {
        let cells = self.operators.iter().flat_map(|operators| operators.info().cells.keys());
        let elements: Vec<&str> = cells.map(|element| crate::text::element_name(element)).collect();
        match (self.medium.dimension, significant(self.medium.typical_volume(), 5)) {
            (1, size) => format!("line, h = {size}"),
            (dimension, size) if elements.is_empty() => format!("{dimension}D, V = {size}"),
            (_, size) => format!("{}, V = {size}", elements.join(" and ")),
        }
    }

    /// Streams the surviving replicas' snapshots with their times, in order of step, and gives the steps it saw.
    pub fn frames(&self, span: Span, mut visit: impl FnMut(&Frame, f64) -> Result<(), Error>) -> Result<Window, Error> {
        let progress = self.info().steps_done.map_or_else(Progress::hidden, |steps| Progress::new("snapshots", steps));
        let mut steps = Steps::default();
        self.folder.read_snapshots(
            self.medium.nodes(),
            |time| span.contains(time),
            |snapshot| {
                let (replica, step) = (snapshot.replica, snapshot.step);
                if self.left_out.contains(&replica) {
                    return Ok(());
                }
                progress.set(step);
                steps.add(step);
                visit(&Frame { replica, step, density: &snapshot.density, velocity: &snapshot.velocity }, snapshot.time)
            },
        )?;
        steps.window().ok_or_else(|| self.empty(span, "snapshot", "--snapshot-every"))
    }

    /// The series if the run has one, because it is the denser record.
    pub fn best_source(&self) -> Result<Source, Error> {
        Ok(if self.folder.has_series(&RATIOS[..2])? { Source::Series } else { Source::Snapshots })
    }

    /// Streams the surviving replicas' ratios in no promised order, and gives the steps it saw.
    fn samples(&self, source: Source, span: Span, mut visit: impl FnMut(Sample)) -> Result<Window, Error> {
        if source == Source::Snapshots {
            return self.frames(span, |frame, time| {
                let found = self.medium.ratios(frame);
                let ratios = [found.rho, found.u, found.temperature, found.rho_third_moment];
                let ratios = if self.has_noise() { ratios } else { [f64::NAN; 4] };
                visit(Sample { replica: frame.replica, step: frame.step, time, ratios });
                Ok(())
            });
        }
        let mut columns = &RATIOS[..];
        while columns.len() > 2 && !self.folder.has_series(columns)? {
            columns = &columns[..columns.len() - 1];
        }
        let mut steps = Steps::default();
        self.folder.read_series(columns, |batch| {
            for (row, ((&replica, &step), &time)) in batch.replica.iter().zip(&batch.step).zip(&batch.time).enumerate()
            {
                if span.contains(time) && !self.left_out.contains(&replica) {
                    let ratios = std::array::from_fn(|k| batch.values.get(k).map_or(f64::NAN, |column| column[row]));
                    steps.add(step);
                    visit(Sample { replica, step, time, ratios });
                }
            }
            Ok::<(), Error>(())
        })?;
        steps.window().ok_or_else(|| self.empty(span, "row of the series", "--series-every"))
    }

    pub fn empty(&self, span: Span, record: &str, flag: &str) -> Error {
        let end = self.info().steps_done.zip(self.info().dt).map(|(steps, dt)| significant(steps as f64 * dt, 6));
        let end = end.map_or(String::new(), |time| format!(" (the run has reached t = {time})"));
        self.error(format!(
            "no {record} has {span}{end}; widen --from and --to, or run longer or with a smaller {flag}"
        ))
    }
}

impl Display for Run {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        self.folder.path().display().fmt(f)
    }
}
