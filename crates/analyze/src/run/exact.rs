//! The exact linear theory for a run's mesh and parameters.

use std::sync::Mutex;

use fluctfem_cli::{Error, Progress, note, require_memory};
use fluctfem_schema::{Operator, Scheme, Settings};
use fluctfem_stats::theory::{Dense, Fourier, Matrices, Setup, Start, Theory};
use fluctfem_stats::{Fluid, padded};

use super::record::Run;

/// The most coupled unknowns for which a table or figure waits for the dense method.
pub(crate) const DENSE_LIMIT: usize = 1200;

/// Gives `work` a function that moves a progress bar on by a share of 1.
pub(crate) fn with_progress<T>(work: impl FnOnce(&(dyn Fn(f64) + Sync)) -> T) -> T {
    const TICKS: f64 = 1e6;
    let bar = Mutex::new(Progress::new("exact theory", TICKS as u64));
    work(&|share| bar.lock().iter().for_each(|bar| bar.advance((share * TICKS) as u64)))
}

impl Run {
    /// The run's parameters, whatever its start and whatever drives it.
    pub(crate) fn parameters(&self) -> Result<Setup, Error> {
        let (info, physics, fluid) = (self.info(), &self.physics, self.medium.fluid);
        let needed = |key: &str, value: Option<f64>| {
            let value = value.filter(|value| *value >= 0.0);
            value.ok_or_else(|| self.error(format!("the exact theory needs `{key}`, which run.json lacks")))
        };
        let is_split = info.scheme.as_deref().and_then(|name| name.parse().ok()) == Some(Scheme::Split);
        let scheme = if is_split { Scheme::Split } else { Scheme::Linear };
        let usual = Settings::paper(scheme, needed("dt", info.dt.filter(|dt| *dt > 0.0))?);
        let settings = Settings {
            theta: if is_split { 0.5 } else { needed("theta", info.theta)? },
            density: fluid.density,
            viscosity: needed("viscosity", info.viscosity)?,
            bulk_viscosity: info.bulk_viscosity,
            thermal_energy: fluid.thermal_energy,
            sound_speed_squared: fluid.sound_speed_squared,
            acceleration: padded(&info.acceleration),
            fluid: physics.fluid.clone(),
            capillarity: physics.capillarity,
            mixture: physics.mixture,
            heat: physics.heat,
            ..usual
        };
        let Fluid { variance_over_ideal, .. } = fluid;
        let setup = Setup { substeps: info.substeps, variance_over_ideal, ..Setup::new(settings) };
        if setup.stiffness > 0.0 { Ok(setup) } else { Err(self.error("the exact theory needs a stable fluid")) }
    }

    /// The same for a run that the exact theory covers. `start` stands in for the recorded one.
    pub(crate) fn setup(&self, start: Option<Start>) -> Result<Setup, Error> {
        let start = match (start, self.info().initial.as_deref()) {
            (Some(start), _) => start,
            (None, Some("rest")) => Start::Rest,
            (None, Some("equilibrium")) => Start::Equilibrium,
            _ => return Err(self.error("the exact theory needs a start from rest or from equilibrium")),
        };
        if self.driven {
            return Err(
                self.error("the exact theory is for a fluid with no mean flow, but a force or wall drives this one")
            );
        }
        if !self.physics.openings.is_empty() {
            return Err(self.error("the exact theory is for a closed fluid, but this one has openings"));
        }
        Ok(Setup { start, ..self.parameters()? })
    }

    /// None unless the mesh is a uniform periodic box.
    pub(crate) fn fourier(&self, setup: &Setup) -> Option<Fourier<'_>> {
        Some(Fourier::new(self.lattice()?, setup.clone()))
    }

    /// The Fourier theory with the run's own parameters, if there is one.
    pub(crate) fn own_fourier(&self) -> Option<Fourier<'_>> {
        self.fourier(&self.setup(None).ok()?)
    }

    pub(crate) fn dense(&self, setup: &Setup, limit: usize) -> Result<Dense<'_>, Error> {
        let operators =
            self.operators.as_ref().filter(|operators| operators.has(Operator::Gradient)).ok_or_else(|| {
                self.error("the dense method needs the matrices, which a run holds only for a mesh of up to 2000 nodes")
            })?;
        let optional = |operator, wanted: bool| wanted.then(|| operators.matrix(operator)).transpose();
        let matrices = Matrices {
            mass: optional(Operator::Mass, operators.has(Operator::Mass))?,
            gradient: operators.matrix(Operator::Gradient)?,
            shear: operators.matrix(Operator::Shear)?,
            bulk: optional(Operator::Bulk, setup.settings.bulk_viscosity > 0.0)?,
        };
        let dense = Dense::new(&self.medium, matrices, setup.clone(), limit)
            .map_err(|error| self.error(format!("{error}; `analyze theory --max-unknowns` goes further")))?;
        require_memory(dense.memory(), "the dense method", "use a smaller mesh")?;
        Ok(dense)
    }

    /// What `compute` gets from the run's exact theory. Where there is none, a note says why.
    pub(crate) fn exact<T>(&self, compute: impl FnOnce(&dyn Theory) -> Result<T, fluctfem_stats::Error>) -> Option<T> {
        let result = self.setup(None).and_then(|setup| {
            let result = match self.fourier(&setup) {
                Some(fourier) => compute(&fourier),
                None => compute(&self.dense(&setup, DENSE_LIMIT)?),
            };
            result.map_err(|error| self.error(error))
        });
        result.map_err(|reason| note(format_args!("note: exact theory left blank: {reason}"))).ok()
    }
}
