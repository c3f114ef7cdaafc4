//! What walls leave free.

use super::constants::number;
use super::pass::{Node, Pass};
use super::space::Space;
use crate::formula;
use crate::packing::Packing;
use crate::simd::{Components, Real, Vector};

/// For each node, the projector on its free components.
pub struct Projectors<R, const N: usize = 1> {
    space: usize,
    /// For each row, one more than the number of its projector, or zero. Empty if nothing is held.
    places: Vec<u32>,
    numbers: Vec<R>,
}

impl<R: Real, const N: usize> Projectors<R, N> {
    pub fn new(space: &Space, of: impl Fn(usize) -> Option<[[f64; N]; N]>) -> Self {
        let (mut places, mut numbers, mut count) = (vec![0; space.rows()], Vec::new(), 0);
        for row in 0..space.rows() {
            if space.row(row).flatten().any(|node| of(node).is_some()) {
                count += 1;
                places[row] = count;
                for (k, l) in (0..N * N).map(|entry| (entry / N, entry % N)) {
                    let entry =
                        |node: Option<usize>| node.and_then(&of).map_or(f64::from(k == l), |tensor| tensor[k][l]);
                    numbers.extend(space.row(row).map(entry).map(R::round));
                }
            }
        }
        Self { space: space.id, places: if count > 0 { places } else { Vec::new() }, numbers }
    }
}

#[derive(Clone, Copy)]
pub struct ProjectorsView<'s, V: Vector, const N: usize> {
    places: &'s [u32],
    numbers: &'s [V::Real],
    lanes_are_nodes: bool,
}

impl<'s, V: Vector> Pass<'s, '_, V> {
    pub fn projectors<const N: usize>(&self, free: &'s Projectors<V::Real, N>) -> ProjectorsView<'s, V, N> {
        assert!(free.space == self.space.id, "the projectors are of another space");
        ProjectorsView {
            places: &free.places,
            numbers: &free.numbers,
            lanes_are_nodes: self.space.packing == Packing::Nodes,
        }
    }
}

#[formula]
impl<V: Vector, const N: usize> ProjectorsView<'_, V, N> {
    pub fn project(self, node: Node, vector: Components<V, N>) -> Components<V, N> {
        let Some(&place @ 1..) = self.places.get(node.row) else { return vector };
        let size = N * N * if self.lanes_are_nodes { V::WIDTH } else { 1 };
        let (tensor, mut free) = (&self.numbers[(place as usize - 1) * size..][..size], Components::<V, N>::zero());
        for entry in 0..N * N {
            // SAFETY: the slice holds a whole tensor.
            free[entry / N] += unsafe { number::<V>(tensor.as_ptr(), entry, self.lanes_are_nodes) } * vector[entry % N];
        }
        free
    }
}
