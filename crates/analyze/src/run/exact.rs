//! The exact linear theory for a run's mesh and parameters.

use std::sync::Mutex;

use fluctfem_cli::{Error, Progress, note, require_memory};
use fluctfem_formats::{Operator, OperatorFolder};
use fluctfem_stats::theory::{Dense, Fourier, Matrices, Scheme, Start, StencilEntry, Theory};
use fluctfem_stats::{Lattice, Medium, Vector};

use super::{Run, vector};

/// The most coupled unknowns for which a table or figure waits for the dense method.
pub(crate) const DENSE_LIMIT: usize = 1200;

/// Checks what the operators say of their periods and lattice, which everything after this trusts.
pub(super) fn lattice(operators: &OperatorFolder, medium: &Medium) -> Result<Option<Lattice>, Error> {
    let (info, d) = (operators.info(), medium.dimension);
    let misfit = |key: &str| {
        let path = operators.path().join("operators.json");
        Error::input(format!(
            "{}: `{key}` does not fit the run's nodes; copy the file from its operators",
            path.display()
        ))
    };
    if info.dimension != d {
        return Err(misfit("dimension"));
    }
    if info.periodic.len() > d || info.periodic.iter().any(|t| t.len() != d || t.iter().all(|x| *x == 0.0)) {
        return Err(misfit("periodic"));
    }
    let Some(lattice) = &info.lattice else { return Ok(None) };
    let sites = lattice.cells.iter().try_fold(1_usize, |sites, &cells| sites.checked_mul(cells));
    let mut shapes = lattice.stencil.iter().map(|e| [e.offset.len(), e.gradient.len(), e.shear.len(), e.bulk.len()]);
    if [lattice.cells.len(), lattice.spacing.len()] != [d; 2]
        || sites != Some(medium.nodes())
        || lattice.spacing.iter().chain([&lattice.volume]).any(|size| *size <= 0.0)
        || shapes.any(|shape| shape != [d, d, d * d, d * d])
    {
        return Err(misfit("lattice"));
    }
    Ok(Some(Lattice {
        cells: std::array::from_fn(|k| lattice.cells.get(k).copied().unwrap_or(1)),
        spacing: std::array::from_fn(|k| lattice.spacing.get(k).copied().unwrap_or(1.0)),
    }))
}

/// Gives `work` a function that moves a progress bar on by a share of 1.
pub(crate) fn with_progress<T>(work: impl FnOnce(&(dyn Fn(f64) + Sync)) -> T) -> T {
    const TICKS: f64 = 1e6;
    let bar = Mutex::new(Progress::new("exact theory", TICKS as u64));
    work(&|share| bar.lock().iter().for_each(|bar| bar.advance((share * TICKS) as u64)))
}

impl Run {
    /// The run's parameters. `start` stands in for the recorded one.
    pub fn scheme(&self, start: Option<Start>) -> Result<Scheme, Error> {
        let info = self.info();
        let needed = |key: &str, value: Option<f64>| {
            let value = value.filter(|value| *value >= 0.0);
            value.ok_or_else(|| self.error(format!("the exact theory needs `{key}`, which run.json lacks")))
        };
        let start = match (start, info.initial.as_deref()) {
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
        Ok(Scheme {
            dt: needed("dt", info.dt.filter(|dt| *dt > 0.0))?,
            theta: needed("theta", info.theta)?,
            viscosity: needed("viscosity", info.viscosity)?,
            bulk_viscosity: info.bulk_viscosity.unwrap_or(0.0),
            start,
        })
    }

    /// None unless the mesh is a uniform periodic box.
    pub fn fourier(&self, scheme: Scheme) -> Option<Fourier> {
        let (described, d) = (self.operators.as_ref()?.info().lattice.as_ref()?, self.medium.dimension);
        let block =
            |values: &[f64]| -> [Vector; 3] { std::array::from_fn(|i| vector(values.chunks(d).nth(i).unwrap_or(&[]))) };
        let stencil = described.stencil.iter().map(|entry| StencilEntry {
            offset: std::array::from_fn(|k| entry.offset.get(k).copied().unwrap_or(0)),
            mass: entry.mass,
            gradient: vector(&entry.gradient),
            shear: block(&entry.shear),
            bulk: block(&entry.bulk),
        });
        let (lattice, volume, fluid) = (self.lattice?, described.volume, self.medium.fluid);
        Some(Fourier { dimension: d, lattice, volume, stencil: stencil.collect(), fluid, scheme })
    }

    /// The Fourier theory with the run's own parameters, if there is one.
    pub fn own_fourier(&self) -> Option<Fourier> {
        self.fourier(self.scheme(None).ok()?)
    }

    pub fn dense(&self, scheme: Scheme, limit: usize) -> Result<Dense<'_>, Error> {
        let operators =
            self.operators.as_ref().filter(|operators| operators.has(Operator::Gradient)).ok_or_else(|| {
                self.error("the dense method needs the matrices, which a run holds only for a mesh of up to 2000 nodes")
            })?;
        let optional = |operator, wanted: bool| wanted.then(|| operators.matrix(operator)).transpose();
        let matrices = Matrices {
            mass: optional(Operator::Mass, operators.has(Operator::Mass))?,
            gradient: operators.matrix(Operator::Gradient)?,
            shear: operators.matrix(Operator::Shear)?,
            bulk: optional(Operator::Bulk, scheme.bulk_viscosity > 0.0)?,
        };
        let dense = Dense::new(&self.medium, matrices, scheme, limit)
            .map_err(|error| self.error(format!("{error}; `analyze theory --max-unknowns` goes further")))?;
        require_memory(dense.memory(), "the dense method", "use a smaller mesh")?;
        Ok(dense)
    }

    /// What `compute` gets from the run's exact theory. Where there is none, a note says why.
    pub fn exact<T>(&self, compute: impl FnOnce(&dyn Theory) -> Result<T, fluctfem_stats::Error>) -> Option<T> {
        let result = self.scheme(None).and_then(|scheme| {
            let result = match self.fourier(scheme) {
                Some(fourier) => compute(&fourier),
                None => compute(&self.dense(scheme, DENSE_LIMIT)?),
            };
            result.map_err(|error| self.error(error))
        });
        result.map_err(|reason| note(format_args!("note: exact theory left blank: {reason}"))).ok()
    }
}
