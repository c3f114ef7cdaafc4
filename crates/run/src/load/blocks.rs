//! Cuts a grid of nodes into boxes. Each is a grid again, on which one replica runs about three times as fast.

use std::collections::BTreeSet;

use fluctfem_cli::Result;
use fluctfem_formats::OperatorFolder;

/// Coordinates within two of these shares of the mesh's extent differ by round-off.
const RESOLUTION: f64 = 1e-9;
/// The largest box over the mean, beyond which the graph is cut instead.
const WORST_LOAD: f64 = 1.1;

/// The rank of each node. None unless the nodes are all the points of a grid that these ranks can share evenly.
pub(super) fn owners(folder: &OperatorFolder, ranks: usize) -> Result<Option<Vec<u32>>> {
    let (nodes, mut low, mut high) = (folder.info().nodes as usize, [f64::MAX; 3], [f64::MIN; 3]);
    if folder.info().dimension == 1 {
        return Ok(None);
    }
    folder.for_each_node(|_, x, _| (0..3).for_each(|k| (low[k], high[k]) = (low[k].min(x[k]), high[k].max(x[k]))))?;
    let tick = |x: [f64; 3], k: usize| ((x[k] - low[k]) / (RESOLUTION * (high[k] - low[k]))) as u64;
    let mut levels: [BTreeSet<u64>; 3] = Default::default();
    let points = |levels: &[BTreeSet<u64>; 3]| levels.iter().map(BTreeSet::len).fold(1, usize::saturating_mul);
    folder.for_each_node(|_, x, _| {
        for k in 0..3 {
            let near = tick(x, k).saturating_sub(2)..=tick(x, k) + 2;
            if points(&levels) <= nodes && levels[k].range(near).next().is_none() {
                levels[k].insert(tick(x, k));
            }
        }
    })?;
    let counts = levels.each_ref().map(BTreeSet::len);
    let Some(cuts) = (points(&levels) == nodes).then(|| best_cuts(counts, ranks)).flatten() else { return Ok(None) };
    let (levels, mut owners) = (levels.map(Vec::from_iter), vec![0; nodes]);
    folder.for_each_node(|node, x, _| {
        let index = |k: usize| levels[k].partition_point(|&level| level + 2 < tick(x, k));
        owners[node as usize] = (0..3).fold(0, |rank, k| rank * cuts[k] + index(k) * cuts[k] / counts[k]) as u32;
    })?;
    // Nodes that coincide, as on a baffle, can make up the number without filling the grid.
    let mut loads = vec![0; ranks];
    owners.iter().for_each(|&owner| loads[owner as usize] += 1);
    Ok((!loads.contains(&0)).then_some(owners))
}

/// The boxes along each axis, for the least area of cuts.
fn best_cuts(counts: [usize; 3], ranks: usize) -> Option<[usize; 3]> {
    let divisors = |number: usize| (1..=number).filter(move |&divisor| number.is_multiple_of(divisor));
    let choices = divisors(ranks).flat_map(|x| divisors(ranks / x).map(move |y| [x, y, ranks / x / y]));
    let cuts_per_node = |cuts: &[usize; 3], k: usize| cuts[k] as f64 / counts[k] as f64;
    let load = |cuts: &[usize; 3]| {
        (0..3).map(|k| counts[k].div_ceil(cuts[k]) as f64 * cuts_per_node(cuts, k)).product::<f64>()
    };
    let area = |cuts: &[usize; 3]| (0..3).map(|k| cuts_per_node(cuts, k)).sum::<f64>();
    let is_even = |cuts: &[usize; 3]| (0..3).all(|k| cuts[k] <= counts[k]) && load(cuts) <= WORST_LOAD;
    choices.filter(is_even).min_by(|a, b| area(a).total_cmp(&area(b)))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn boxes_are_compact_and_even() {
        assert_eq!(best_cuts([64; 3], 8), Some([2; 3]));
        assert_eq!(best_cuts([300, 100, 1], 12), Some([6, 2, 1]));
        assert_eq!(best_cuts([5, 5, 1], 2), None);
    }
}
