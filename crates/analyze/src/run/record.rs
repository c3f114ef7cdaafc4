//! An opened run.

use std::collections::BTreeSet;
use std::fmt::{self, Display};
use std::path::Path;

use fluctfem_cli::{Error, warn};
use fluctfem_formats::{OperatorFolder, Physics, RunFolder, RunInfo};
use fluctfem_schema::tensor::{add, dot, length};
use fluctfem_schema::{Field, Lattice};
use fluctfem_stats::{Fluid, Law, Medium, Scalar, ends, padded};

use super::held::find_held;
use super::span::Span;
use crate::text::{element_name, significant};

pub struct Run {
    pub folder: RunFolder,
    pub medium: Medium,
    pub(crate) operators: Option<OperatorFolder>,
    pub(crate) physics: Physics,
    /// Whether a force, a moving wall or a difference between boundaries keeps the fluid from a uniform state of rest.
    pub(crate) driven: bool,
    /// The replicas that failed. When all did, none is left out, so that the run can still be looked at.
    pub(crate) left_out: BTreeSet<u32>,
}

impl Run {
    /// Warns of what every result must be read with: an unfinished run, and failed replicas.
    pub fn open(path: &Path) -> Result<Self, Error> {
        let run = Self::open_quietly(path)?;
        run.warn_if_unfinished();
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
        let (info, nodes, operators, physics) =
            (folder.info(), folder.nodes()?, folder.operators()?, folder.physics()?);
        let fluid = Fluid {
            density: info.density,
            thermal_energy: info.kb * info.temperature,
            sound_speed_squared: info.sound_speed_squared,
            variance_over_ideal: info.density_variance.unwrap_or(1.0),
        };
        let mut medium = Medium::new(fluid, info.dimension, nodes.positions, nodes.volumes);
        let constraints = folder.constraints(medium.nodes())?;
        medium.projectors = constraints.iter().map(|held| (held.node as usize, held.projector)).collect();
        match &info.conserved_directions {
            Some(directions) => medium.conserved_directions = directions.iter().map(|e| padded(e)).collect(),
            None if !constraints.is_empty() => medium.conserved_directions.clear(),
            None => (),
        }
        if let Some(operators) = &operators {
            check_description(operators, &medium)?;
            medium.periods = operators.info().periodic.iter().map(|period| padded(period)).collect();
        }
        let law = |name: &str| match (name, physics.heat) {
            (Field::CONCENTRATION, _) => Law::Concentration { molecular_mass: fluid.molecular_mass() },
            (Field::TEMPERATURE, Some(heat)) => Law::Temperature { kb: info.kb, capacity: heat.capacity },
            _ => Law::Unknown,
        };
        medium.scalars = physics.fields.iter().map(|field| Scalar::new(&field.name, law(&field.name))).collect();
        let holds_scalars = physics.openings.iter().chain(&physics.walls).any(|boundary| boundary.holds_scalars);
        if holds_scalars && fluid.thermal_energy > 0.0 && !medium.scalars.is_empty() {
            find_held(&folder, medium.nodes(), &mut medium.scalars)?;
        }
        let has_moving_wall = constraints.iter().any(|held| held.velocity != [0.0; 3]);
        let driven = has_moving_wall || is_pushed(info, &medium, &physics) || has_unequal_boundaries(&medium, &physics);
        let mut left_out: BTreeSet<u32> = info.failures.iter().map(|failure| failure.replica).collect();
        if info.replicas.is_some_and(|replicas| left_out.len() >= replicas as usize) {
            left_out.clear();
        }
        Ok(Self { folder, operators, medium, physics, driven, left_out })
    }

    pub(crate) fn warn_if_unfinished(&self) {
        let info = self.info();
        if !info.is_finished() {
            let of = info.steps.map_or(String::new(), |steps| format!(" of {steps}"));
            let (status, done) = (info.status.as_deref().unwrap_or_default(), info.steps_done.unwrap_or(0));
            warn(format_args!("{self} is unfinished ({status}, at step {done}{of}); using what it has saved"));
        }
    }

    pub fn info(&self) -> &RunInfo {
        self.folder.info()
    }

    /// The folder's own name, even if it was given as `.`.
    pub fn name(&self) -> String {
        let path = self.folder.path();
        let name =
            path.file_name().map(ToOwned::to_owned).or_else(|| Some(path.canonicalize().ok()?.file_name()?.into()));
        name.map_or("run".into(), |name| name.to_string_lossy().into_owned())
    }

    /// Only for a uniform periodic box.
    pub(crate) fn lattice(&self) -> Option<&Lattice> {
        self.operators.as_ref()?.info().lattice.as_ref().filter(|_| self.medium.projectors.is_empty())
    }

