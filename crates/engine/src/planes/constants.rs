//! Numbers of each node that never change, and that replicas share.

use std::marker::PhantomData;

use super::pass::{Brand, Node, Pass};
use super::space::{Patch, Space};
use crate::packing::Packing;
use crate::simd::{Components, Real, Vector};

/// `N` numbers for each node of a space. They are zero in lanes that hold no node.
pub struct Constants<R, const N: usize = 1, const OF_PATCH: bool = false> {
    /// The space or the patch whose rows they have.
    owner: usize,
    numbers: Vec<R>,
    /// Of a row's place. It is zero if all rows are equal, and only the first is kept.
    mask: usize,
}

pub type PatchConstants<R, const N: usize = 1> = Constants<R, N, true>;

impl<R: Real, const N: usize> Constants<R, N> {
    pub fn new(space: &Space, of: impl Fn(usize) -> [f64; N]) -> Self {
        Self::of_rows(space, space.id, &mut (0..space.rows()), &of)
    }
}

impl<R: Real, const N: usize> PatchConstants<R, N> {
    /// A row of the patch may hold nodes that were not asked for. `of` is called for those too.
    pub fn on(space: &Space, patch: &Patch, of: impl Fn(usize) -> [f64; N]) -> Self {
        assert!(patch.space == space.id, "the patch is of another space");
        Self::of_rows(space, patch.id, &mut patch.rows.iter().map(|&row| row as usize), &of)
    }
}

impl<R: Real, const N: usize, const OF_PATCH: bool> Constants<R, N, OF_PATCH> {
    fn of_rows(
        space: &Space,
        owner: usize,
        rows: &mut dyn Iterator<Item = usize>,
        of: &dyn Fn(usize) -> [f64; N],
    ) -> Self {
        let (mut numbers, mut lanes) = (Vec::new(), Vec::new());
        for row in rows {
            lanes.clear();
            lanes.extend(space.row(row).map(|node| node.map_or([0.0; N], of)));
            (0..N).for_each(|k| numbers.extend(lanes.iter().map(|lane| R::round(lane[k]))));
        }
        let row = N * space.nodes_per_row();
        let is_uniform = numbers.iter().zip(numbers.iter().skip(row)).all(|(a, b)| a.bits() == b.bits());
        numbers.truncate(if is_uniform { row } else { numbers.len() });
        numbers.shrink_to_fit();
        Self { owner, numbers, mask: if is_uniform { 0 } else { usize::MAX } }
    }
}

#[derive(Clone, Copy)]
pub struct ConstantsView<'s, V: Vector, const N: usize, const OF_PATCH: bool> {
    numbers: &'s [V::Real],
    mask: usize,
    lanes_are_nodes: bool,
    brand: Brand<'s, V>,
}

impl<'s, V: Vector> Pass<'s, '_, V> {
    pub fn constants<const N: usize, const OF_PATCH: bool>(
        &self,
        Constants { owner, numbers, mask }: &'s Constants<V::Real, N, OF_PATCH>,
    ) -> ConstantsView<'s, V, N, OF_PATCH> {
        let own = if OF_PATCH { self.patch.map(|patch| patch.id) } else { Some(self.space.id) };
        assert!(own == Some(*owner), "the constants are of another space or patch");
        ConstantsView {
            numbers,
            mask: *mask,
            lanes_are_nodes: self.space.packing == Packing::Nodes,
            brand: PhantomData,
        }
    }
}

impl<'s, V: Vector, const N: usize, const OF_PATCH: bool> ConstantsView<'s, V, N, OF_PATCH> {
    #[inline(always)]
    pub fn vector_at(self, node: Node<'s>) -> Components<V, N> {
        let (mut vector, place) = (Components::zero(), if OF_PATCH { node.place } else { node.row });
        for k in 0..N {
            // SAFETY: they were made for this space or patch, with `N` for each lane of each place that the mask leaves.
            vector[k] = unsafe { number(self.numbers.as_ptr(), (place & self.mask) * N + k, self.lanes_are_nodes) };
        }
        vector
    }
}

impl<'s, V: Vector, const OF_PATCH: bool> ConstantsView<'s, V, 1, OF_PATCH> {
    #[inline(always)]
    pub fn at(self, node: Node<'s>) -> V {
        self.vector_at(node)[0]
    }
}

/// Entry `index` of a list that has a number for each lane, or one for all.
///
/// # Safety
/// The entry must exist.
#[inline(always)]
pub(super) unsafe fn number<V: Vector>(list: *const V::Real, index: usize, by_lane: bool) -> V {
    // SAFETY: the caller's.
    unsafe { if by_lane { V::load(list.add(index * V::WIDTH)) } else { V::fill(*list.add(index)) } }
}
