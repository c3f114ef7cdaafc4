//! Averages over the nodes in each interval of a coordinate.

use std::collections::BTreeMap;

use fluctfem_cli::Error;
use fluctfem_stats::{Estimate, Vector};

use super::Arguments;
use crate::run::{Local, NodeMoments, Run, vector};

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

/// The second pass over the snapshots; the first gave `nodes`, from so many `snapshots`, and the moments of
/// the `even` replicas alone.
pub(super) fn measure(
    run: &Run,
    arguments: &Arguments,
    places: &[f64],
    nodes: &[Local],
    snapshots: u64,
    even: &NodeMoments,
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

    let (unbias, lost) = lost_to_the_means(run, nodes, snapshots, even);
    let (component, centre) = (arguments.component(), arguments.centre);
    let mut replicas: BTreeMap<u32, (f64, Vec<[f64; 4]>)> = BTreeMap::new();
    run.frames(arguments.span, |frame, _| {
        let (frames, sums) = replicas.entry(frame.replica).or_insert_with(|| (0.0, vec![[0.0; 4]; count]));
        *frames += 1.0;
        for (node, local) in nodes.iter().enumerate() {
            let (density, velocity) = (frame.density[node], vector(&frame.velocity[d * node..][..d]));
            let square = squared_distance(&velocity, &local.velocity) + lost[node][0];
            let values = [
                component.of(&velocity, &medium.positions[node], centre),
                density,
                if local.free_components > 0.0 { unbias * square / local.velocity_theory } else { 0.0 },
                unbias * ((density - local.density).powi(2) + lost[node][1]) / local.density_theory,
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

/// Squares about a mean from the same snapshots lack that mean's own variance, which for the slow density is several
/// percent. Gives a factor for them, and what to add at each node for the velocity and the density.
///
/// The even and the odd replicas are independent, so their difference measures it. One replica alone has to take its
/// snapshots for independent.
fn lost_to_the_means(run: &Run, nodes: &[Local], snapshots: u64, even: &NodeMoments) -> (f64, Vec<[f64; 2]>) {
    let (all, some) = (snapshots as f64, even.snapshots() as f64);
    if some == 0.0 || some == all {
        return (all / (all - 1.0), vec![[0.0; 2]; nodes.len()]);
    }
    let lost = |(node, even): (&Local, Local)| {
        let squares = [squared_distance(&node.velocity, &even.velocity), (node.density - even.density).powi(2)];
        squares.map(|square| square * some / (all - some))
    };
    (1.0, nodes.iter().zip(even.finish(run)).map(lost).collect())
}

fn squared_distance(a: &Vector, b: &Vector) -> f64 {
    a.iter().zip(b).map(|(a, b)| (a - b).powi(2)).sum()
}
