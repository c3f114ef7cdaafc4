//! The part of a wall that this process owns.

use std::collections::{BTreeMap, HashMap};

use fluctfem_engine::planes::{Constants, Patch, Space};
use fluctfem_engine::simd::Real;
use fluctfem_schema::Wall;
use fluctfem_schema::tensor::{Point, add, length};

use crate::mesh::Survey;
use crate::units::Units;

/// A node's share of a wall.
#[derive(Clone, Copy, Default)]
pub(crate) struct Share {
    pub area: f64,
    /// The outward area vector.
    pub normal: Point,
    /// The sum of its corners' `slopes`.
    pub slope: Point,
}

pub(crate) struct Face<'a> {
    pub wall: &'a Wall,
    /// By local node.
    pub shares: BTreeMap<usize, Share>,
}

impl<'a> Face<'a> {
    pub fn of_each(walls: &'a [Wall], survey: &Survey, units: Units) -> Vec<Self> {
        let mut locals: HashMap<u32, Option<usize>> =
            walls.iter().flat_map(|wall| &wall.corners).map(|corner| (corner.node, None)).collect();
        for (node, global) in survey.global[..survey.owned].iter().enumerate().filter(|_| !walls.is_empty()) {
            locals.entry(*global).and_modify(|local| *local = Some(node));
        }
        let face = |wall: &'a Wall| {
            let mut shares: BTreeMap<usize, Share> = BTreeMap::new();
            for (place, corner) in wall.corners.iter().enumerate() {
                let Some(node) = locals[&corner.node] else { continue };
                let share = shares.entry(node).or_default();
                share.area += length(corner.normal) / units.area();
                share.normal = add(share.normal, units.area().recip(), corner.normal);
                share.slope = add(share.slope, units.length / units.area(), wall.slope(place));
            }
            Self { wall, shares }
        };
        walls.iter().map(face).collect()
    }

    pub fn patch(&self, space: &Space) -> Patch {
        space.patch(self.shares.keys().copied())
    }

    /// Zero at the other nodes in the patch's rows.
    pub fn constants<R: Real, const N: usize>(
        &self,
        space: &Space,
        of: impl Fn(usize, Share) -> [f64; N],
    ) -> Constants<R, N> {
        Constants::on(space, &self.patch(space), |node| {
            self.shares.get(&node).map_or([0.0; N], |&share| of(node, share))
        })
    }
}
