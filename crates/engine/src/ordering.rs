//! The order of the nodes, which gives locality, independent rows for the pipeline, and work for threads.
//!
//! It depends on the mesh alone. Sweeps and sums follow it on any number of threads, and so give the same bits.

use std::ops::Range;

use fluctfem_schema::tensor::Point;

use crate::simd::Total;

/// Marks a slot that only fills up a row.
pub const PADDING: u32 = u32::MAX;
/// Enough work to pay for handing it to another thread, and little enough to stay in a cache.
const LEAF_ROWS: usize = 1024;
/// About what the first-level cache holds.
pub const BLOCK_ROWS: usize = 32;

/// Which nodes read which.
pub struct Graph {
    starts: Vec<usize>,
    neighbours: Vec<u32>,
    /// Whether the node's row is of the cheaper kind.
    pub compact: Vec<bool>,
}

impl Graph {
    #[expect(clippy::new_without_default, reason = "it is only ever filled node by node")]
    pub fn new() -> Self {
        Self { starts: vec![0], neighbours: Vec::new(), compact: Vec::new() }
    }

    /// Adds the next node.
    pub fn push(&mut self, neighbours: impl IntoIterator<Item = u32>, compact: bool) {
        self.neighbours.extend(neighbours);
        self.starts.push(self.neighbours.len());
        self.compact.push(compact);
    }

    /// Of an owned node. They include ghosts, and not the node itself.
    #[inline]
    pub fn neighbours(&self, node: u32) -> &[u32] {
        &self.neighbours[self.starts[node as usize]..self.starts[node as usize + 1]]
    }
}

/// The core's neighbours all lie in the leaf. The rim's rows follow it.
pub struct Leaf {
    pub core: Range<usize>,
    pub rim: Range<usize>,
}

impl Leaf {
    pub fn rows(&self) -> Range<usize> {
        self.core.start..self.rim.end
    }
}

/// A nested dissection of the rows.
pub enum Tree {
    Leaf(Leaf),
    /// Two halves with no coupling between them, and then the rows that separate them.
    Split(Box<[Tree; 3]>),
}

pub type Work<'a, T> = &'a (dyn Fn(&Leaf) -> T + Sync);

impl Tree {
    /// For rows that do not read each other.
    pub fn of_unrelated(rows: Range<usize>) -> Self {
        if rows.len() <= 8 * LEAF_ROWS {
            return Self::Leaf(Leaf { rim: rows.end..rows.end, core: rows });
        }
        let middle = rows.start.midpoint(rows.end);
        Self::Split(Box::new([rows.start..middle, middle..rows.end, rows.end..rows.end].map(Self::of_unrelated)))
    }

    /// Calls `work` on every leaf once, and never on two neighbours at the same time.
    pub fn run<T: Total>(&self, work: Work<T>, fork: bool) -> T {
        match self {
            Self::Leaf(leaf) => work(leaf),
            Self::Split(parts) => {
                let run = |part: usize| parts[part].run(work, fork);
                let (first, second) = if fork { rayon::join(|| run(0), || run(1)) } else { (run(0), run(1)) };
                first.merge(second).merge(run(2))
            }
        }
    }
}

pub struct Orderer<'a> {
    graph: &'a Graph,
    positions: &'a [Point],
    width: usize,
    /// Labels the halves that are being separated; every split takes fresh labels.
    labels: Vec<u32>,
    last_label: u32,
    colours: Vec<u8>,
    /// The node in each slot so far.
    pub nodes: Vec<u32>,
}

impl<'a> Orderer<'a> {
    pub fn new(graph: &'a Graph, positions: &'a [Point], nodes_per_row: usize) -> Self {
        let (labels, colours) = (vec![0; positions.len()], vec![u8::MAX; positions.len()]);
        Self { graph, positions, width: nodes_per_row, labels, last_label: 0, colours, nodes: Vec::new() }
    }

