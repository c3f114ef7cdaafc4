//! One-node distributions, against the Gaussian of linear theory and the Poisson law of an ideal gas.

use std::f64::consts::TAU;

use crate::ensemble::{Estimate, TimeAverages};
use crate::geometry::ends;
use crate::medium::{Frame, Medium};

/// The histograms reach this many standard deviations to each side, with this many bins in each.
const REACH: f64 = 6.0;
const BINS_PER_DEVIATION: f64 = 4.0;
/// The laws of a graded mesh are mixtures over this many of its nodes, at even ranks of volume.
const VOLUME_SAMPLES: usize = 256;

pub struct Histograms<'a> {
    medium: &'a Medium,
    own_mass: bool,
    free_nodes: Vec<usize>,
    /// Of the standardised density, the standardised velocity and the number of molecules.
    parts: [Histogram; 3],
    /// Of each standardised scalar.
    scalars: Vec<Histogram>,
}

/// Probability densities, all averaged over the bin.
pub struct Bin {
    pub centre: f64,
    pub measured: Estimate,
    pub gaussian: f64,
    /// Only for the number of molecules.
    pub poisson: Option<f64>,
}

struct Histogram {
    start: f64,
    width: f64,
    bins: usize,
    averages: TimeAverages,
}

impl Histogram {
    fn new(start: f64, end: f64, width: f64) -> Self {
        let bins = ((end - start) / width).ceil() as usize;
        Self { start, width, bins, averages: TimeAverages::new(bins) }
    }

    fn add(&mut self, replica: u32, count: usize, samples: impl Iterator<Item = f64>) {
        let sums = self.averages.next_frame(replica);
        for place in samples.map(|sample| (sample - self.start) / self.width).filter(|place| *place >= 0.0) {
            if let Some(sum) = sums.get_mut(place as usize) {
                *sum += 1.0 / (count as f64 * self.width);
            }
        }
    }

    fn bins(&self, laws: impl Fn(f64) -> (f64, Option<f64>)) -> Vec<Bin> {
        let bin = |index| {
            let centre = self.start + (index as f64 + 0.5) * self.width;
            let (gaussian, poisson) = laws(centre);
            Bin { centre, measured: self.averages.estimate(index), gaussian, poisson }
        };
        (0..self.bins).map(bin).collect()
    }
}

impl<'a> Histograms<'a> {
    /// With `own_mass` a node's velocity and scalars are scaled by its present mass, as suits the nonlinear schemes.
    pub fn new(medium: &'a Medium, own_mass: bool) -> Self {
        let standard = || Histogram::new(-REACH, REACH, 1.0 / BINS_PER_DEVIATION);
        let means = medium.volumes.iter().map(|&volume| medium.fluid.molecules(volume));
        let (fewest, most) = ends(means);
        let (low, high) = ((fewest - REACH * fewest.sqrt()).max(0.0).floor(), most + REACH * (most.sqrt() + 1.0));
        // Whole numbers of molecules to a bin, so that each holds the same number of Poisson's values.
        let width = ((high - low) / (2.0 * REACH * BINS_PER_DEVIATION)).round().max(1.0);
        let mut free = vec![true; medium.nodes()];
        medium.projectors.iter().for_each(|(node, _)| free[*node] = false);
        let free_nodes = (0..medium.nodes()).filter(|&node| free[node]).collect();
        let parts = [standard(), standard(), Histogram::new(low - 0.5, high, width)];
        Self { medium, own_mass, free_nodes, parts, scalars: medium.scalars.iter().map(|_| standard()).collect() }
    }

    pub fn add(&mut self, frame: &Frame) {
        let (medium, field) = (self.medium, self.medium.fluctuations(frame));
        let [density, velocity, molecules] = &mut self.parts;
        density.add(frame.replica, medium.nodes(), field.density.iter().copied());
        let scale = |i: usize| if self.own_mass { (frame.density[i] / field.mean_density).sqrt() } else { 1.0 };
        let components = self
            .free_nodes
            .iter()
            .flat_map(|&i| field.velocity[i][..medium.dimension].iter().map(move |u| u * scale(i)));
        velocity.add(frame.replica, self.free_nodes.len() * medium.dimension, components);
        let counts = frame.density.iter().zip(&medium.volumes).map(|(rho, v)| rho * v / medium.fluid.molecular_mass());
        molecules.add(frame.replica, medium.nodes(), counts);
        for ((histogram, scalar), values) in self.scalars.iter_mut().zip(&medium.scalars).zip(&field.scalars) {
            let free = scalar.free_nodes(medium.nodes());
            histogram.add(frame.replica, free.clone().count(), free.map(|i| values[i] * scale(i)));
        }
    }

    /// The bins of the standardised density, the standardised velocity, the molecules on a node, and each scalar.
    pub fn bins(&self) -> Vec<Vec<Bin>> {
        let [density, velocity, molecules] = &self.parts;
        let standard = |centre| (bin_mean(centre, density.width, |z| gaussian(z, 0.0, 1.0)), None);
        let mut volumes = self.medium.volumes.clone();
        volumes.sort_by(f64::total_cmp);
        let ranks = (0..VOLUME_SAMPLES).map(|rank| (2 * rank + 1) * volumes.len() / (2 * VOLUME_SAMPLES));
        let means: Vec<f64> = ranks.map(|rank| self.medium.fluid.molecules(volumes[rank])).collect();
        let mixed = |centre, law: fn(f64, f64) -> f64| {
            Estimate::of(means.iter().map(|&mean| bin_mean(centre, molecules.width, |count| law(count, mean)))).mean
        };
        let counted = |centre| (mixed(centre, |x, mean| gaussian(x, mean, mean)), Some(mixed(centre, poisson)));
        let flow = [density.bins(standard), velocity.bins(standard), molecules.bins(counted)];
        flow.into_iter().chain(self.scalars.iter().map(|scalar| scalar.bins(standard))).collect()
    }
}

/// The midpoint rule. In a bin of a few whole numbers its points round to each of them equally often.
fn bin_mean(centre: f64, width: f64, law: impl Fn(f64) -> f64) -> f64 {
    let points = if (1.0..=32.0).contains(&width) { 8 * width as usize } else { 64 };
    (0..points).map(|i| law(centre + width * ((i as f64 + 0.5) / points as f64 - 0.5))).sum::<f64>() / points as f64
}

fn gaussian(x: f64, mean: f64, variance: f64) -> f64 {
    (-0.5 * (x - mean).powi(2) / variance).exp() / (TAU * variance).sqrt()
}

/// The probability of the whole number nearest to `count`.
fn poisson(count: f64, mean: f64) -> f64 {
    let m = count.round();
    if m < 16.0 {
        return (1..=m as u32).fold((-mean).exp(), |p, factor| p * mean / f64::from(factor));
    }
    // Stirling's series, arranged so that nothing large cancels.
    let excess = m - mean;
    (excess - m * (excess / mean).ln_1p() - 1.0 / (12.0 * m) + 1.0 / (360.0 * m.powi(3))).exp() / (TAU * m).sqrt()
}
