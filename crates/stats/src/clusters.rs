//! Connected sets of nodes, such as bubbles, followed across periodic seams.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BinaryHeap};

use fluctfem_schema::tensor::{Point, add, length};

use crate::medium::Medium;

/// Two nodes are neighbours if they share a cell.
pub struct Connectivity {
    /// Where each cell's nodes begin in `corners`, and then their number.
    cell_starts: Vec<usize>,
    corners: Vec<u32>,
    /// The same for each node's cells.
    node_starts: Vec<usize>,
    cells: Vec<u32>,
}

#[derive(Debug, Clone)]
pub struct Cluster {
    /// Each node, at the periodic image that makes the cluster one piece.
    pub nodes: Vec<(usize, Point)>,
    pub volume: f64,
    /// Whether it joins its own periodic image, as a slab does. It then has no centre.
    pub spans: bool,
}

impl Cluster {
    /// By volume, among the images of its nodes.
    pub fn centre(&self, medium: &Medium) -> Option<Point> {
        let term = |sum, &(node, place): &(usize, Point)| add(sum, medium.volumes[node] / self.volume, place);
        (!self.spans).then(|| self.nodes.iter().fold([0.0; 3], term))
    }
}

impl Connectivity {
    /// From the nodes of each cell, which are numbered below `nodes`.
    pub fn new<C: IntoIterator<Item = u32>>(nodes: usize, cells: impl IntoIterator<Item = C>) -> Self {
        let (mut cell_starts, mut corners) = (vec![0], Vec::new());
        for cell in cells {
            corners.extend(cell);
            cell_starts.push(corners.len());
        }
        let mut node_starts = vec![0; nodes + 1];
        corners.iter().for_each(|&node| node_starts[node as usize + 1] += 1);
        (0..nodes).for_each(|node| node_starts[node + 1] += node_starts[node]);
        let (mut next, mut cells) = (node_starts.clone(), vec![0; corners.len()]);
        for (cell, ends) in cell_starts.windows(2).enumerate() {
            for &node in &corners[ends[0]..ends[1]] {
                cells[next[node as usize]] = cell as u32;
                next[node as usize] += 1;
            }
        }
        Self { cell_starts, corners, node_starts, cells }
    }

    /// With repeats, and with the node itself.
    pub fn neighbours(&self, node: usize) -> impl Iterator<Item = usize> + '_ {
        let corners = |&cell: &u32| &self.corners[self.cell_starts[cell as usize]..self.cell_starts[cell as usize + 1]];
        self.cells[self.node_starts[node]..self.node_starts[node + 1]]
            .iter()
            .flat_map(corners)
            .map(|&node| node as usize)
    }

    /// The nodes that are joined to `origin` through those that pass, each with the way to it.
    pub(crate) fn reachable(
        &self,
        medium: &Medium,
        origin: usize,
        passes: impl Fn(usize, Point) -> bool,
    ) -> BTreeMap<usize, Point> {
        let (step, mut found, mut waiting) = (medium.step(), BTreeMap::from([(origin, [0.0; 3])]), vec![origin]);
        while let Some(node) = waiting.pop() {
            for other in self.neighbours(node) {
                let way = add(found[&node], 1.0, step(node, other));
                if !found.contains_key(&other) && passes(other, way) {
                    found.insert(other, way);
                    waiting.push(other);
                }
            }
        }
        found
    }

    /// From each node to the nearest of some points, each given as a node and the way from it. Infinite with none.
    pub fn distances(&self, medium: &Medium, points: impl IntoIterator<Item = (usize, Point)>) -> Vec<f64> {
        let (step, mut offers) = (medium.step(), points.into_iter().collect::<Vec<_>>());
        let (mut ways, mut distances) = (vec![[0.0; 3]; medium.nodes()], vec![f64::INFINITY; medium.nodes()]);
        let (mut queue, mut is_done) = (BinaryHeap::new(), vec![false; medium.nodes()]);
        loop {
            for (node, way) in offers.drain(..) {
                if length(way) < distances[node] {
                    (ways[node], distances[node]) = (way, length(way));
                    queue.push(Reverse((distances[node].to_bits(), node)));
                }
            }
            // The nearest node that is left offers its point to its neighbours.
            let Some(Reverse((_, node))) = queue.pop() else { return distances };
            if !std::mem::replace(&mut is_done[node], true) {
                let others = self.neighbours(node).filter(|&other| !is_done[other]);
                offers.extend(others.map(|other| (other, add(ways[node], -1.0, step(node, other)))));
            }
        }
    }

    /// The connected sets of the nodes that pass, largest first.
    pub fn clusters(&self, medium: &Medium, passes: impl Fn(usize) -> bool) -> Vec<Cluster> {
        let step = medium.step();
        let shortest_period = medium.periods.iter().map(|&period| length(period)).fold(f64::INFINITY, f64::min);
        let (mut places, mut clusters) = (vec![None; medium.nodes()], Vec::new());
        for seed in (0..medium.nodes()).filter(|&node| passes(node)) {
            if places[seed].is_some() {
                continue;
            }
            places[seed] = Some(medium.positions[seed]);
            let mut cluster = Cluster { nodes: vec![(seed, medium.positions[seed])], volume: 0.0, spans: false };
            let mut visited = 0;
            while let Some(&(node, place)) = cluster.nodes.get(visited) {
                visited += 1;
                cluster.volume += medium.volumes[node];
                for neighbour in self.neighbours(node).filter(|&neighbour| passes(neighbour)) {
                    let image = add(place, 1.0, step(node, neighbour));
                    match places[neighbour] {
                        Some(known) => cluster.spans |= length(add(image, -1.0, known)) > 0.5 * shortest_period,
                        None => {
                            places[neighbour] = Some(image);
                            cluster.nodes.push((neighbour, image));
                        }
                    }
                }
            }
            clusters.push(cluster);
        }
        clusters.sort_by(|a, b| b.volume.total_cmp(&a.volume));
        clusters
    }
}
