//! The part of a wall that this process owns.

use std::collections::{BTreeMap, HashMap};

use fluctfem_engine::planes::{Patch, PatchConstants, Space};
use fluctfem_engine::simd::Real;
use fluctfem_schema::Wall;
use fluctfem_schema::tensor::{Point, add, length};

use crate::mesh::Nodes;
use crate::units::Units;

/// A node's part of a wall.
#[derive(Clone, Copy, Default)]
pub(crate) struct Portion {
    pub area: f64,
    /// The outward area vector.
    pub normal: Point,
    /// The sum of its corners' `slopes`.
    pub slope: Point,
}

pub(crate) struct Face<'a> {
    pub wall: &'a Wall,
    /// By local node.
    pub portions: BTreeMap<usize, Portion>,
    pub patch: Patch,
}

impl<'a> Face<'a> {
    pub fn of_each<R>(walls: &'a [Wall], Nodes { space, geometry, .. }: &Nodes<R>, units: Units) -> Vec<Self> {
        let mut locals: HashMap<u32, Option<usize>> =
            walls.iter().flat_map(|wall| &wall.corners).map(|corner| (corner.node, None)).collect();
        for (node, global) in geometry.global[..geometry.owned].iter().enumerate().filter(|_| !walls.is_empty()) {
            locals.entry(*global).and_modify(|local| *local = Some(node));
        }
        let face = |wall: &'a Wall| {
            let mut portions: BTreeMap<usize, Portion> = BTreeMap::new();
            for (place, corner) in wall.corners.iter().enumerate() {
                let Some(node) = locals[&corner.node] else { continue };
                let portion = portions.entry(node).or_default();
                portion.area += length(corner.normal) / units.area();
                portion.normal = add(portion.normal, units.area().recip(), corner.normal);
                portion.slope = add(portion.slope, units.length / units.area(), wall.slope(place));
            }
            Self { wall, patch: space.patch(portions.keys().copied()), portions }
        };
        walls.iter().map(face).collect()
    }

    /// Zero at the other nodes in the patch's rows.
    pub fn constants<R: Real, const N: usize>(
        &self,
        space: &Space,
        of: impl Fn(usize, Portion) -> [f64; N],
    ) -> PatchConstants<R, N> {
        PatchConstants::on(space, &self.patch, |node| {
            self.portions.get(&node).map_or([0.0; N], |&portion| of(node, portion))
        })
    }
}
