//! The linearised step of each scheme.

use fluctfem_schema::Scheme;
use fluctfem_schema::tensor::Point;

use super::block::Block;
use super::evolution::{Evolution, Leap};
use super::setup::{Setup, Start};

/// The unknowns of which a node has one. It also has its velocity.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Unknown {
    Density,
    Hidden,
    Concentration,
    Temperature,
}

use Unknown::{Concentration, Density, Hidden, Temperature};

impl Unknown {
    /// Those that a scheme has, density first.
    pub fn of(setup: &Setup) -> Vec<Self> {
        let (settings, mut unknowns) = (&setup.settings, vec![Density]);
        if settings.scheme == Scheme::Split {
            unknowns.push(Hidden);
            unknowns.extend(settings.mixture.map(|_| Concentration));
            unknowns.extend(settings.heat.map(|_| Temperature));
        }
        unknowns
    }
}

/// The trace of a block of the shear matrix, over the scalar stiffness A.
pub(super) fn shear_trace(dimension: usize) -> f64 {
    if dimension == 1 { 1.0 } else { dimension as f64 + 1.0 - 2.0 / dimension as f64 }
}

/// The operators within one block. A `weight` is a function of the row's λ_i = 2A_ii/V_i.
pub(super) trait Space {
    type Block: Block;

    /// For all unknowns.
    fn mass(&self) -> Self::Block;
    /// G, from an unknown to the velocity.
    fn gradient(&self, of: Unknown) -> Self::Block;
    /// V times a vector, from an unknown to the velocity.
    fn along(&self, vector: Point, of: Unknown) -> Self::Block;
    fn viscous(&self, shear: f64, bulk: f64) -> Self::Block;
    /// A
    fn laplace(&self, row: Unknown, column: Unknown, weight: &dyn Fn(f64) -> f64) -> Self::Block;
    /// V
    fn local(&self, on: Unknown, weight: &dyn Fn(f64) -> f64) -> Self::Block;
}

pub(super) fn evolution<S: Space>(space: &S, setup: &Setup) -> Evolution<S::Block> {
    if setup.settings.scheme == Scheme::Split { split(space, setup) } else { implicit(space, setup) }
}

fn friction<S: Space>(space: &S, setup: &Setup) -> S::Block {
    let settings = &setup.settings;
    space.viscous(settings.viscosity / settings.density, settings.bulk_viscosity / settings.density)
}

/// `(M + θD) x' = (M − (1 − θ)D) x + w`, where D is Δt times the operator of sound and viscosity, and the noise w has the
/// covariance D + Dᴴ. The excess over the equilibrium M⁻¹ has no source at θ = ½: that is the balance of fluctuation
/// and dissipation.
fn implicit<S: Space>(space: &S, setup: &Setup) -> Evolution<S::Block> {
    let (theta, sound) = (setup.settings.theta, setup.settings.sound_speed_squared.sqrt());
    let (mass, gradient) = (space.mass(), space.gradient(Density));
    let generator = friction(space, setup).plus(sound, &gradient).plus(-sound, &gradient.conjugate_transpose());
    let generator = generator.scaled(setup.settings.dt);
    let equilibrium = mass.inverse();
    let solve = mass.clone().plus(theta, &generator).inverse();
    let source = (theta != 0.5).then(|| solve.product(&generator).congruence(&equilibrium).scaled(1.0 - 2.0 * theta));
    let propagator = solve.product(&mass.plus(theta - 1.0, &generator));
    let start = equilibrium.clone().scaled(if setup.start == Start::Rest { -1.0 } else { 0.0 });
    Evolution { step: Leap { propagator, source }, offset: equilibrium, start }
}

/// Kick, drift, relax, drift. Heat is conducted in the middle of its own part of the kick.
fn split<S: Space>(space: &S, setup: &Setup) -> Evolution<S::Block> {
    let settings = &setup.settings;
    let (dt, sound) = (settings.dt / setup.substeps as f64, settings.sound_speed_squared.sqrt());
    let mass = space.mass();
    let per_mass = mass.inverse();
    let one_plus = |factor: f64, rate: &S::Block| per_mass.product(&mass.clone().plus(factor, rate));
    let shift = |time: f64, rate: &S::Block| Leap { propagator: one_plus(time, rate), source: None };
    // A move with friction has the noise that keeps the equilibrium variances.
    let balanced = |propagator: S::Block| {
        let source = per_mass.clone().plus(-1.0, &propagator.congruence(&per_mass));
        Leap { propagator, source: Some(source) }
    };
    let crank_nicolson = |rate: &S::Block| one_plus(0.5 * dt, rate).inverse().product(&one_plus(-0.5 * dt, rate));
    let gradient = |of| space.gradient(of).plus(1.0, &space.laplace(Hidden, of, &|shortest| shortest.sqrt().recip()));

    // The second derivative of the free energy in density.
    let unit = setup.variance_over_ideal / settings.sound_speed_squared;
    let capillary = space.laplace(Density, Density, &|_| unit * settings.density * settings.capillarity);
    let energy = space.local(Density, &|_| unit * setup.stiffness).plus(1.0, &capillary);
    let pressure = gradient(Density).scaled(sound / setup.variance_over_ideal.sqrt());
    let mut force = pressure.product(&per_mass).product(&energy).scaled(-1.0);
    let mut flux = pressure.conjugate_transpose();
    let mut diffusion = friction(space, setup);
    if let Some(mixture) = settings.mixture {
        let spread = (mixture.concentration * (1.0 - mixture.concentration)).sqrt() / sound;
        force = force.plus(mixture.expansion * spread, &space.along(settings.acceleration, Concentration));
        if spread > 0.0 {
            flux = flux.plus(-1.0 / spread, &space.along(mixture.gradient, Concentration).conjugate_transpose());
        }
        diffusion = diffusion.plus(1.0, &space.laplace(Concentration, Concentration, &|_| mixture.diffusivity));
    }
    let mut kick = shift(dt, &force);
    if let Some(heat) = settings.heat {
        let pressure = gradient(Temperature).scaled(sound * setup.adiabatic_excess().sqrt());
        let rate = heat.conductivity / (settings.density * heat.capacity);
        let conduction = balanced(crank_nicolson(&space.laplace(Temperature, Temperature, &|_| rate)));
        let half_kick = shift(-0.5 * dt, &pressure);
        kick = half_kick.then(&conduction).then(&half_kick).then(&kick);
        flux = flux.plus(1.0, &pressure.conjugate_transpose());
    }
    let decay = space.local(Hidden, &|shortest| (-dt * settings.viscosity * shortest / settings.density).exp_m1());
    let relax = balanced(crank_nicolson(&diffusion).product(&one_plus(1.0, &decay)));
    let drift = shift(0.5 * dt, &flux);

    let step = kick.then(&drift).then(&relax).then(&drift).repeated(setup.substeps);
    let zero = mass.clone().scaled(0.0);
    let start = match setup.start {
        Start::Rest => zero.clone(),
        Start::Equilibrium => mass.plus(-1.0, &space.local(Density, &|_| 1.0)).plus(1.0, &energy).inverse(),
    };
    Evolution { step, offset: zero, start }
}
