//! The outward normals of named facets.

use std::collections::HashSet;

use fluctfem_mesh::Group;
use fluctfem_mesh::vector::{IDENTITY, Vector, add, cross, dot, norm, scaled, sub};

use crate::space::Space;

/// The part of a group that bounds the fluid.
#[derive(Debug, Clone, PartialEq)]
pub struct Boundary {
    pub name: String,
    /// (node, normal) for each corner of each facet. The normal points outward, and is as long as the corner's share of
    /// the facet's area.
    pub corners: Vec<(u32, Vector)>,
}

pub(crate) fn of_group(space: &Space, group: &Group) -> Boundary {
    let (mut seen, mut corners) = (HashSet::new(), Vec::new());
    let nodes_of = |points: &[u32]| sorted(points.iter().map(|&point| space.node(point) as u32));
    for facet in &group.facets {
        let (points, nodes) = (sorted(facet.iter().copied()), nodes_of(facet));
        if !seen.insert(points) {
            continue;
        }
        // The cells' facets on the same nodes, with their normals.
        let mut sides: Vec<(Vec<u32>, Vec<Vector>)> = Vec::new();
        for (element, cell) in space.cells_around(nodes[0] as usize).map(|cell| space.cell(cell)) {
            for local in element.facets() {
                if sorted(local.iter().map(|&corner| space.node(cell[corner]) as u32)) == nodes {
                    sides.push((local.iter().map(|&corner| cell[corner]).collect(), normals(space, cell, local)));
                }
            }
        }
        for (own, normals) in sides.iter().filter(|side| sorted(side.0.iter().copied()) == points) {
            // On a period of one or two cells, facets that face the same way may share their nodes too.
            let opposes = |other: Vector| dot(total(normals), other) < -0.99 * norm(total(normals)) * norm(other);
            if group.is_cut || !sides.iter().any(|side| opposes(total(&side.1))) {
                corners.extend(own.iter().map(|&point| space.node(point) as u32).zip(normals.iter().copied()));
            }
        }
    }
    Boundary { name: group.name.clone(), corners }
}

fn sorted(members: impl Iterator<Item = u32>) -> [u32; 4] {
    let mut key = [u32::MAX; 4];
    key.iter_mut().zip(members).for_each(|(slot, member)| *slot = member);
    key.sort_unstable();
    key
}

fn total(vectors: &[Vector]) -> Vector {
    vectors.iter().copied().fold([0.0; 3], add)
}

/// The normal at each corner of the `facet` of a positively oriented `cell`.
fn normals(space: &Space, cell: &[u32], facet: &[usize]) -> Vec<Vector> {
    let corners = space.corners(cell);
    let edge = |from: usize, step: usize| sub(corners[facet[(from + step) % facet.len()]], corners[facet[from]]);
    let at = |corner: usize| match facet.len() {
        1 => scaled(IDENTITY[0], if facet[0] == 0 { -1.0 } else { 1.0 }),
        2 => scaled(cross(edge(0, 1), IDENTITY[2]), 0.5),
        count => scaled(cross(edge(corner, 1), edge(corner, count - 1)), if count == 3 { 1.0 / 6.0 } else { 0.25 }),
    };
    (0..facet.len()).map(at).collect()
}