    /// Gives the next slots to these nodes.
    pub fn dissect(&mut self, mut nodes: Vec<u32>) -> Tree {
        if nodes.len() <= LEAF_ROWS * self.width {
            self.last_label += 1;
            nodes.iter().for_each(|&node| self.labels[node as usize] = self.last_label);
            let is_inside = |node: &u32| self.labels[*node as usize] == self.last_label;
            let (core, rim) = nodes.iter().partition(|&&node| self.graph.neighbours(node).iter().all(is_inside));
            return Tree::Leaf(Leaf { core: self.append(core), rim: self.append(rim) });
        }
        let middle = nodes.len() / 2;
        self.bisect(&mut nodes, middle);
        let mut halves = [nodes.split_off(middle), nodes];
        let labels = [self.last_label + 1, self.last_label + 2];
        self.last_label += 2;
        for side in 0..2 {
            halves[side].iter().for_each(|&node| self.labels[node as usize] = labels[side]);
        }
        // The second side finds something only where a matrix's pattern is not quite symmetric.
        let mut separator = Vec::new();
        for side in 0..2 {
            halves[side].retain(|&node| {
                let touches = self.graph.neighbours(node).iter().any(|&j| self.labels[j as usize] == labels[1 - side]);
                if touches {
                    self.labels[node as usize] = 0;
                    separator.push(node);
                }
                !touches
            });
        }
        let [upper, lower] = halves;
        Tree::Split(Box::new([self.dissect(lower), self.dissect(upper), self.dissect(separator)]))
    }

    fn append(&mut self, mut nodes: Vec<u32>) -> Range<usize> {
        let first = self.nodes.len() / self.width;
        self.append_blocks(&mut nodes);
        self.nodes.resize(self.nodes.len().next_multiple_of(self.width), PADDING);
        first..self.nodes.len() / self.width
    }

    fn append_blocks(&mut self, nodes: &mut [u32]) {
        let block = BLOCK_ROWS * self.width;
        if nodes.len() > block {
            let middle = nodes.len().div_ceil(block) / 2 * block;
            self.bisect(nodes, middle);
            let (lower, upper) = nodes.split_at_mut(middle);
            self.append_blocks(lower);
            return self.append_blocks(upper);
        }
        // Nodes of one colour are not neighbours, so their updates overlap in the processor.
        let positions = self.positions;
        nodes.sort_unstable_by(|&a, &b| {
            let by_place = positions[a as usize].partial_cmp(&positions[b as usize]);
            by_place.unwrap_or(std::cmp::Ordering::Equal).then(a.cmp(&b))
        });
        for &node in nodes.iter() {
            let taken = |taken, &j: &u32| taken | 1u64.unbounded_shl(self.colours[j as usize].into());
            self.colours[node as usize] = self.graph.neighbours(node).iter().fold(0, taken).trailing_ones() as u8;
        }
        // The nodes of a row should be of one kind and degree, or the row takes on the cost of its dearest.
        let graph = self.graph;
        nodes.sort_by_key(|&n| (!graph.compact[n as usize], graph.neighbours(n).len(), self.colours[n as usize]));
        self.nodes.extend_from_slice(nodes);
    }

    /// Puts the `middle` nodes that come first along the longest side before the others.
    fn bisect(&self, nodes: &mut [u32], middle: usize) {
        let (mut low, mut high) = ([f64::INFINITY; 3], [f64::NEG_INFINITY; 3]);
        for position in nodes.iter().map(|&node| self.positions[node as usize]) {
            (0..3).for_each(|k| (low[k], high[k]) = (low[k].min(position[k]), high[k].max(position[k])));
        }
        let axis = (0..3).max_by(|&a, &b| (high[a] - low[a]).total_cmp(&(high[b] - low[b]))).unwrap_or(0);
        nodes.select_nth_unstable_by(middle, |&a, &b| {
            let along = |k: usize| self.positions[a as usize][k % 3].total_cmp(&self.positions[b as usize][k % 3]);
            along(axis).then_with(|| along(axis + 1)).then_with(|| along(axis + 2)).then(a.cmp(&b))
        });
    }
}
