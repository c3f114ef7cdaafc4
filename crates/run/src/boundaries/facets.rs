//! The facets of a wall, which its list of corners does not show, found among those of the cells.

use std::collections::BTreeMap;

use fluctfem_formats::Geometry;
use fluctfem_mesh::Element;
use fluctfem_schema::tensor::{Point, add, cross, dot, unit};
use fluctfem_schema::{Corner, Wall};

/// In order, and each once.
pub(super) fn nodes_of(wall: &Wall) -> Vec<u32> {
    let mut nodes: Vec<u32> = wall.corners.iter().map(|corner| corner.node).collect();
    nodes.sort_unstable();
    nodes.dedup();
    nodes
}

/// A place among the wall's nodes, and the position of this periodic image.
pub(super) type Vertex = (usize, Point);

/// The facets of cells that lie on the boundary, with all their corners among `nodes`.
pub(super) fn facets(geometry: &Geometry, nodes: &[u32]) -> Vec<Vec<Vertex>> {
    let vertex = |point: u32| {
        let place = nodes.binary_search(&geometry.node_of_point[point as usize]).ok()?;
        Some((place, geometry.points[point as usize]))
    };
    let mut found: BTreeMap<Vec<u32>, Vec<Vertex>> = BTreeMap::new();
    for block in &geometry.blocks {
        let element = block.element.parse::<Element>().ok().filter(|element| element.corners().len() == block.corners);
        let local_facets = element.map_or(&[][..], Element::facets);
        for (cell, local) in
            block.points.chunks(block.corners).flat_map(|cell| local_facets.iter().map(move |local| (cell, local)))
        {
            let Some(facet) = local.iter().map(|&corner| vertex(cell[corner])).collect() else { continue };
            let mut points: Vec<u32> = local.iter().map(|&corner| cell[corner]).collect();
            points.sort_unstable();
            // One that two cells share lies inside.
            if found.remove(&points).is_none() {
                found.insert(points, facet);
            }
        }
    }
    found.into_values().collect()
}

/// The wall's `slopes`. Each corner takes the facet at its node that faces its way.
pub(super) fn slopes(wall: &Wall, geometry: &Geometry) -> Vec<Point> {
    let nodes = nodes_of(wall);
    let mut by_node = vec![Vec::new(); nodes.len()];
    for facet in facets(geometry, &nodes) {
        (0..facet.len()).for_each(|corner| by_node[facet[corner].0].push(normal_and_slope(&facet, corner)));
    }
    let take = |corner: &Corner| {
        let left = &mut by_node[nodes.partition_point(|&node| node < corner.node)];
        let facing = |place: &usize| dot(left[*place].0, corner.normal);
        let best = (0..left.len()).max_by(|a, b| facing(a).total_cmp(&facing(b)));
        best.map_or([0.0; 3], |place| left.swap_remove(place).1)
    };
    wall.corners.iter().map(take).collect()
}

/// The outward unit normal at a corner, and the rate at which the facet's area grows as that corner moves.
fn normal_and_slope(facet: &[Vertex], corner: usize) -> (Point, Point) {
    let edge = |step: usize| add(facet[(corner + step) % facet.len()].1, -1.0, facet[corner].1);
    let (next, previous) = (edge(1), edge(facet.len() - 1));
    match facet.len() {
        1 => ([0.0; 3], [0.0; 3]),
        2 => (unit(cross(next, [0.0, 0.0, if corner == 0 { 1.0 } else { -1.0 }])), unit(next).map(|x| -x)),
        _ => {
            let normal = unit(cross(next, previous));
            (normal, cross(normal, add(previous, -1.0, next)).map(|x| x / 2.0))
        }
    }
}
