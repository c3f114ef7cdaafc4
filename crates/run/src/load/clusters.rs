//! Compact clusters of nodes, from a k-d tree over a sample of their positions.

use fluctfem_cli::Result;
use fluctfem_formats::OperatorFolder;

use crate::checksum::scramble;

const SAMPLES_PER_CLUSTER: u64 = 4;

#[derive(Clone, Copy, Default)]
struct Point {
    position: [f64; 3],
    node: u32,
}

impl Point {
    /// The node's number breaks the ties of a lattice.
    fn compare(&self, other: &Self, axis: usize) -> std::cmp::Ordering {
        self.position[axis].total_cmp(&other.position[axis]).then(self.node.cmp(&other.node))
    }
}

/// The cluster of each node, out of 2^`depth` of about equal size. Clusters with close numbers lie close together.
pub(super) fn of_nodes(folder: &OperatorFolder, depth: u32) -> Result<Vec<u32>> {
    let (nodes, clusters) = (folder.info().nodes, 1usize << depth);
    let stride = (nodes / (SAMPLES_PER_CLUSTER << depth)).max(1);
    let mut sample = Vec::new();
    folder.for_each_node(|node, position, _| {
        // At random, since every n-th node of a box may lie on a few lines.
        if scramble(node.into()).is_multiple_of(stride) {
            sample.push(Point { position, node });
        }
    })?;
    let mut cuts = vec![(0, Point::default()); clusters];
    split(&mut sample, 1, &mut cuts);

    let mut cluster = vec![0; nodes as usize];
    folder.for_each_node(|node, position, _| {
        let mut branch = 1;
        while let Some((axis, median)) = cuts.get(branch) {
            branch = 2 * branch + usize::from(Point { position, node }.compare(median, *axis).is_ge());
        }
        cluster[node as usize] = (branch - clusters) as u32;
    })?;
    Ok(cluster)
}

/// Cuts across the widest axis. The children of `branch` are `2 branch` and `2 branch + 1`.
fn split(points: &mut [Point], branch: usize, cuts: &mut [(usize, Point)]) {
    if branch >= cuts.len() || points.is_empty() {
        return;
    }
    let width = |axis: usize| {
        let coordinates = || points.iter().map(|point| point.position[axis]);
        coordinates().fold(f64::MIN, f64::max) - coordinates().fold(f64::MAX, f64::min)
    };
    let axis = (0..3).max_by(|&a, &b| width(a).total_cmp(&width(b))).unwrap_or(0);
    let middle = points.len() / 2;
    cuts[branch] = (axis, *points.select_nth_unstable_by(middle, |a, b| a.compare(b, axis)).1);
    let (lower, upper) = points.split_at_mut(middle);
    split(lower, 2 * branch, cuts);
    split(upper, 2 * branch + 1, cuts);
}
