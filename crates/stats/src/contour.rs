//! The surface on which the density passes a level, and the angle at which it meets a wall.

use std::collections::BTreeMap;

use fluctfem_schema::tensor::{Point, add, dot, length, unit};

use crate::clusters::{Cluster, Connectivity};
use crate::ensemble::Estimate;
use crate::fit::{CircularArc, plane};
use crate::geometry::ends;
use crate::medium::Medium;

/// In widths of an interface: how far a short and a long arc are followed from their wall, and how rough they may be.
const SHORT: f64 = 5.0;
const LONG: f64 = 12.0;
const ROUGHNESS: f64 = 0.25;
/// The cosine of 30°. A wall that turns by more from node to node has an edge there, and so no normal.
const SMOOTH: f64 = 0.866;

/// A wall's outward unit normal at each of its nodes, which is zero on an edge.
pub struct Normals(pub BTreeMap<usize, Point>);

impl Normals {
    /// From the node and the outward normal of each corner of each facet.
    pub fn of(corners: impl IntoIterator<Item = (usize, Point)>) -> Self {
        let mut facets: BTreeMap<usize, Vec<Point>> = BTreeMap::new();
        corners.into_iter().for_each(|(node, normal)| facets.entry(node).or_default().push(normal));
        let mean = |normals: Vec<Point>| {
            let mean = unit(normals.iter().fold([0.0; 3], |sum, &normal| add(sum, 1.0, normal)));
            let is_smooth = normals.iter().all(|&normal| dot(unit(normal), mean).powi(2) > 0.5 * (1.0 + SMOOTH));
            if is_smooth { mean } else { [0.0; 3] }
        };
        Self(facets.into_iter().map(|(node, normals)| (node, mean(normals))).collect())
    }
}

/// The surface of one body.
pub struct Contour<'a> {
    medium: &'a Medium,
    connectivity: &'a Connectivity,
    density: &'a [f64],
    level: f64,
    /// For each node just below the level, the ways from it to the crossings on its edges that are clear of the walls.
    rim: BTreeMap<usize, Vec<Point>>,
}

impl<'a> Contour<'a> {
    /// `clearance` is negative at the nodes where a wall bends the surface.
    pub fn new(
        (medium, connectivity): (&'a Medium, &'a Connectivity),
        body: &Cluster,
        (density, level): (&'a [f64], f64),
        clearance: &[f64],
    ) -> Self {
        let (step, mut is_near) = (medium.step(), vec![false; medium.nodes()]);
        body.nodes.iter().flat_map(|(node, _)| connectivity.neighbours(*node)).for_each(|node| is_near[node] = true);
        let mut rim: BTreeMap<usize, Vec<Point>> = BTreeMap::new();
        for node in (0..medium.nodes()).filter(|&node| is_near[node] && density[node] < level) {
            for other in connectivity.neighbours(node).filter(|&other| density[other] >= level) {
                let share = (level - density[node]) / (density[other] - density[node]);
                let is_clear = (1.0 - share) * clearance[node] + share * clearance[other] > 0.0;
                rim.entry(node).or_default().extend(is_clear.then(|| step(node, other).map(|x| share * x)));
            }
        }
        Self { medium, connectivity, density, level, rim }
    }

    /// Its connected pieces, largest first, without those of specks.
    pub fn pieces(&self) -> Vec<Cluster> {
        let mut pieces = self.connectivity.clusters(self.medium, |node| self.rim.contains_key(&node));
        let largest = pieces.first().map_or(0.0, |piece| piece.volume);
        pieces.retain(|piece| piece.volume > 0.2 * largest);
        pieces
    }

    /// The ways from a node to the surface.
    pub fn crossings(&self, node: usize) -> impl Iterator<Item = Point> + '_ {
        self.rim.get(&node).into_iter().flatten().copied()
    }

    /// The surface's points beside these nodes, given their places.
    pub fn points(&self, nodes: impl IntoIterator<Item = (usize, Point)>) -> Vec<Point> {
        let beside = |(node, place)| self.crossings(node).map(move |way| add(place, 1.0, way));
        nodes.into_iter().flat_map(beside).collect()
    }

