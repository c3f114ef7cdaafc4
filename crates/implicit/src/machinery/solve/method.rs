//! The choice of method, and the corrections that take the place of sweeps when a step is stiff.
//!
//! A correction solves the linear equations of sound and friction for the residual of the scheme in use. For a linear
//! scheme an exact solve ends the step. For the others the error falls each time by about the relative fluctuation of
//! density.

use fluctfem_engine::Couplings;
use fluctfem_schema::{Constraint, Error, Matrix};

use super::chebyshev;
use super::factored::Factored;
use crate::machinery::LANES;
use crate::machinery::mesh::space::Space;
use crate::machinery::passes::constants::Constants;
use crate::machinery::passes::context::Context;
use crate::machinery::passes::fields::Fields;
use crate::machinery::passes::kernels::Kernels;
use crate::machinery::passes::step::Stage;

pub(crate) use super::factored::Scratch;

/// Sweeps are sure to converge below 1, and quick below this.
const SWEEPS_ACOUSTIC: f64 = 0.7;
/// Sweeps always converge on friction, but beyond these a correction is cheaper. A linear scheme needs just one.
const SWEEPS_VISCOUS: f64 = 16.0;
const SWEEPS_VISCOUS_LINEAR: f64 = 5.0;

pub(crate) enum Method {
    Sweeps,
    Factored(Box<Factored>),
    Chebyshev,
}

impl Method {
    pub fn choose(
        space: &Space,
        couplings: &mut Couplings,
        consistent_mass: Option<&Matrix>,
        constraints: &[Constraint],
        constants: &Constants,
        is_linear: bool,
    ) -> Result<Self, Error> {
        let (viscous, acoustic) = constants.viscous_and_acoustic(&space.bounds);
        let viscous_limit = if is_linear { SWEEPS_VISCOUS_LINEAR } else { SWEEPS_VISCOUS };
        if consistent_mass.is_none() && viscous <= viscous_limit && acoustic <= SWEEPS_ACOUSTIC {
            return Ok(Self::Sweeps);
        }
        // One number of the factor costs about a fifth of one of the stencil, of which an unknown has about ten.
        let passes = match consistent_mass {
            Some(_) => f64::INFINITY,
            None => 2.0 * chebyshev::degree(&space.bounds, constants) as f64,
        };
        let affordable = passes * if is_linear { 25.0 } else { 5.0 };
        let factor = || Factored::new(space, couplings, consistent_mass, constraints, constants, affordable);
        match (space.halo.is_none().then(factor).flatten(), consistent_mass) {
            (Some(factored), _) => Ok(Self::Factored(Box::new(factored))),
            (None, None) => Ok(Self::Chebyshev),
            (None, Some(_)) => Err(Error::unsupported(
                "a consistent mass matrix needs a factorisation, and this one is too large or singular; use a lumped mass",
            )),
        }
    }

    pub fn is_stiff(&self) -> bool {
        !matches!(self, Self::Sweeps)
    }

    pub fn name(&self) -> &'static str {
        match self {
            Self::Sweeps => "sweeps",
            Self::Factored(_) => "factorisation",
            Self::Chebyshev => "Chebyshev",
        }
    }

    pub fn scratch(&self, space: &Space) -> Scratch {
        match self {
            Self::Factored(factored) => factored.scratch(space),
            _ => Scratch::default(),
        }
    }

    /// Improves the iterate from the residual that the last finish left.
    pub fn correct(&self, kernels: &Kernels, context: &mut Context, scratch: &mut Scratch) {
        match self {
            // The pieces of a retried step have another matrix.
            Self::Factored(factored) if factored.tau == context.constants.tau => factored.solve(context, scratch),
            _ => chebyshev::solve(kernels, context),
        }
        let Fields { double, stiff, .. } = context.fields;
        let correction = &stiff.as_ref().expect("a stiff method has its fields").corrections[0];
        double.iterate.iter_mut().zip(correction.iter()).for_each(|(value, change)| *value += change);
    }

    /// Sets `next` to the state plus the solution for the explicit increment.
    pub fn step_directly(&self, kernels: &Kernels, context: &mut Context, scratch: &mut Scratch) {
        let Self::Factored(factored) = self else { unreachable!("a consistent mass is always factored") };
        let (space, Constants { tau, dt, density, .. }) = (context.space, context.constants);
        context.fields.double.iterate.copy_from_slice(context.state);
        for record in context.fields.double.iterate.chunks_exact_mut(space.stride()) {
            record[..space.packing.replicas_per_batch(LANES)].iter_mut().for_each(|scalar| *scalar -= density);
        }
        // With θ = 1 the residual of the old state is the whole explicit increment.
        context.constants.tau = dt;
        context.pass(&kernels.iterate, Stage::Finish, &[]);
        context.runner.passes += 1;
        context.constants.tau = tau;
        factored.solve(context, scratch);
        let Fields { next, stiff, .. } = context.fields;
        let increment = &stiff.as_ref().expect("a stiff method has its fields").corrections[0];
        for (next, (old, change)) in next.iter_mut().zip(context.state.iter().zip(increment.iter())) {
            *next = old + change;
        }
    }
}
