//! The cells of a mesh in a space-filling order, and those around each node.

use fluctfem_mesh::vector::{Vector, add, scaled, sub};
use fluctfem_mesh::{Element, MOST_CORNERS, Mesh, Nodes};

#[derive(Clone, Copy)]
struct Place {
    element: Element,
    /// Into `points`.
    start: usize,
}

pub(crate) struct Space<'a> {
    pub mesh: &'a Mesh,
    pub nodes: Nodes,
    places: Vec<Place>,
    points: Vec<u32>,
    /// The cells around node i are `around[starts[i]..starts[i + 1]]`, ascending.
    starts: Vec<usize>,
    around: Vec<u32>,
}

impl<'a> Space<'a> {
    pub fn new(mesh: &'a Mesh) -> Self {
        let mut space = Self {
            mesh,
            nodes: mesh.nodes(),
            places: Vec::new(),
            points: Vec::new(),
            starts: Vec::new(),
            around: Vec::new(),
        };
        let order = morton_order(mesh);
        space.places.reserve_exact(order.len());
        space.points.reserve_exact(mesh.blocks.iter().map(|block| block.points.len()).sum());
        for (_, block, index) in order {
            let block = &mesh.blocks[block as usize];
            space.places.push(Place { element: block.element, start: space.points.len() });
            space.points.extend(block.cells().nth(index as usize).expect("it was counted"));
        }

        let mut starts = vec![0; space.nodes.positions.len() + 1];
        (0..space.cell_count()).flat_map(|cell| space.distinct_nodes(cell)).for_each(|node| starts[node] += 1);
        (1..starts.len()).for_each(|node| starts[node] += starts[node - 1]);
        let mut around = vec![0; starts[starts.len() - 1]];
        for cell in (0..space.cell_count()).rev() {
            for node in space.distinct_nodes(cell) {
                starts[node] -= 1;
                around[starts[node]] = cell as u32;
            }
        }
        Self { starts, around, ..space }
    }

    pub fn cell_count(&self) -> usize {
        self.places.len()
    }

    #[inline]
    pub fn cell(&self, cell: usize) -> (Element, &[u32]) {
        let Place { element, start } = self.places[cell];
        (element, &self.points[start..][..element.corners().len()])
    }

    #[inline]
    pub fn node(&self, point: u32) -> usize {
        self.nodes.of_point[point as usize] as usize
    }

    pub fn cells_around(&self, node: usize) -> impl Iterator<Item = usize> {
        self.around[self.starts[node]..self.starts[node + 1]].iter().map(|&cell| cell as usize)
    }

    /// Measured from the first corner, so that a mesh far from the origin loses no more digits than it has.
    #[inline]
    pub fn corners(&self, points: &[u32]) -> [Vector; MOST_CORNERS] {
        let mut corners = [[0.0; 3]; MOST_CORNERS];
        for (corner, &point) in corners.iter_mut().zip(points) {
            *corner = sub(self.mesh.points[point as usize], self.mesh.points[points[0] as usize]);
        }
        corners
    }

    /// A point of a facet that two cells run round the same way. True neighbours run round it in opposite ways.
    pub fn overlap(&self) -> Option<u32> {
        let mut facets: Vec<[u32; 4]> = Vec::new();
        (0..self.nodes.positions.len()).find_map(|node| {
            facets.clear();
            for (element, cell) in self.cells_around(node).map(|cell| self.cell(cell)) {
                for facet in element.facets() {
                    let least = (0..facet.len()).min_by_key(|&corner| cell[facet[corner]]).unwrap_or(0);
                    if self.node(cell[facet[least]]) == node {
                        // A polygon may start at any corner. The end of a line has no direction but which end it is.
                        let start = if facet.len() > 2 { least } else { 0 };
                        let mut key = [if facet.len() == 1 { facet[0] as u32 } else { u32::MAX }; 4];
                        key.iter_mut()
                            .zip(facet[start..].iter().chain(&facet[..start]))
                            .for_each(|(slot, &corner)| *slot = cell[corner]);
                        facets.push(key);
                    }
                }
            }
            facets.sort_unstable();
            facets.windows(2).find(|pair| pair[0] == pair[1]).map(|pair| pair[0][0])
        })
    }

    /// A cell that spans a whole period has one node at several corners.
    pub fn distinct_nodes(&self, cell: usize) -> impl Iterator<Item = usize> {
        let nodes = self.cell(cell).1.iter().map(|&point| self.node(point));
        let earlier = nodes.clone();
        nodes
            .enumerate()
            .filter(move |&(corner, node)| earlier.clone().take(corner).all(|other| other != node))
            .map(|pair| pair.1)
    }
}

/// (key, block, index) of each cell, sorted. The order depends on the cells' places alone, not on the file or the units.
fn morton_order(mesh: &Mesh) -> Vec<(u64, u32, u32)> {
    let ([low, _], extent, dimension) = (mesh.bounds(), mesh.extent(), mesh.dimension);
    let bits = (63 / dimension).min(30);
    let spread: Vec<u64> =
        (0..256u64).map(|byte| (0..8).map(|bit| (byte >> bit & 1) << (bit * dimension)).sum()).collect();
    let key = |cell: &[u32]| {
        let sum = cell.iter().fold([0.0; 3], |sum, &point| add(sum, sub(mesh.points[point as usize], low)));
        let centre = scaled(sum, ((1u64 << bits) - 1) as f64 / (extent * cell.len() as f64));
        (0..dimension).fold(0, |key, axis| {
            // The odd shift keeps the centres of a regular mesh off the edges of the bins, where rounding would decide.
            let bin = (centre[axis] + std::f64::consts::FRAC_1_PI) as usize;
            (0..bits.div_ceil(8))
                .fold(key, |key, byte| key | spread[bin >> (8 * byte) & 255] << (8 * byte * dimension + axis))
        })
    };
    let mut order = Vec::with_capacity(mesh.blocks.iter().map(|block| block.cells().len()).sum());
    for (block, number) in mesh.blocks.iter().zip(0..) {
        order.extend(block.cells().zip(0..).map(|(cell, index)| (key(cell), number, index)));
    }
    order.sort_unstable();
    order
}
