//! Shares the nodes out between ranks. METIS cuts the graph of their clusters, so no rank holds the graph of the mesh.

use fluctfem_formats::{Operator, OperatorFolder};
use metis::Idx;

use super::{Layout, clusters};
use crate::Result;
use crate::world::World;

/// Enough for a smooth cut and an even load, and few enough to cost some tens of megabytes.
const FEWEST_CLUSTERS: usize = 1 << 16;
const CLUSTERS_PER_RANK: usize = 1 << 8;

pub(super) fn layout(folder: &OperatorFolder, world: &World) -> Result<Layout> {
    let nodes = folder.info().nodes as usize;
    let depth = FEWEST_CLUSTERS.max(CLUSTERS_PER_RANK * world.size).min(nodes).next_power_of_two().ilog2();
    let mut places = world.agree(clusters::of_nodes(folder, depth))?;
    let owners = world.delegate(|| {
        let mut sizes = vec![0; 1 << depth];
        places.iter().for_each(|&cluster| sizes[cluster as usize] += 1);
        let links = link_clusters(folder, &places, sizes.len())?;
        Ok(cut_graph(&links, &sizes, world.size).unwrap_or_else(|| cut_in_order(&sizes, world.size)))
    })?;
    places.iter_mut().for_each(|place| *place = owners[*place as usize]);
    Ok(Layout::share(places, world.rank as u32))
}

/// For each cluster: its neighbours, and how many entries of the gradient join them.
fn link_clusters(folder: &OperatorFolder, cluster: &[u32], count: usize) -> Result<Vec<Vec<(u32, u32)>>> {
    let dimension = folder.info().dimension;
    let mut links: Vec<Vec<(u32, u32)>> = vec![Vec::new(); count];
    folder.open_matrix(Operator::Gradient)?.for_each_entry(|row, column, _| {
        let (a, b) = (cluster[row as usize / dimension], cluster[column as usize]);
        for (from, to) in [(a, b), (b, a)].into_iter().filter(|_| a != b) {
            match links[from as usize].iter_mut().find(|link| link.0 == to) {
                Some(link) => link.1 += 1,
                None => links[from as usize].push((to, 1)),
            }
        }
    })?;
    Ok(links)
}

/// `None` if METIS fails or leaves a rank without nodes, as it may on a tiny mesh.
fn cut_graph(links: &[Vec<(u32, u32)>], sizes: &[u64], ranks: usize) -> Option<Vec<u32>> {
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

fn cut_in_order(sizes: &[u64], ranks: usize) -> Vec<u32> {
    let total: u64 = sizes.iter().sum();
    let before = sizes.iter().scan(0, |sum, size| Some(std::mem::replace(sum, *sum + size)));
    before.map(|before| (before.min(total - 1) * ranks as u64 / total) as u32).collect()
}
