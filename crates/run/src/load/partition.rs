//! Shares the nodes out between ranks. The graph of their clusters is cut, so no rank holds the graph of the mesh.

use fluctfem_cli::Result;
use fluctfem_formats::{Operator, OperatorFolder};

use super::layout::Layout;
use super::{blocks, clusters};
use crate::world::World;

/// Enough for a smooth cut and an even load, and few enough to cost some tens of megabytes.
const FEWEST_CLUSTERS: usize = 1 << 16;
const CLUSTERS_PER_RANK: usize = 1 << 8;

pub(super) fn layout(folder: &OperatorFolder, world: &World) -> Result<Layout> {
    if let Some(owners) = world.agree(blocks::owners(folder, world.size))? {
        return Ok(Layout::of_rank(owners, world.rank as u32));
    }
    let nodes = folder.info().nodes as usize;
    let depth = FEWEST_CLUSTERS.max(CLUSTERS_PER_RANK * world.size).min(nodes).next_power_of_two().ilog2();
    let mut places = world.agree(clusters::of_nodes(folder, depth))?;
    let owners = world.delegate(|| {
        let mut sizes = vec![0; 1 << depth];
        places.iter().for_each(|&cluster| sizes[cluster as usize] += 1);
        let links = link_clusters(folder, &places, sizes.len())?;
        let cut = world.network.as_ref().and_then(|network| network.cut_graph(&links, &sizes));
        Ok(cut.unwrap_or_else(|| cut_in_order(&sizes, world.size)))
    })?;
    places.iter_mut().for_each(|place| *place = owners[*place as usize]);
    Ok(Layout::of_rank(places, world.rank as u32))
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

fn cut_in_order(sizes: &[u64], ranks: usize) -> Vec<u32> {
    let total: u64 = sizes.iter().sum();
    let before = sizes.iter().scan(0, |sum, size| Some(std::mem::replace(sum, *sum + size)));
    before.map(|before| (before.min(total - 1) * ranks as u64 / total) as u32).collect()
}
