//! The symmetric positive system (M + wK) x = b, on the components that are not held.

use super::constants::{Constants, number};
use super::field::Field;
use super::space::Space;
use super::stiffness::Stiffness;
use super::view::{Node, Rows};
use crate::simd::{Components, Real, Vector};

pub struct System<'a, R, const N: usize> {
    pub space: &'a Space,
    /// M is their product.
    pub volumes: &'a Constants<R>,
    pub density: &'a Field<R>,
    pub stiffness: &'a Stiffness<R, N>,
    pub weight: f64,
    pub free: &'a Projectors<R, N>,
}

#[derive(Clone, Copy)]
pub struct Accuracy {
    /// Of the error in the result, over the change that the stiffness makes.
    pub tolerance: f64,
    pub max_iterations: usize,
}

/// For each node, the projector on its free components.
pub struct Projectors<R, const N: usize = 1> {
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
        Self { places: if count > 0 { places } else { Vec::new() }, numbers }
    }
}

#[derive(Clone, Copy)]
pub struct ProjectorsView<'f, V: Vector, const N: usize> {
    places: &'f [u32],
    numbers: &'f [V::Real],
    lanes_are_nodes: bool,
}

impl<V: Vector> Rows<'_, V> {
    #[inline(always)]
    pub fn projectors<'f, const N: usize>(&self, free: &'f Projectors<V::Real, N>) -> ProjectorsView<'f, V, N> {
        ProjectorsView { places: &free.places, numbers: &free.numbers, lanes_are_nodes: self.lanes_are_nodes() }
    }
}

impl<V: Vector, const N: usize> ProjectorsView<'_, V, N> {
    #[inline(always)]
    pub fn project(self, node: Node, vector: Components<V, N>) -> Components<V, N> {
        let Some(&place @ 1..) = self.places.get(node.row) else { return vector };
        let size = N * N * if self.lanes_are_nodes { crate::simd::LANES } else { 1 };
        let (tensor, mut free) = (&self.numbers[(place as usize - 1) * size..][..size], Components::<V, N>::zero());
        for k in 0..N {
            for l in 0..N {
                // SAFETY: the slice holds a whole tensor.
                let entry: V = unsafe { number(tensor.as_ptr(), N * k + l, self.lanes_are_nodes) };
                free[k] = entry.mul_add(vector[l], free[k]);
            }
        }
        free
    }
}

/// What an iteration works on.
pub(super) struct Unknowns<R> {
    pub right_side: Field<R>,
    pub solution: Field<R>,
    /// Turns a residual into a correction. Its square times this is a residual's energy.
    pub gain: Field<R>,
}

/// When a member's iteration has converged.
#[derive(Clone, Copy)]
pub(super) struct Goal {
    /// Of the first residual's energy.
    pub share: f64,
    /// What round-off leaves.
    pub floor: f64,
}

impl Goal {
    pub fn given_first(self, energy: f64) -> f64 {
        self.floor.max(self.share * energy)
    }
}
