//! Which nodes share a row, and the order of the rows.

use fluctfem_schema::tensor::Point;

use crate::ordering::{Graph, Orderer, PADDING, Tree};
use crate::packing::Packing;
use crate::simd::LANES;

/// Below this share of rows whose neighbours are whole rows, translates are not worth their padding.
const WORTHWHILE: f64 = 0.3;

/// The node in each lane of each row, and a dissection of the rows. `positions` has the ghosts after the owned nodes.
pub(super) fn arrange(
    graph: &Graph,
    positions: &[Point],
    owned: usize,
    packing: Packing,
    lanes: usize,
) -> (Vec<u32>, Tree) {
    let Some(bundles) = (packing == Packing::Nodes).then(|| translates(&positions[..owned], lanes)).flatten() else {
        let mut orderer = Orderer::new(graph, positions, packing.nodes_per_row(lanes));
        let tree = orderer.dissect((0..owned as u32).collect());
        return (orderer.nodes, tree);
    };
    let real = |bundle: &[u32; LANES]| (*bundle).into_iter().filter(|&node| node != PADDING);
    let mut bundle_of = vec![0; owned];
    bundles.iter().zip(0..).for_each(|(bundle, index)| real(bundle).for_each(|node| bundle_of[node as usize] = index));
    let (mut quotient, mut others) = (Graph::new(), Vec::new());
    for (bundle, index) in bundles.iter().zip(0..) {
        let neighbours = real(bundle).flat_map(|node| graph.neighbours(node));
        others.extend(neighbours.filter_map(|&node| bundle_of.get(node as usize)).filter(|&&other| other != index));
        others.sort_unstable();
        others.dedup();
        quotient.push(others.drain(..), true);
    }
    let corners: Vec<Point> = bundles.iter().map(|bundle| positions[bundle[0] as usize]).collect();
    let mut orderer = Orderer::new(&quotient, &corners, 1);
    let tree = orderer.dissect((0..bundles.len() as u32).collect());
    (orderer.nodes.iter().flat_map(|&bundle| &bundles[bundle as usize][..lanes]).copied().collect(), tree)
}

/// If the nodes form a grid, cuts it into an equal block for each lane, and gives the nodes at each place of a block.
///
/// On a uniform grid they have the same coefficients and their neighbours form a row too, just as replicas do.
fn translates(positions: &[Point], lanes: usize) -> Option<Vec<[u32; LANES]>> {
    let levels = [0, 1, 2].map(|axis| levels(positions, axis));
    let counts = [0, 1, 2].map(|axis| levels[axis].len());
    if counts.iter().try_fold(1usize, |product, &count| product.checked_mul(count)) != Some(positions.len()) {
        return None;
    }
    let regular_share = |cuts: &[usize; 3]| {
        let along = |axis: usize| {
            let side = counts[axis].div_ceil(cuts[axis]);
            let irregular = if cuts[axis] == 1 { 0 } else { 2 + side * cuts[axis] - counts[axis] };
            side.saturating_sub(irregular) as f64 / side as f64
        };
        along(0) * along(1) * along(2)
    };
    let halvings = lanes.ilog2();
    let choices = (0..=halvings).flat_map(|x| (0..=halvings - x).map(move |y| [1 << x, 1 << y, lanes >> (x + y)]));
    let cuts = choices.max_by(|a, b| regular_share(a).total_cmp(&regular_share(b)))?;
    if regular_share(&cuts) < WORTHWHILE {
        return None;
    }
    let sides = [0, 1, 2].map(|axis| counts[axis].div_ceil(cuts[axis]));
    let mut bundles = vec![[PADDING; LANES]; sides.iter().product()];
    for (position, node) in positions.iter().zip(0..) {
        let (mut bundle, mut lane) = (0, 0);
        for axis in 0..3 {
            let index = levels[axis].partition_point(|&level| level <= position[axis]).checked_sub(1)?;
            (bundle, lane) = (bundle * sides[axis] + index % sides[axis], lane * cuts[axis] + index / sides[axis]);
        }
        if std::mem::replace(&mut bundles[bundle][lane], node) != PADDING {
            return None;
        }
    }
    Some(bundles)
}

/// The lowest of each cluster of coordinates that differ only by round-off.
fn levels(positions: &[Point], axis: usize) -> Vec<f64> {
    let mut values: Vec<f64> = positions.iter().map(|position| position[axis]).collect();
    values.sort_unstable_by(f64::total_cmp);
    let extent = values.last().zip(values.first()).map_or(0.0, |(last, first)| last - first);
    values.dedup_by(|next, kept| *next - *kept <= 1e-9 * extent);
    values
}
