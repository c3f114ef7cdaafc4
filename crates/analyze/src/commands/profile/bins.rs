//! Averages over the nodes in each interval of a coordinate.

use std::collections::BTreeMap;

use fluctfem_cli::Error;
use fluctfem_stats::Estimate;

use super::Arguments;
use crate::run::{Local, Run, vector};

/// An interval that holds nodes. The errors are standard errors across replicas.
pub(super) struct Bin {
    /// The mean coordinate of its nodes, by volume.
    pub place: f64,
    pub velocity: Estimate,
    pub density: Estimate,
    /// Variances over theory, in which each degree of freedom counts alike. NaN where there is none.
    pub velocity_ratio: Estimate,
    pub density_ratio: Estimate,
}

/// The second pass over the snapshots; the first gave `nodes`, from so many `snapshots`.
pub(super) fn measure(
    run: &Run,
    arguments: &Arguments,
    places: &[f64],
    nodes: &[Local],
    snapshots: u64,
) -> Result<Vec<Bin>, Error> {
    let (medium, count, d) = (&run.medium, usize::from(arguments.bins), run.medium.dimension);
    let (low, high) = super::ends(places);
    // The nudge keeps a row of nodes that lies on an edge in one interval, whatever its round-off.
    let bin_of = |place: &f64| (((place - low) / (high - low) * count as f64 + 1e-6) as usize).min(count - 1);
    let bins: Vec<usize> = places.iter().map(bin_of).collect();
    let weights = |node: usize| [medium.volumes[node], medium.volumes[node], nodes[node].free_components, 1.0];
    let (mut totals, mut moments) = (vec![[0.0; 4]; count], vec![0.0; count]);
    for (node, &bin) in bins.iter().enumerate() {
        totals[bin].iter_mut().zip(weights(node)).for_each(|(total, weight)| *total += weight);
        moments[bin] += medium.volumes[node] * places[node];
    }

    // The means that are subtracted come from the same snapshots.
    let unbias = snapshots as f64 / (snapshots as f64 - 1.0);
    let (component, centre) = (arguments.component(), arguments.centre);
    let mut replicas: BTreeMap<u32, (f64, Vec<[f64; 4]>)> = BTreeMap::new();
    run.frames(arguments.span, |frame, _| {
        let (frames, sums) = replicas.entry(frame.replica).or_insert_with(|| (0.0, vec![[0.0; 4]; count]));
        *frames += 1.0;
        for (node, local) in nodes.iter().enumerate() {
            let (density, velocity) = (frame.density[node], vector(&frame.velocity[d * node..][..d]));
            let square: f64 = velocity.iter().zip(local.velocity).map(|(u, mean)| (u - mean).powi(2)).sum();
            let values = [
                component.of(&velocity, &medium.positions[node], centre),
                density,
                if local.free_components > 0.0 { unbias * square / local.velocity_theory } else { 0.0 },
                unbias * (density - local.density).powi(2) / local.density_theory,
            ];
            for ((sum, value), weight) in sums[bins[node]].iter_mut().zip(values).zip(weights(node)) {
                *sum += weight * value;
            }
        }
        Ok(())
    })?;

    let bin = |bin: usize| {
        let [velocity, density, velocity_ratio, density_ratio] = std::array::from_fn(|k| {
            Estimate::of(replicas.values().map(|(frames, sums)| sums[bin][k] / (frames * totals[bin][k])))
        });
        Bin { place: moments[bin] / totals[bin][0], velocity, density, velocity_ratio, density_ratio }
    };
    Ok((0..count).filter(|&bin| totals[bin][0] > 0.0).map(bin).collect())
}
