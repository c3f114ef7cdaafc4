//! What the moves write between them, and the part of a step that they are taking.

use fluctfem_engine::Members;
use fluctfem_engine::planes::{Bodies, Field, Keys, Relaxation, Team};
use fluctfem_engine::simd::{LANES, Lanes, Real};
use fluctfem_schema::{Cause, Counts};

use crate::setup::Setup;
use crate::state::{Flow, State};

/// Of one thread of control. Nothing in it outlasts a step. A field that the run has no use for has no plane.
pub(crate) struct Scratch<R, const D: usize> {
    pub team: Team,
    pub counts: Counts,
    /// μ, and 1/√ρ.
    pub potential: Field<R>,
    /// The squared speed of the shortest sound wave, unless that is c².
    pub stiffness: Field<R>,
    pub pressure: Field<R>,
    /// A drift's midpoint. Its velocity holds the acceleration before a kick, and the old velocity during friction.
    pub midpoint: Flow<R>,
    /// A drift's result.
    pub next: Flow<R>,
    /// The share of its outflow that each node can afford: as a drift finds it, and as it applies it.
    pub shares: [Field<R>; 2],
    /// With heat: the temperature before conduction, and the relative cooling by expansion per time.
    pub earlier_temperature: Field<R>,
    pub cooling: Field<R>,
    /// On the columns of the factors.
    pub stresses: Option<Field<R>>,
    pub slopes: Option<Field<R>>,
    pub friction: Relaxation<R, D>,
    pub diffusion: Option<Relaxation<R>>,
    pub bodies: Bodies,
    /// States that wait to serve as backups.
    pub spare_states: Vec<State<R>>,
}

impl<R: Real, const D: usize> Scratch<R, D> {
    pub fn new<const C: usize>(setup: &Setup<R, D, C>, fork: bool) -> Self {
        let (mesh, space, has_heat) = (&setup.mesh, &setup.mesh.nodes.space, setup.heat.is_some());
        Self {
            team: space.team(fork),
            counts: Counts::default(),
            potential: space.field(2),
            stiffness: setup.plane_if(has_heat || !setup.is_ideal_gas),
            pressure: setup.plane_if(has_heat || !setup.thrusts.is_empty() || setup.wetting.is_some()),
            midpoint: setup.new_flow(),
            next: setup.new_flow(),
            shares: [space.field(1), space.field(1)],
            earlier_temperature: setup.plane_if(has_heat),
            cooling: setup.plane_if(has_heat),
            stresses: mesh.stress.as_ref().map(|factor| factor.columns.field(1)),
            slopes: mesh.slope.as_ref().map(|factor| factor.columns.field(1)),
            friction: Relaxation::new(space),
            diffusion: mesh.laplacian.as_ref().map(|_| Relaxation::new(space)),
            bodies: Bodies::default(),
            spare_states: Vec::new(),
        }
    }
}

/// Independent sources of noise.
#[derive(Clone, Copy)]
pub(crate) enum Stream {
    Stress,
    Hidden,
    Start,
    /// By its plane.
    Scalar(usize),
}

/// A sub-step, or a part of one, for some members of a batch.
#[derive(Clone, Copy)]
pub(crate) struct Stage {
    pub dt: f64,
    pub first_replica: u32,
    pub step: u64,
    pub substep: u64,
    /// 1 is the whole sub-step, and 2n and 2n + 1 are the halves of n.
    pub piece: u64,
    /// Those whose results count. The other lanes are computed too, and may hold anything.
    pub members: Members,
    /// Why members have dropped out.
    pub causes: [Option<Cause>; LANES],
}

impl Stage {
    pub fn keys<R: Real, const D: usize, const C: usize>(&self, setup: &Setup<R, D, C>, stream: Stream) -> Keys {
        let stream = match stream {
            Stream::Stress => 0,
            Stream::Hidden => 1,
            Stream::Start => 2,
            Stream::Scalar(plane) => 3 + plane as u64,
        };
        let (address, packing) = ([self.step, self.substep, self.piece, stream], setup.mesh.nodes.space.packing());
        Keys::new(setup.properties.seed, packing, self.first_replica, &address)
    }

    pub fn fail(&mut self, members: Members, cause: Cause) {
        members
            .iter()
            .filter(|&member| self.members.contains(member))
            .for_each(|member| self.causes[member] = Some(cause));
        self.members = self.members.without(members);
    }

    /// The sum of a count over the members.
    pub fn total(&self, counts: Lanes) -> u64 {
        self.members.iter().map(|member| counts[member] as u64).sum()
    }
}
