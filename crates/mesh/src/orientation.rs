//! Checks the shape of cells, and turns those that are inside out.

use crate::vector::{IDENTITY, Vector, cross, dot, norm, sub};
use crate::{Element, MOST_CORNERS};

/// A corner is flat when its volume is below this fraction of the product of its edges.
const FLAT: f64 = 1e-10;

/// What is wrong with a cell.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Defect {
    NoVolume,
    /// The Jacobian vanishes at one corner but not at all.
    FlatCorner,
    /// The Jacobian changes sign.
    Folded,
}

pub(crate) struct Orienter {
    dimension: usize,
    /// For each corner whose Jacobian may differ, its edges as (from, to), right-handed on the reference cell.
    edges: Vec<Vec<(usize, usize)>>,
    /// The order of the corners in the mirror image.
    mirror: Vec<usize>,
    /// An edge no longer than this is lost in the rounding of the coordinates.
    resolution: f64,
}

impl Orienter {
    pub fn new(element: Element, reach: f64) -> Self {
        let (corners, dimension) = (element.corners(), element.dimension());
        let find = |wanted: [u8; 3]| corners.iter().position(|&corner| corner == wanted).expect("it is a corner");
        let edges_at = |corner: usize| {
            let is_next = |other: usize| {
                let has_edge = |facet: &&[usize]| {
                    let ends = |k: usize| [facet[k], facet[(k + 1) % facet.len()]];
                    (0..facet.len()).any(|k| ends(k) == [corner, other] || ends(k) == [other, corner])
                };
                other != corner && (element.is_simplex() || element.facets().iter().any(has_edge))
            };
            let mut edges: Vec<_> = (0..corners.len()).filter(|&other| is_next(other)).map(|to| (corner, to)).collect();
            // The apex of a pyramid has four edges, and no Jacobian of its own.
            (edges.len() == dimension).then(|| {
                let [a, b, c] = jacobian(&edges, |corner| corners[corner].map(f64::from));
                if dot(a, cross(b, c)) < 0.0 {
                    edges[0] = (edges[0].1, edges[0].0);
                }
                edges
            })
        };
        let mirrored = |&[x, y, z]: &[u8; 3]| find(if dimension == 1 { [1 - x, y, z] } else { [y, x, z] });
        let distinct = 0..if element.is_simplex() { 1 } else { corners.len() };
        let (edges, mirror) = (distinct.filter_map(edges_at).collect(), corners.iter().map(mirrored).collect());
        Self { dimension, edges, mirror, resolution: 16.0 * f64::EPSILON * reach }
    }

    /// Reorders `cell` if need be, so that its Jacobian is positive.
    pub fn orient(&self, cell: &mut [u32], points: &[Vector]) -> Result<(), Defect> {
        let (mut positive, mut negative) = (0, 0);
        for edges in &self.edges {
            let jacobian = jacobian(edges, |corner| points[cell[corner] as usize]);
            let lengths = jacobian.map(norm);
            let shortest = lengths[..self.dimension].iter().copied().fold(f64::INFINITY, f64::min);
            let sine = dot(jacobian[0], cross(jacobian[1], jacobian[2])) / lengths.iter().product::<f64>();
            if shortest > self.resolution && sine.abs() > FLAT.max(self.resolution / shortest) {
                *(if sine > 0.0 { &mut positive } else { &mut negative }) += 1;
            }
        }
        match (positive, negative) {
            (0, 0) => return Err(Defect::NoVolume),
            (1.., 1..) => return Err(Defect::Folded),
            _ if positive + negative < self.edges.len() => return Err(Defect::FlatCorner),
            (_, 0) => {}
            (0, _) => {
                let mut before = [0; MOST_CORNERS];
                before[..cell.len()].copy_from_slice(cell);
                cell.iter_mut().zip(&self.mirror).for_each(|(point, &corner)| *point = before[corner]);
            }
        }
        Ok(())
    }
}

/// The edges as vectors, and beyond them the axes.
fn jacobian(edges: &[(usize, usize)], position: impl Fn(usize) -> Vector) -> [Vector; 3] {
    std::array::from_fn(|axis| edges.get(axis).map_or(IDENTITY[axis], |&(from, to)| sub(position(to), position(from))))
}
