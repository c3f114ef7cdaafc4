//! The part of a step that the moves are taking, and the members that have failed in it.

use fluctfem_engine::Members;
use fluctfem_engine::planes::{Keys, Space};
use fluctfem_engine::simd::{LANES, Lanes};
use fluctfem_schema::Cause;

/// Independent sources of noise.
#[derive(Clone, Copy)]
pub(crate) enum Stream {
    Stress,
    Hidden,
    Start,
    /// By its place among the scalars.
    Scalar(usize),
}

/// A sub-step, or a part of one, for some members of a batch.
#[derive(Clone, Copy)]
pub(crate) struct Stage {
    pub dt: f64,
    pub seed: u64,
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
    /// The first of a step.
    pub fn new(seed: u64, first_replica: u32, members: Members, step: u64, dt: f64) -> Self {
        Self { dt, seed, first_replica, step, substep: 0, piece: 1, members, causes: [None; LANES] }
    }

    pub fn keys(&self, space: &Space, stream: Stream) -> Keys {
        let stream = match stream {
            Stream::Stress => 0,
            Stream::Hidden => 1,
            Stream::Start => 2,
            Stream::Scalar(place) => 3 + place as u64,
        };
        Keys::new(self.seed, space, self.first_replica, &[self.step, self.substep, self.piece, stream])
    }

    pub fn fail(&mut self, members: Members, cause: Cause) {
        members.within(self.members).iter().for_each(|member| self.causes[member] = Some(cause));
        self.members = self.members.without(members);
    }

    /// The check of health: a sum over a state is finite only if the state is.
    pub fn fail_unless_finite(&mut self, sums: Lanes) {
        self.fail(self.members.filter(|member| !sums[member].is_finite()), Cause::NotFinite);
    }

    /// The sum of a count over the members.
    pub fn total(&self, counts: Lanes) -> u64 {
        self.members.iter().map(|member| counts[member] as u64).sum()
    }
}
