//! How the work is shared out, and whether it fits. All of this is settled before any bulk data is read.

use std::ops::Range;

use fluctfem_cli::{Error, available_memory, require_memory, warn_if_disk_is_short};
use fluctfem_formats::OperatorFolder;
use fluctfem_schema::{LANES, Settings};
use fluctfem_solver::memory_estimate;

use crate::options::{Distribution, Options};
use crate::report::counted;
use crate::world::World;
use crate::{Result, load};

pub(crate) struct Plan {
    /// Otherwise each process has the whole mesh.
    pub shares_mesh: bool,
    pub replicas: Range<u32>,
    pub threads: usize,
    /// What the matrix files claim to hold.
    pub entries: u64,
}

impl Plan {
    /// Collective.
    pub fn new(options: &Options, settings: &Settings, folder: &OperatorFolder, world: &World) -> Result<Self> {
        let claimed = load::needed(folder, options.bulk_viscosity > 0.0)
            .into_iter()
            .try_fold(0u64, |sum, operator| Ok(sum.saturating_add(folder.open_matrix(operator)?.claimed_entries())));
        let entries = world.agree(claimed)?;
        let threads = options.threads.map_or_else(|| default_threads(world), |threads| threads as usize);
        let (total, nodes, ranks) = (options.replicas as u32, folder.info().nodes, world.size as u64);
        let by_replicas =
            Self { shares_mesh: false, replicas: share_of(total, world.rank, world.size), threads, entries };
        let by_mesh = Self { shares_mesh: true, replicas: 0..total, threads, entries };
        let memory = |plan: &Self| plan.memory(settings, folder, world).saturating_mul(world.on_this_machine as u64);

        let has_replicas = options.replicas >= ranks;
        let fits = available_memory().is_none_or(|available| memory(&by_replicas) <= available);
        let fits_everywhere = !world.gather(&fits).contains(&false);
        let plan = match options.distribute {
            _ if ranks == 1 => by_replicas,
            Distribution::Auto if has_replicas && (fits_everywhere || nodes < ranks) => by_replicas,
            Distribution::Replicas if has_replicas => by_replicas,
            Distribution::Auto | Distribution::Mesh if nodes >= ranks => by_mesh,
            _ => {
                let problem = format!("{ranks} ranks cannot share {total} replicas of {nodes} nodes in that way");
                return Err(Error::input(format!("{problem}; use fewer ranks, or another --distribute")));
            }
        };
        let job =
            format!("a run of {} on {nodes} nodes, with {entries} matrix entries,", counted(total.into(), "replica"));
        world.agree(require_memory(memory(&plan), &job, "use fewer replicas, a coarser mesh, or more machines"))?;
        Ok(plan)
    }

    fn memory(&self, settings: &Settings, folder: &OperatorFolder, world: &World) -> u64 {
        let (dimension, all_nodes) = (folder.info().dimension, folder.info().nodes);
        let shares = if self.shares_mesh { world.size as u64 } else { 1 };
        // The cap keeps the arithmetic from overflowing on a damaged header.
        let (nodes, entries) = (all_nodes.div_ceil(shares), self.entries.min(1 << 50).div_ceil(shares));
        let solver = memory_estimate(settings, dimension, nodes, entries, self.replicas.len(), self.threads);
        let states = 8 * (dimension as u64 + 1) * nodes * self.replicas.len() as u64;
        solver.saturating_add(states + 4 * all_nodes)
    }
}

/// A launcher may have bound this process to some cores, or left all to be shared.
fn default_threads(world: &World) -> usize {
    let allowed = std::thread::available_parallelism().map_or(1, usize::from);
    if world.on_this_machine == 1 {
        allowed
    } else {
        allowed.min(fluctfem_cli::machine_cores() / world.on_this_machine).max(1)
    }
}

/// In whole vectors of replicas, if every rank can have one.
fn share_of(total: u32, rank: usize, ranks: usize) -> Range<u32> {
    let total = total as usize;
    let unit = if total >= LANES * ranks { LANES } else { 1 };
    let start = |rank: usize| (total.div_ceil(unit) * rank / ranks * unit).min(total) as u32;
    start(rank)..start(rank + 1)
}

/// Warns if the steps after `done` will not fit on the disk.
pub(crate) fn check_disk(options: &Options, folder: &OperatorFolder, done: u64) {
    let (dimension, nodes) = (folder.info().dimension as f64, folder.info().nodes as f64);
    let rows = |every: u64| (options.steps - done).checked_div(every).unwrap_or(0) as f64;
    // The last snapshot, and two checkpoints while one replaces the other.
    let states = rows(options.snapshot_every.unwrap_or(0)) + 3.0;
    let numbers = rows(options.series_every) * (8.0 + dimension) + states * nodes * (2.0 + dimension);
    let bytes = 8.0 * numbers * options.replicas as f64;
    warn_if_disk_is_short(&options.output, bytes as u64, "raise --series-every or --snapshot-every");
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_replica_has_one_rank_and_every_rank_a_replica() {
        for ranks in 1..12 {
            for total in ranks as u32..120 {
                let shares: Vec<_> = (0..ranks).map(|rank| share_of(total, rank, ranks)).collect();
                assert!(shares.iter().all(|share| !share.is_empty()));
                assert!(shares.into_iter().flatten().eq(0..total));
            }
        }
    }
}
