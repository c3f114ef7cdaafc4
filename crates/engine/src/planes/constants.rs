//! Numbers of each node that never change, and that replicas share.

use std::marker::PhantomData;

use super::space::{Patch, Space};
use super::view::{Brand, Node, Rows, load};
use crate::simd::{Components, LANES, Real, Vector};

/// `N` numbers for each node of a space or of a patch. They are zero in lanes that hold no node.
pub struct Constants<R, const N: usize = 1> {
    numbers: Vec<R>,
    /// Of all the rows.
    lanes: usize,
    /// Of a row's place. It is zero if all rows are equal, and only the first is kept.
    mask: usize,
}

impl<R: Real, const N: usize> Constants<R, N> {
    pub fn new(space: &Space, of: impl Fn(usize) -> [f64; N]) -> Self {
        Self::of_rows(space, 0..space.rows(), &of)
    }

    /// A row of the patch may hold nodes that were not asked for. `of` is called for those too.
    pub fn on(space: &Space, patch: &Patch, of: impl Fn(usize) -> [f64; N]) -> Self {
        Self::of_rows(space, patch.rows.iter().map(|&row| row as usize), &of)
    }

    fn of_rows(space: &Space, rows: impl Iterator<Item = usize>, of: &dyn Fn(usize) -> [f64; N]) -> Self {
        let (mut numbers, mut lanes) = (Vec::new(), Vec::new());
        for row in rows {
            lanes.clear();
            lanes.extend(space.row(row).map(|node| node.map_or([0.0; N], of)));
            (0..N).for_each(|k| numbers.extend(lanes.iter().map(|lane| R::round(lane[k]))));
        }
        let (lanes, row) = (numbers.len() / N, N * space.packing.nodes_per_row());
        let is_uniform = numbers.iter().zip(numbers.iter().skip(row)).all(|(a, b)| a.bits() == b.bits());
        numbers.truncate(if is_uniform { row } else { numbers.len() });
        numbers.shrink_to_fit();
        Self { numbers, lanes, mask: if is_uniform { 0 } else { usize::MAX } }
    }
}

#[derive(Clone, Copy)]
pub struct ConstantsView<'r, 'f, V: Vector, const N: usize> {
    numbers: &'f [V::Real],
    mask: usize,
    lanes_are_nodes: bool,
    brand: Brand<'r, V>,
}

impl<'r, V: Vector> Rows<'r, V> {
    /// They must be those of the patch, if the pass covers one.
    #[inline(always)]
    pub fn constants<'f, const N: usize>(&self, constants: &'f Constants<V::Real, N>) -> ConstantsView<'r, 'f, V, N> {
        let lanes = self.patch.map_or(self.space.nodes.len(), |rows| rows.len() * self.space.packing.nodes_per_row());
        assert!(constants.lanes == lanes, "the constants are of other rows");
        ConstantsView {
            numbers: &constants.numbers,
            mask: constants.mask,
            lanes_are_nodes: self.lanes_are_nodes(),
            brand: PhantomData,
        }
    }
}

impl<'r, V: Vector, const N: usize> ConstantsView<'r, '_, V, N> {
    #[inline(always)]
    pub fn vector_at(self, node: Node<'r>) -> Components<V, N> {
        let mut vector = Components::zero();
        for k in 0..N {
            // SAFETY: `Rows::constants` has checked that there are `N` for each lane of each place that the mask leaves.
            vector[k] =
                unsafe { number(self.numbers.as_ptr(), (node.place & self.mask) * N + k, self.lanes_are_nodes) };
        }
        vector
    }
}

impl<'r, V: Vector> ConstantsView<'r, '_, V, 1> {
    #[inline(always)]
    pub fn at(self, node: Node<'r>) -> V {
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
    unsafe { if by_lane { load(list.add(index * LANES)) } else { V::splat((*list.add(index)).into()) } }
}