    /// Whether the line of contact with the wall passes this node.
    pub fn touches(&self, wall: &Normals, node: usize) -> bool {
        let is_wet = |other: usize| self.density[other] >= self.level && wall.0.contains_key(&other);
        self.rim.contains_key(&node) && wall.0.contains_key(&node) && self.connectivity.neighbours(node).any(is_wet)
    }

    /// In degrees through the denser side, as the mean along the line of contact. NaN unless half of that line has one.
    pub fn contact_angle(&self, wall: &Normals, pieces: &[Cluster], width: f64) -> f64 {
        let nodes = pieces.iter().flat_map(|piece| &piece.nodes).map(|(node, _)| *node);
        let line: Vec<usize> = nodes.filter(|&node| self.touches(wall, node)).collect();
        let angles: Vec<f64> = line.iter().filter_map(|&node| self.angle_at(wall, node, width)).collect();
        if 2 * angles.len() < line.len() { f64::NAN } else { Estimate::of(angles).mean }
    }

    /// Cuts the surface across the line of contact, fits an arc to the cut, and follows that to the wall.
    fn angle_at(&self, wall: &Normals, origin: usize, width: f64) -> Option<f64> {
        let step = self.medium.step();
        let ring = || self.connectivity.neighbours(origin).map(|node| (step(origin, node), self.density[node]));
        let cell = ends(ring().map(|(way, _)| length(way))).1;
        let scale = width.max(cell);
        let across = unit(plane(ring(), self.medium.dimension).0);
        let along = unit(add(wall.0[&origin], -dot(wall.0[&origin], across), across));
        let in_plane = |x: Point| [dot(x, along) / scale, dot(x, across) / scale];
        let off_plane = |x: Point| length(add(add(x, -dot(x, along), along), -dot(x, across), across));
        let cut = |is_member: &dyn Fn(usize) -> bool| {
            let passes = |node, x| is_member(node) && off_plane(x) < cell && length(x) < LONG * scale;
            self.connectivity.reachable(self.medium, origin, passes)
        };

        let mut points = self.points(cut(&|node| self.rim.contains_key(&node)));
        points.retain(|&x| off_plane(x) < 0.6 * cell);
        let fit = |reach: f64| {
            let near = || points.iter().copied().filter(|&x| length(x) < reach * scale);
            Some((CircularArc::through(&near().map(in_plane).collect::<Vec<_>>())?, ends(near().map(length))))
        };
        // The long arc evens out noise and the mesh's grain. The short one follows a curvature that varies.
        let (arc, (nearest, farthest)) = match (fit(SHORT), fit(LONG)?) {
            (Some(short), long) if long.0.roughness > 2.0 * short.0.roughness + 0.02 => short,
            (_, long) => long,
        };
        // An arc says little about what lies further from it than it is long.
        if arc.roughness > ROUGHNESS || farthest - nearest < 0.8 * nearest.max(scale) {
            return None;
        }

        let floor = cut(&|node| wall.0.contains_key(&node));
        let meeting = |(&node, &here): (&usize, &Point)| {
            let ends = self.connectivity.neighbours(node).filter_map(|other| Some((other, *floor.get(&other)?)));
            let meet = move |(other, there): (usize, Point)| {
                let [from, to] = [here, there].map(|x| arc.side(in_plane(x)));
                let share = from / (from - to);
                let place = add(here, share, add(there, -1.0, here));
                (from < 0.0 && to >= 0.0).then(|| (place, share, [wall.0[&node], wall.0[&other]]))
            };
            ends.filter_map(meet).collect::<Vec<_>>()
        };
        let (place, share, [first, second]) =
            floor.iter().flat_map(meeting).min_by(|a, b| length(a.0).total_cmp(&length(b.0)))?;
        let ([u, v], outward) = (arc.normal(in_plane(place)), unit(add(first, share, add(second, -1.0, first))));
        let cosine = u * dot(outward, along) + v * dot(outward, across);
        (dot(first, second) > SMOOTH && length(place) < 2.0 * scale)
            .then(|| cosine.clamp(-1.0, 1.0).acos().to_degrees())
    }
}
