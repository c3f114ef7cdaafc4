//! How the work is shared out, and whether it fits. All of this is settled before any bulk data is read.

use std::ops::Range;

use fluctfem_cli::{Error, MemoryLimits, Result};
use fluctfem_formats::{Operator, OperatorFolder};
use fluctfem_schema::{Scheme, Settings};

use crate::case::{Case, Distribution};
use crate::wording::counted;
use crate::world::World;

pub(crate) struct Plan {
    /// Otherwise each process has the whole mesh.
    pub shares_mesh: bool,
    pub replicas: Range<u32>,
    pub threads: usize,
    /// The matrices that the run reads.
    pub matrices: Vec<Operator>,
    /// What their files claim to hold.
    pub entries: u64,
    /// Roughly the peak of one process, in bytes.
    pub memory: u64,
}

impl Plan {
    /// Collective.
    pub fn new(case: &Case, settings: &Settings, folder: &OperatorFolder, world: &World) -> Result<Self> {
        // Heat goes to the nodes of a column, and those of the narrow factor reach beyond a cell.
        let is_narrow =
            settings.scheme == Scheme::Split && settings.heat.is_none() && folder.has(Operator::NarrowShearFactor);
        let is_needed = |&operator: &Operator| match operator {
            Operator::Mass => folder.has(operator),
            Operator::Bulk | Operator::BulkFactor => settings.bulk_viscosity > 0.0,
            Operator::LaplaceFactor => settings.uses_laplace_factor() && folder.has(operator),
            Operator::ShearFactor => !is_narrow,
            Operator::NarrowShearFactor => is_narrow,
            Operator::Gradient | Operator::Shear => true,
        };
        let matrices: Vec<Operator> = Operator::ALL.into_iter().filter(is_needed).collect();
        let add = |sum: u64, &operator| Ok(sum.saturating_add(folder.open_matrix(operator)?.claimed_entries()));
        let entries = world.agree(matrices.iter().try_fold(0, add))?;
        let threads = case.threads.map_or_else(|| default_threads(world), |threads| threads as usize);
        let (total, nodes, ranks) = (case.replicas as u32, folder.info().nodes, world.size as u64);
        let plan = |shares_mesh: bool, replicas: Range<u32>| {
            let plan = Self { shares_mesh, replicas, threads, matrices: matrices.clone(), entries, memory: 0 };
            Self { memory: plan.estimate_memory(settings, folder, world), ..plan }
        };
        let (by_replicas, by_mesh) =
            (plan(false, replicas_of_rank(total, world.rank, world.size)), plan(true, 0..total));

        let (limits, has_replicas) = (MemoryLimits::now(), case.replicas >= ranks);
        let fits = limits.for_each_of(world.on_this_machine).is_none_or(|available| by_replicas.memory <= available);
        let fits_everywhere = !world.gather(&fits).contains(&false);
        let plan = match case.distribute {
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
        let remedy = "use fewer replicas, a coarser mesh, or more machines";
        world.agree(limits.require(plan.memory, world.on_this_machine, &job, remedy))?;
        Ok(plan)
    }

    fn estimate_memory(&self, settings: &Settings, folder: &OperatorFolder, world: &World) -> u64 {
        let (dimension, all_nodes) = (folder.info().dimension, folder.info().nodes);
        let parts = if self.shares_mesh { world.size as u64 } else { 1 };
        // The cap keeps the arithmetic from overflowing on a damaged header.
        let (nodes, entries) = (all_nodes.div_ceil(parts), self.entries.min(1 << 50).div_ceil(parts));
        let (replicas, threads) = (self.replicas.len(), self.threads);
        let solver = match settings.scheme {
            Scheme::Split => fluctfem_physics::memory_estimate(settings, dimension, nodes, entries, replicas, threads),
            _ => fluctfem_implicit::memory_estimate(dimension, nodes, entries, replicas, threads),
        };
        let fields = dimension + 1 + usize::from(settings.mixture.is_some()) + usize::from(settings.heat.is_some());
        let states = 8 * fields as u64 * nodes * self.replicas.len() as u64;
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
fn replicas_of_rank(total: u32, rank: usize, ranks: usize) -> Range<u32> {
    let total = total as usize;
    let unit = [16, 8].into_iter().find(|lanes| total >= lanes * ranks).unwrap_or(1);
    let start = |rank: usize| (total.div_ceil(unit) * rank / ranks * unit).min(total) as u32;
    start(rank)..start(rank + 1)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_replica_has_one_rank_and_every_rank_a_replica() {
        for ranks in 1..12 {
            for total in ranks as u32..120 {
                let parts: Vec<_> = (0..ranks).map(|rank| replicas_of_rank(total, rank, ranks)).collect();
                assert!(parts.iter().all(|part| !part.is_empty()));
                assert!(parts.into_iter().flatten().eq(0..total));
            }
        }
    }
}
