//! The sizes of the cells that matter to a liquid and its vapour.

use std::collections::{BTreeMap, HashSet};

use crate::load::Portion;
use crate::setup::Setup;

/// The share of the nodes that may be finer than the fine cells, or coarser than the coarse. An unstructured mesh always
/// has a few odd ones.
const OUTLIERS: f64 = 0.05;
/// Volumes are counted in bins of about 1%.
const BINS_PER_DOUBLING: f64 = 64.0;

/// Each is the side of a cube of a node's volume.
pub(crate) struct Spacings {
    pub fine: f64,
    pub coarse: f64,
    /// Of the coarse cells in the interface, if the state has one.
    pub at_interface: Option<f64>,
}

impl Spacings {
    /// Collective. `density` is that of this process's nodes.
    pub fn survey(setup: &Setup, portion: &Portion, density: &[f64]) -> Self {
        // A node on a wall has only part of a cell. The table has been read before, if the run needs it.
        let groups = setup.folder.boundary(|node| portion.layout.owned(node).is_some()).ok().flatten();
        let on_walls: HashSet<u32> =
            groups.iter().flatten().flat_map(|group| &group.corners).map(|corner| corner.node).collect();
        let is_inside = |local: usize| !on_walls.contains(&portion.layout.owned_nodes()[local]);
        let at = |share: f64, weight: &dyn Fn(usize) -> f64| {
            let inside =
                quantile(setup, &portion.volumes, share, &|local| if is_inside(local) { weight(local) } else { 0.0 });
            inside.or_else(|| quantile(setup, &portion.volumes, share, weight)).map(|volume| setup.extent.side(volume))
        };

        let phases = setup.substance.isotherm.coexistence();
        let liquid: Vec<f64> = phases
            .iter()
            .flat_map(|phases| density.iter().map(|rho| (rho - phases.vapour) / (phases.liquid - phases.vapour)))
            .collect();
        let seen =
            setup.world.gather(&[liquid.iter().any(|share| *share < 0.25), liquid.iter().any(|share| *share > 0.75)]);
        let has_both = (0..2).all(|phase| seen.iter().any(|own| own[phase]));
        // The power leaves out the fluctuations of either phase.
        let in_interface =
            |local: usize| liquid.get(local).map_or(0.0, |share| (share * (1.0 - share)).max(0.0).powi(4));
        let mean = setup.extent.mean_spacing();
        Self {
            fine: at(OUTLIERS, &|_| 1.0).unwrap_or(mean),
            coarse: at(1.0 - OUTLIERS, &|local| portion.volumes[local]).unwrap_or(mean),
            at_interface: has_both.then(|| at(1.0 - OUTLIERS, &in_interface)).flatten(),
        }
    }
}

/// Collective. The volume below which this share of the nodes' weight lies. None if they have no weight.
fn quantile(setup: &Setup, volumes: &[f64], share: f64, weight: &dyn Fn(usize) -> f64) -> Option<f64> {
    // Each bin has its weight and its largest volume.
    type Bins = BTreeMap<i32, (f64, f64)>;
    let add = |mut bins: Bins, (weight, volume): (f64, f64)| {
        let bin = bins.entry((volume.log2() * BINS_PER_DOUBLING).round() as i32).or_default();
        *bin = (bin.0 + weight, bin.1.max(volume));
        bins
    };
    let own = volumes.iter().enumerate().map(|(local, &volume)| (weight(local), volume)).fold(Bins::new(), add);
    let all = setup.world.gather(&own.into_values().collect::<Vec<_>>()).into_iter().flatten().fold(Bins::new(), add);
    let (total, mut below) = (all.values().map(|bin| bin.0).sum::<f64>(), 0.0);
    let reaches = |bin: &(f64, f64)| {
        below += bin.0;
        below > share * total
    };
    all.into_values().find(reaches).map(|bin| bin.1)
}
