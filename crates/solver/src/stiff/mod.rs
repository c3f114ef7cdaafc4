//! The choice of method, and the corrections that take the place of sweeps when a step is stiff.
//!
//! A correction solves the `linear` scheme's system for the residual of the scheme in use. For `linear` an exact solve
//! ends the step. For the others the error falls each time by about the relative fluctuation of density.

mod factored;

use factored::Factored;
pub(crate) use factored::Scratch;

use crate::kernels::chebyshev::{Accelerate, Compress, Weights};
use crate::kernels::{Constants, Context, OnRows};
use crate::space::buffer::Buffer;
use crate::space::couplings::Couplings;
use crate::space::{Bounds, Crew, Space};
use fluctfem_schema::{Constraint, Error, Matrix, Scheme, Settings};

/// Sweeps are sure to converge below 1, and quick below this.
const SWEEPS_ACOUSTIC: f64 = 0.7;
/// Sweeps always converge on friction, but beyond these a correction is cheaper. `linear` needs just one.
const SWEEPS_VISCOUS: f64 = 16.0;
const SWEEPS_VISCOUS_LINEAR: f64 = 5.0;
/// What one Chebyshev correction leaves of the error.
const CHEBYSHEV_REDUCTION: f64 = 0.02;

pub(crate) enum Method {
    Sweeps,
    Factored(Box<Factored>),
    /// Needs no memory beyond two fields, and no sums over processes.
    Chebyshev,
}

/// The friction's diagonal and the sound's bound, over the mass and in the time θΔt.
pub(crate) fn stiffness(bounds: &Bounds, constants: &Constants) -> (f64, f64) {
    let Constants { tau, density, sound_speed_squared, .. } = *constants;
    (tau * bounds.friction / density, tau * sound_speed_squared.sqrt() * bounds.wave_number)
}

impl Method {
    pub fn choose(
        space: &Space,
        couplings: &mut Couplings,
        consistent_mass: Option<&Matrix>,
        constraints: &[Constraint],
        settings: &Settings,
    ) -> Result<Self, Error> {
        let &Settings { density, sound_speed_squared, scheme, .. } = settings;
        let constants =
            Constants { tau: settings.theta * settings.dt, density, sound_speed_squared, ..Constants::default() };
        let (viscous, acoustic) = stiffness(&space.bounds, &constants);
        let viscous_limit = if scheme == Scheme::Linear { SWEEPS_VISCOUS_LINEAR } else { SWEEPS_VISCOUS };
        if consistent_mass.is_none() && viscous <= viscous_limit && acoustic <= SWEEPS_ACOUSTIC {
            return Ok(Self::Sweeps);
        }
        // One number of the factor costs about a fifth of one of the stencil, of which an unknown has about ten.
        let passes =
            if consistent_mass.is_some() { f64::INFINITY } else { 2.0 * degree(&space.bounds, &constants) as f64 };
        let affordable = passes * if scheme == Scheme::Linear { 25.0 } else { 5.0 };
        let factored = (!space.is_shared())
            .then(|| Factored::new(space, couplings, consistent_mass, constraints, &constants, affordable));
        match (factored.flatten(), consistent_mass) {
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
    pub fn correct(&self, context: &Context, crew: &mut Crew, scratch: &mut Scratch) {
        let correction = match self {
            // The pieces of a retried step have another matrix.
            Self::Factored(factored) if factored.tau == context.constants.tau => factored.solve(context, scratch),
            _ => chebyshev(context, crew),
        };
        context.fields.iterate.update(|place, value| value + correction.values()[place]);
    }

    /// Sets `next` to the state plus the solution for the explicit increment.
    pub fn step_directly(&self, finish: OnRows, context: &Context, crew: &mut Crew, scratch: &mut Scratch) {
        let Self::Factored(factored) = self else { unreachable!("a consistent mass is always factored") };
        let (space, state) = (context.space, context.state.values());
        let is_scalar = |place| {
            place % crate::space::layout::stride(space.packing, space.dimension) < space.packing.replicas_per_batch()
        };
        let rest = |place| if is_scalar(place) { context.constants.density } else { 0.0 };
        context.fields.iterate.update(|place, _| state[place] - rest(place));
        Context { constants: Constants { tau: context.constants.dt, ..context.constants }, ..*context }.once(
            crew,
            finish,
            &[],
        );
        let increment = factored.solve(context, scratch).values();
        context.fields.next.update(|place, _| state[place] + increment[place]);
    }
}

/// With the scaling of [`Weights`] the spectrum lies between this and 1.
fn lowest_eigenvalue(bounds: &Bounds, constants: &Constants) -> f64 {
    let (viscous, acoustic) = stiffness(bounds, constants);
    // A spread of at least one keeps the interval open.
    (1.0 + bounds.friction_spread.max(1.0) * viscous + acoustic * acoustic).recip()
}

fn degree(bounds: &Bounds, constants: &Constants) -> usize {
    let root = lowest_eigenvalue(bounds, constants).sqrt();
    let degree = CHEBYSHEV_REDUCTION.recip().acosh() / (2.0 * root.atanh());
    (degree.ceil() as usize).clamp(1, 100_000)
}

fn chebyshev<'a>(context: &Context<'a>, crew: &mut Crew) -> &'a Buffer {
    let (bounds, constants, corrections) = (&context.space.bounds, context.constants, &context.fields.corrections);
    let (lowest, degree) = (lowest_eigenvalue(bounds, &constants), degree(bounds, &constants));
    let diagonal = constants.density * (1.0 + stiffness(bounds, &constants).1.powi(2));
    let diagonal_per_friction = constants.tau * bounds.friction_spread.max(1.0);
    let (centre, radius) = (0.5 * (1.0 + lowest), (1.0 - lowest) / (1.0 + lowest));
    corrections.iter().for_each(|correction| correction.update(|_, _| 0.0));
    let mut omega = 1.0;
    for iteration in 0..=degree {
        let chebyshev = Weights {
            momentum: omega - 1.0,
            step: omega / centre,
            diagonal,
            diagonal_per_friction,
            current: iteration % 2,
        };
        let context = Context { constants: Constants { chebyshev, ..constants }, ..*context };
        context.pass::<Compress>(crew, &[&corrections[iteration % 2]]);
        if iteration < degree {
            context.pass::<Accelerate>(crew, &[&corrections[1 - iteration % 2]]);
        }
        omega = (1.0 - radius * radius * if iteration == 0 { 0.5 } else { 0.25 * omega }).recip();
    }
    crew.passes += 2 * degree as u64 + 1;
    &corrections[degree % 2]
}
