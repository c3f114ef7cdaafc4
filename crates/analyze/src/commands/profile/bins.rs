//! Averages over the nodes in each interval of a coordinate.

use fluctfem_cli::Error;
use fluctfem_schema::tensor::{Point, add, dot};
use fluctfem_stats::{Estimate, TimeAverages, ends, padded};

use super::arguments::Arguments;
use crate::run::{NodeMoments, NodeStatistics, Run};

/// An interval that holds nodes. Its lists are for the velocity, the density and each scalar, and their errors are
/// standard errors across replicas.
pub(super) struct Bin {
    /// The mean coordinate of its nodes, by volume.
    pub place: f64,
    pub means: Vec<Estimate>,
    /// Variances over theory, in which each degree of freedom counts alike. NaN where there is none.
    pub ratios: Vec<Estimate>,
}

/// The second pass over the snapshots; the first gave `nodes`, from so many `snapshots`, and the moments of
/// the `even` replicas alone.
pub(super) fn measure(
    run: &Run,
    arguments: &Arguments,
    places: &[f64],
    nodes: &NodeStatistics,
    snapshots: u64,
    even: &NodeMoments,
) -> Result<Vec<Bin>, Error> {
    let (medium, count, d) = (&run.medium, usize::from(arguments.bins), run.medium.dimension);
    let (low, high) = ends(places.iter().copied());
    // The nudge keeps a row of nodes that lies on an edge in one interval, whatever its round-off.
    let bin_of = |place: &f64| (((place - low) / (high - low) * count as f64 + 1e-6) as usize).min(count - 1);
    let (bins, fields): (Vec<usize>, _) = (places.iter().map(bin_of).collect(), 1 + nodes.scalars.len());
    let theory =
        |k: usize, node: usize| if k == 0 { nodes.velocity_theory[node] } else { nodes.scalars[k - 1].theory[node] };
    let degrees =
        |k: usize, node: usize| if k == 0 { nodes.free_components[node] } else { f64::from(theory(k, node) > 0.0) };
    // For each interval and field, a weight for the mean and one for the ratio.
    let (mut totals, mut moments) = (vec![[0.0; 2]; count * fields], vec![0.0; count]);
    for (node, &bin) in bins.iter().enumerate() {
        for (k, total) in totals[bin * fields..][..fields].iter_mut().enumerate() {
            *total = [total[0] + medium.volumes[node], total[1] + degrees(k, node)];
        }
        moments[bin] += medium.volumes[node] * places[node];
    }

    let (unbias, lost) = lost_to_the_means(run, nodes, snapshots, even);
    let (component, centre) = (arguments.component(), arguments.centre);
    let mut means = TimeAverages::new(2 * totals.len());
    run.frames(arguments.run.span, |frame, _| {
        let sums = means.next_frame(frame.replica);
        for (node, &bin) in bins.iter().enumerate() {
            let velocity = padded(&frame.velocity[d * node..][..d]);
            let flow = (
                component.of(&velocity, &medium.positions[node], centre),
                squared_distance(velocity, nodes.velocity[node]),
            );
            let scalars = frame
                .scalar_fields()
                .zip(&nodes.scalars)
                .map(|(values, local)| (values[node], (values[node] - local.mean[node]).powi(2)));
            for (k, (value, square)) in [flow].into_iter().chain(scalars).enumerate() {
                let sum = &mut sums[2 * (bin * fields + k)..];
                sum[0] += medium.volumes[node] * value;
                if degrees(k, node) > 0.0 {
                    sum[1] += degrees(k, node) * unbias * (square + lost[k][node]) / theory(k, node);
                }
            }
        }
        Ok(())
    })?;

    let averages = |bin: usize, part: usize| {
        let average = |i: usize| means.estimate(2 * i + part).scaled(totals[i][part].recip());
        (bin * fields..(bin + 1) * fields).map(average).collect()
    };
    let bin = |bin: usize| Bin {
        place: moments[bin] / totals[bin * fields][0],
        means: averages(bin, 0),
        ratios: averages(bin, 1),
    };
    Ok((0..count).filter(|&bin| totals[bin * fields][0] > 0.0).map(bin).collect())
}

/// Squares about a mean from the same snapshots lack that mean's own variance, which for the slow density is several
/// percent. Gives a factor for them, and what to add for each field at each node.
///
/// The even and the odd replicas are independent, so their difference measures it. One replica alone has to take its
/// snapshots for independent.
fn lost_to_the_means(run: &Run, nodes: &NodeStatistics, snapshots: u64, even: &NodeMoments) -> (f64, Vec<Vec<f64>>) {
    let (all, some) = (snapshots as f64, even.snapshots() as f64);
    if some == 0.0 || some == all {
        return (all / (all - 1.0), vec![vec![0.0; run.medium.nodes()]; 1 + nodes.scalars.len()]);
    }
    let (even, factor) = (even.finish(run), some / (all - some));
    let velocity = nodes.velocity.iter().zip(even.velocity).map(|(&a, b)| factor * squared_distance(a, b)).collect();
    let scalars = nodes
        .scalars
        .iter()
        .zip(&even.scalars)
        .map(|(own, even)| own.mean.iter().zip(&even.mean).map(|(a, b)| factor * (a - b).powi(2)).collect());
    (1.0, [velocity].into_iter().chain(scalars).collect())
}

fn squared_distance(a: Point, b: Point) -> f64 {
    let difference = add(a, -1.0, b);
    dot(difference, difference)
}
