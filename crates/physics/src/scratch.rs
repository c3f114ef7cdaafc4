//! What the moves write between them.

use fluctfem_engine::planes::{Bodies, Field, Relaxation, Runner};
use fluctfem_engine::simd::Vector;
use fluctfem_schema::Counts;

use crate::setup::Setup;
use crate::state::{Flow, State};

/// Of one thread of control.
pub(crate) struct Workspace<V: Vector, const D: usize> {
    pub runner: Runner<V>,
    pub scratch: Scratch<V::Real, D>,
}

/// Nothing in it outlasts a step. A field that the run has no use for has no plane.
pub(crate) struct Scratch<R, const D: usize> {
    pub counts: Counts,
    /// μ, and 1/√ρ.
    pub potential: Field<R>,
    /// The squared speed of the shortest sound wave, unless that is c² everywhere.
    pub speed_squared: Field<R>,
    /// Over that of the fluid at rest.
    pub pressure: Field<R>,
    /// f/M
    pub acceleration: Field<R>,
    /// Of the last drift.
    pub midpoint: Flow<R>,
    /// Where a drift writes its result. It then swaps this for its start.
    pub spare: Flow<R>,
    /// The fraction of its outflow that each node can afford.
    pub affordable: Field<R>,
    /// With heat: T before conduction, u before friction, and the relative cooling by expansion before the kick.
    pub earlier_temperature: Field<R>,
    pub earlier_velocity: Field<R>,
    pub cooling: Field<R>,
    /// With heat: what a node can lend, and what it asks of each unit that its neighbours can.
    pub loans: [Field<R>; 2],
    /// On the columns of the factors.
    pub stresses: Option<Field<R>>,
    pub slopes: Option<Field<R>>,
    pub friction: Relaxation<R, D>,
    pub diffusion: Option<Relaxation<R>>,
    pub bodies: Bodies,
    /// States that wait to serve as backups.
    pub backups: Vec<State<R>>,
}

impl<V: Vector, const D: usize> Workspace<V, D> {
    pub fn new<const C: usize>(setup: &Setup<V::Real, D, C>, fork: bool) -> Self {
        let (mesh, space, has_heat) = (&setup.mesh, &setup.mesh.nodes.space, setup.heat.is_some());
        let planes_if = |needed: bool, planes: usize| space.field(if needed { planes } else { 0 });
        let scratch = Scratch {
            counts: Counts::default(),
            potential: space.field(2),
            speed_squared: planes_if(has_heat || !setup.is_ideal_gas, 1),
            pressure: planes_if(has_heat || !setup.thrusts.is_empty() || setup.wetting.is_some(), 1),
            acceleration: space.field(C),
            midpoint: setup.new_flow(),
            spare: setup.new_flow(),
            affordable: space.field(1),
            earlier_temperature: planes_if(has_heat, 1),
            earlier_velocity: planes_if(has_heat, C),
            cooling: planes_if(has_heat, 1),
            loans: [planes_if(has_heat, 1), planes_if(has_heat, 1)],
            stresses: mesh.stress.as_ref().map(|factor| factor.columns.field(1)),
            slopes: mesh.slope.as_ref().map(|factor| factor.columns.field(1)),
            friction: Relaxation::new(space),
            diffusion: mesh.laplacian.as_ref().map(|_| Relaxation::new(space)),
            bodies: Bodies::default(),
            backups: Vec::new(),
        };
        Self { runner: Runner::new(fork), scratch }
    }
}
