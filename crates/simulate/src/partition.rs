//! Cuts a graph with METIS.

use metis::Idx;

/// `None` if METIS fails or leaves a rank without nodes, as it may on a tiny mesh.
pub(crate) fn cut_graph(links: &[Vec<(u32, u32)>], sizes: &[u64], ranks: usize) -> Option<Vec<u32>> {
    let mut starts = vec![0];
    links.iter().for_each(|links| starts.push(starts[starts.len() - 1] + links.len() as Idx));
    let neighbours: Vec<Idx> = links.iter().flatten().map(|link| link.0 as Idx).collect();
    let strengths = fit(&links.iter().flatten().map(|link| link.1.into()).collect::<Vec<_>>());
    let weights = fit(sizes);
    let mut owners = vec![0; sizes.len()];
    let graph = metis::Graph::new(1, ranks as Idx, &starts, &neighbours).ok()?;
    // All wait for the slowest rank, so allow it 0.5% more nodes, not the usual 3%.
    let graph = graph.set_vwgt(&weights).set_adjwgt(&strengths).set_option(metis::option::UFactor(5));
    graph.part_kway(&mut owners).ok()?;
    let mut loads = vec![0; ranks];
    owners.iter().zip(sizes).for_each(|(&owner, size)| loads[owner as usize] += size);
    (!loads.contains(&0)).then(|| owners.into_iter().map(|owner| owner as u32).collect())
}

/// Scales weights down until their sum fits METIS's integers.
fn fit(weights: &[u64]) -> Vec<Idx> {
    let unit = weights.iter().sum::<u64>() / (1 << 29) + 1;
    weights.iter().map(|weight| weight.div_ceil(unit) as Idx).collect()
}
