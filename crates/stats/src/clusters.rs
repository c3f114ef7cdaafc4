//! Connected sets of nodes, such as bubbles, followed across periodic seams.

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

    /// The connected sets of the nodes that pass, largest first.
    pub fn clusters(&self, medium: &Medium, passes: impl Fn(usize) -> bool) -> Vec<Cluster> {
        let displacement = medium.displacement();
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
                    let image = add(place, 1.0, displacement(medium.positions[node], medium.positions[neighbour]));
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
