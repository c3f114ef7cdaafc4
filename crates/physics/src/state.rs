//! All that a batch carries from one move to the next.

use fluctfem_engine::planes::{Field, Node, Pass, Plane, Space};
use fluctfem_engine::simd::{LANES, Lanes, Real, Vector};
use fluctfem_engine::{Members, formula};

/// ρ, held as its departure from ρ₀, so that small differences of pressure survive single precision.
pub(crate) struct Density<R> {
    /// δ = ρ − ρ₀
    pub excess: Field<R>,
    /// √ρ
    pub root: Field<R>,
    /// ρ₀
    pub origin: f64,
}

/// In single precision only a smaller δ has digits that ρ lacks in double precision.
const TINY: f64 = 1.0 / (1 << 27) as f64;

/// Drops the digits of δ that ρ lacks in a file, so that a checkpoint gives the same δ back.
#[formula]
fn storable<V: Vector>(excess: V, origin: f64) -> V {
    if V::Real::IS_SINGLE {
        excess.max(-excess).if_below(V::splat(TINY / 2.0), excess + TINY - TINY, excess)
    } else {
        excess + origin - origin
    }
}

impl<R: Real> Density<R> {
    pub fn get(&self, slot: usize, member: usize) -> f64 {
        self.origin + self.excess.get(0, slot, member)
    }

    /// As [`DensityView::set`] rounds it.
    pub fn set(&mut self, slot: usize, member: usize, density: f64) {
        let round = |value: f64| -> f64 { R::round(value).into() };
        let (excess, grain) = (round(density - self.origin), if R::IS_SINGLE { TINY } else { self.origin });
        let excess =
            if R::IS_SINGLE && excess.abs() >= TINY / 2.0 { excess } else { round(round(excess + grain) - grain) };
        self.excess.set(0, slot, member, excess);
        self.root.set(0, slot, member, round(excess + round(self.origin)).sqrt());
    }

    pub fn read<'s, V: Vector<Real = R>>(&'s self, pass: &Pass<'s, '_, V>) -> DensityView<'s, V, &'s Field<R>> {
        DensityView { excess: pass.scalar(&self.excess), root: pass.scalar(&self.root), origin: self.origin }
    }

    pub fn write<'s, V: Vector<Real = R>>(
        &'s mut self,
        pass: &Pass<'s, '_, V>,
    ) -> DensityView<'s, V, &'s mut Field<R>> {
        DensityView { excess: pass.scalar(&mut self.excess), root: pass.scalar(&mut self.root), origin: self.origin }
    }
}

pub(crate) struct DensityView<'s, V: Vector, F> {
    pub excess: Plane<'s, V, F>,
    pub root: Plane<'s, V, F>,
    origin: f64,
}

impl<V: Vector, F> Copy for DensityView<'_, V, F> {}
impl<V: Vector, F> Clone for DensityView<'_, V, F> {
    fn clone(&self) -> Self {
        *self
    }
}

#[formula]
impl<'s, V: Vector, F> DensityView<'s, V, F> {
    pub fn at(self, node: Node<'s>) -> V {
        self.excess.at(node) + self.origin
    }
}

#[formula]
impl<'s, V: Vector> DensityView<'s, V, &'s mut Field<V::Real>> {
    pub fn set(self, node: Node<'s>, excess: V) {
        let excess = storable(excess, self.origin);
        self.excess.set(node, excess);
        self.root.set(node, (excess + self.origin).sqrt());
    }
}

pub(crate) struct Flow<R> {
    pub density: Density<R>,
    /// u, and then z.
    pub velocity: Field<R>,
    /// One for each declared scalar.
    pub scalars: Vec<Field<R>>,
}

impl<R: Real> Flow<R> {
    /// Lanes that hold no node or no replica keep this harmless state.
    pub fn new(space: &Space, origin: f64, components: usize, scalars: usize) -> Self {
        let filled = |value: f64| {
            let mut field = space.field(1);
            field.fill(value);
            field
        };
        let density = Density { excess: filled(0.0), root: filled(origin.sqrt()), origin };
        Self { density, velocity: space.field(components), scalars: (0..scalars).map(|_| filled(1.0)).collect() }
    }

    fn fields(&self) -> impl Iterator<Item = &Field<R>> {
        [&self.density.excess, &self.density.root, &self.velocity].into_iter().chain(&self.scalars)
    }

    pub fn fields_mut(&mut self) -> impl Iterator<Item = &mut Field<R>> {
        [&mut self.density.excess, &mut self.density.root, &mut self.velocity].into_iter().chain(&mut self.scalars)
    }

    /// What a drift reads across edges.
    pub fn exchange(&mut self, space: &Space) {
        space.exchange(self.fields_mut().skip(1));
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
        self.flow.fields_mut().zip(other.flow.fields()).for_each(|(to, from)| to.copy_from(from));
        self.tallies.0.copy_from_slice(&other.tallies.0);
    }

    pub fn copy_members(&mut self, other: &Self, members: Members) {
        self.flow.fields_mut().zip(other.flow.fields()).for_each(|(to, from)| to.copy_members(from, members));
        for (to, from) in self.tallies.0.iter_mut().zip(&other.tallies.0) {
            members.iter().for_each(|member| to[member] = from[member]);
        }
    }
}
