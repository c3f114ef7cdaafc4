//! All that a batch carries from one move to the next.

use fluctfem_engine::Members;
use fluctfem_engine::planes::{Field, Space, Team};
use fluctfem_engine::simd::{LANES, Lanes, Real};

pub(crate) struct Flow<R> {
    pub density: Field<R>,
    /// √ρ
    pub root: Field<R>,
    /// u, and then z.
    pub velocity: Field<R>,
    /// A plane for each declared scalar.
    pub scalars: Field<R>,
}

impl<R: Real> Flow<R> {
    /// Lanes that hold no node or no replica keep this harmless state.
    pub fn new(space: &Space, components: usize, scalars: usize) -> Self {
        let [mut density, mut root, velocity, mut scalars] =
            [1, 1, components, scalars].map(|planes| space.field(planes));
        [&mut density, &mut root, &mut scalars].into_iter().for_each(|field| field.fill(1.0));
        Self { density, root, velocity, scalars }
    }

    fn fields(&self) -> [&Field<R>; 4] {
        [&self.density, &self.root, &self.velocity, &self.scalars]
    }

    pub fn fields_mut(&mut self) -> [&mut Field<R>; 4] {
        [&mut self.density, &mut self.root, &mut self.velocity, &mut self.scalars]
    }

    /// What a drift reads across edges.
    pub fn share(&mut self, space: &Space, team: &mut Team) {
        space.share(team, &mut [&mut self.root, &mut self.velocity, &mut self.scalars]);
    }
}

/// What has passed through the boundaries on this process, by member.
#[derive(Clone)]
pub(crate) struct Tallies(pub Vec<Lanes>);

impl Tallies {
    pub fn add(&mut self, place: usize, factor: f64, amounts: Lanes) {
        (0..LANES).for_each(|member| self.0[place][member] += factor * amounts[member]);
    }
}

pub(crate) struct State<R> {
    pub flow: Flow<R>,
    pub tallies: Tallies,
}

impl<R: Real> State<R> {
    pub fn copy_from(&mut self, other: &Self) {
        self.flow.fields_mut().into_iter().zip(other.flow.fields()).for_each(|(to, from)| to.copy_from(from));
        self.tallies.0.copy_from_slice(&other.tallies.0);
    }

    pub fn copy_members(&mut self, other: &Self, members: Members) {
        let pairs = self.flow.fields_mut().into_iter().zip(other.flow.fields());
        pairs.for_each(|(to, from)| to.copy_members(from, members));
        for (to, from) in self.tallies.0.iter_mut().zip(&other.tallies.0) {
            members.iter().for_each(|member| to[member] = from[member]);
        }
    }
}