    pub(crate) fn selects(&self, span: Span, step: u64, time: f64) -> bool {
        span.contains(step, time, self.info().dt.filter(|dt| *dt > 0.0))
    }

    /// Bad input, named after this run.
    pub(crate) fn error(&self, problem: impl Display) -> Error {
        Error::input(format!("{self}: {problem}"))
    }

    pub fn has_noise(&self) -> bool {
        self.medium.fluid.thermal_energy > 0.0
    }

    pub(crate) fn require_noise(&self) -> Result<(), Error> {
        let problem =
            "the run has no thermal noise, so no fluctuations to measure; run with --kb and --temperature above 0";
        if self.has_noise() { Ok(()) } else { Err(self.error(problem)) }
    }

    pub(crate) fn require_replica(&self, replica: u32) -> Result<(), Error> {
        match self.info().replicas.filter(|&count| replica >= count) {
            Some(count) => {
                Err(self.error(format!("there is no replica {replica}; the run has {count}, numbered from 0")))
            }
            None => Ok(()),
        }
    }

    /// On a typical node.
    pub fn molecules(&self) -> f64 {
        self.medium.fluid.molecules(self.medium.typical_volume())
    }

    /// Such as `triangles, V = 138.41`.
    pub(crate) fn mesh_label(&self) -> String {
        let cells = self.operators.iter().flat_map(|operators| operators.info().cells.keys());
        let elements: Vec<&str> = cells.map(|element| element_name(element)).collect();
        match (self.medium.dimension, significant(self.medium.typical_volume(), 5)) {
            (1, size) => format!("line, h = {size}"),
            (dimension, size) if elements.is_empty() => format!("{dimension}D, V = {size}"),
            (_, size) => format!("{}, V = {size}", elements.join(" and ")),
        }
    }

    pub(crate) fn nothing_in(&self, span: Span, record: &str, flag: &str) -> Error {
        let end = self.info().steps_done.zip(self.info().dt).map(|(steps, dt)| significant(steps as f64 * dt, 6));
        let end = end.map_or(String::new(), |time| format!(" (the run has reached t = {time})"));
        self.error(format!(
            "no {record} has {span}{end}; widen --from and --to, or run longer or with a smaller {flag}"
        ))
    }
}

impl Display for Run {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.folder.path().display().fmt(f)
    }
}

/// With buoyancy, the fluid's own weight is held up along the directions that conserve momentum.
fn is_pushed(info: &RunInfo, medium: &Medium, physics: &Physics) -> bool {
    let gravity = padded(&info.acceleration);
    let is_buoyant = physics.mixture.is_some_and(|mixture| mixture.expansion != 0.0);
    let held_up = medium.conserved_directions.iter().filter(|_| is_buoyant);
    length(held_up.fold(gravity, |rest, &e| add(rest, -dot(rest, e), e))) > 1e-9 * length(gravity)
}

fn has_unequal_boundaries(medium: &Medium, physics: &Physics) -> bool {
    let differ = |(low, high): (f64, f64)| high - low > 1e-6 * high.abs();
    differ(ends(physics.openings.iter().filter_map(|opening| opening.density)))
        || medium.scalars.iter().any(|scalar| differ(ends(scalar.held.iter().flatten().copied())))
}

/// Checks what the operators say of their periods and lattice, which everything after this trusts.
fn check_description(operators: &OperatorFolder, medium: &Medium) -> Result<(), Error> {
    let (info, d) = (operators.info(), medium.dimension);
    let fits = |lattice: &Lattice| {
        let sites = lattice.cells.iter().try_fold(1_usize, |sites, &cells| sites.checked_mul(cells));
        let mut shapes =
            lattice.stencil.iter().map(|e| [e.offset.len(), e.gradient.len(), e.shear.len(), e.bulk.len()]);
        [lattice.cells.len(), lattice.spacing.len()] == [d; 2]
            && sites == Some(medium.nodes())
            && lattice.spacing.iter().chain([&lattice.volume]).all(|size| *size > 0.0)
            && shapes.all(|shape| shape == [d, d, d * d, d * d])
    };
    let keys = [
        ("dimension", info.dimension == d),
        (
            "periodic",
            info.periodic.len() <= d && info.periodic.iter().all(|t| t.len() == d && t.iter().any(|x| *x != 0.0)),
        ),
        ("lattice", info.lattice.as_ref().is_none_or(fits)),
    ];
    let Some((key, _)) = keys.into_iter().find(|(_, fits)| !fits) else { return Ok(()) };
    let path = operators.path().join("operators.json");
    Err(Error::input(format!(
        "{}: `{key}` does not fit the run's nodes; copy the file from its operators",
        path.display()
    )))
}
