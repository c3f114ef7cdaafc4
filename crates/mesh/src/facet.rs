//! The facets of cells, and those of them that bound the mesh.

use crate::vector::{Vector, add, cross, scaled, sub, unit};
use crate::{Element, Mesh};

const ABSENT: u32 = u32::MAX;

/// Up to four points, in order around a facet.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Facet([u32; 4]);

impl Facet {
    pub fn new(points: impl IntoIterator<Item = u32>) -> Self {
        let mut all = [ABSENT; 4];
        all.iter_mut().zip(points).for_each(|(slot, point)| *slot = point);
        Self(all)
    }

    /// Each runs anticlockwise as seen from outside the cell.
    pub fn all_of(element: Element, cell: &[u32]) -> impl Iterator<Item = Self> {
        element.facets().iter().map(|corners| Self::new(corners.iter().map(|&corner| cell[corner])))
    }

    /// The same whichever cell or file lists the points.
    pub fn key_of(points: &[u32]) -> Self {
        Self::new(points.iter().copied()).key()
    }

    pub fn key(mut self) -> Self {
        self.0.sort_unstable();
        self
    }

    pub fn points(&self) -> &[u32] {
        &self.0[..self.0.iter().take_while(|&&point| point != ABSENT).count()]
    }

    pub fn centre(&self, mesh: &Mesh) -> Vector {
        let sum = self.points().iter().fold([0.0; 3], |sum, &point| add(sum, mesh.points[point as usize]));
        scaled(sum, 1.0 / self.points().len() as f64)
    }

    /// The outward unit normal of an edge or a polygon.
    pub fn normal(&self, mesh: &Mesh) -> Vector {
        let step = |from: u32, to: u32| sub(mesh.points[to as usize], mesh.points[from as usize]);
        unit(match *self.points() {
            [a, b, c, d] => cross(step(a, c), step(b, d)),
            [a, b, c] => cross(step(a, b), step(a, c)),
            _ => cross(step(self.0[0], self.0[1]), [0.0, 0.0, 1.0]),
        })
    }

    fn least(&self) -> usize {
        self.0.into_iter().min().unwrap_or(0) as usize
    }

    /// The same for any order of the points.
    fn fingerprint(&self) -> u64 {
        let mix = |bits: u64| (bits ^ bits >> 31).wrapping_mul(0x9e37_79b9_7f4a_7c15);
        mix(mix(self.0.into_iter().fold(0, |sum: u64, point| sum.wrapping_add(mix(mix(u64::from(point) + 1))))))
    }
}

impl Mesh {
    /// The facets that only one cell has, periodic ones included, in the order of their keys.
    pub(crate) fn rim(&self) -> Vec<Facet> {
        let facets = || self.cells().flat_map(|(element, cell)| Facet::all_of(element, cell));
        // A facet of two cells cancels at its least point, so only those near the rim need be held and sorted.
        let mut odd = vec![0u64; self.points.len()];
        facets().for_each(|facet| odd[facet.least()] ^= facet.fingerprint());
        let mut near: Vec<_> =
            facets().filter(|facet| odd[facet.least()] != 0).map(|facet| (facet.key(), facet)).collect();
        near.sort_unstable();
        near.chunk_by(|a, b| a.0 == b.0).filter(|same| same.len() == 1).map(|same| same[0].1).collect()
    }
}
