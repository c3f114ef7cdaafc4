//! Whether a quantity is steady through a window, so that its mean does not depend on where the window lies.

use std::collections::BTreeMap;
use std::f64::consts::TAU;

use crate::ensemble::Estimate;

const MOST_BLOCKS: u64 = 48;
/// The chance of a false alarm that an ensemble's test allows, for all its quantities together.
const CHANCE: f64 = 0.005;
/// Changes below these shares of the mean do not matter, with noise and without.
const SLIGHT_WITH_NOISE: f64 = 1e-4;
const SLIGHT: f64 = 0.01;

/// The sum and the count of the samples in each block of steps.
type Blocks = BTreeMap<u64, [f64; 2]>;

/// One quantity through a window, in any order of samples. Its blocks double in length as needed, so it stays small.
#[derive(Clone, Debug, Default)]
pub struct BlockMeans {
    /// A change of this size does not matter, however small the mean is.
    pub negligible: f64,
    doublings: u32,
    steps: Option<(u64, u64)>,
    replicas: BTreeMap<u32, Blocks>,
}

impl BlockMeans {
    /// Leaves out a value that is not finite.
    pub fn add(&mut self, replica: u32, step: u64, value: f64) {
        if !value.is_finite() {
            return;
        }
        let (first, last) = self.steps.map_or((step, step), |(first, last)| (first.min(step), last.max(step)));
        self.steps = Some((first, last));
        while (last >> self.doublings) - (first >> self.doublings) >= MOST_BLOCKS {
            self.doublings += 1;
            for blocks in self.replicas.values_mut() {
                std::mem::take(blocks).into_iter().for_each(|(block, sums)| merge(blocks, block / 2, sums));
            }
        }
        merge(self.replicas.entry(replica).or_default(), step >> self.doublings, [value, 1.0]);
    }

    /// The means over the quarters of the window, if they differ by more than noise explains. `quantities` counts
    /// those that are tested together.
    pub fn drift(&self, has_noise: bool, quantities: usize) -> Option<Vec<f64>> {
        let mut pooled = Blocks::new();
        self.replicas.values().flatten().for_each(|(&block, &sums)| merge(&mut pooled, block, sums));
        let keys: Vec<u64> = pooled.keys().copied().collect();
        let parts = keys.len().min(4);
        let quarters = |blocks: &Blocks| -> Vec<f64> {
            let start = |part: usize| keys.get(part * keys.len() / parts).copied().unwrap_or(u64::MAX);
            (0..parts).map(|part| mean(blocks.range(start(part)..start(part + 1)).map(|(_, sums)| sums))).collect()
        };
        let means = quarters(&pooled);
        let (low, high) = crate::ends(means.iter().copied());
        let slight = if has_noise { SLIGHT_WITH_NOISE } else { SLIGHT } * mean(pooled.values()).abs();
        let whole: Vec<_> =
            self.replicas.values().map(quarters).filter(|own| own.iter().all(|x| x.is_finite())).collect();
        let is_beyond_chance = || match whole.len() {
            4.. => replicas_agree(&whole, quantities),
            // A slow quantity wanders by several times its scatter.
            _ => keys.len() >= 16 && high - low > 10.0 * late_scatter(&pooled),
        };
        (high - low > slight.max(self.negligible) && (!has_noise || is_beyond_chance())).then_some(means)
    }
}

fn merge(blocks: &mut Blocks, block: u64, [sum, count]: [f64; 2]) {
    let known = blocks.entry(block).or_default();
    *known = [known[0] + sum, known[1] + count];
}

fn mean<'a>(blocks: impl Iterator<Item = &'a [f64; 2]>) -> f64 {
    let [sum, count] = blocks.fold([0.0; 2], |all, own| [all[0] + own[0], all[1] + own[1]]);
    sum / count
}

/// Whether some quarter stands out from the others in all replicas alike. They are independent, so this holds its
/// level however long the quantity's memory is.
fn replicas_agree(replicas: &[Vec<f64>], quantities: usize) -> bool {
    let parts = replicas[0].len();
    let limit = student_quantile(replicas.len() as f64 - 1.0, CHANCE / (2 * parts * quantities) as f64);
    (0..parts).any(|part| {
        let excess = Estimate::of(replicas.iter().map(|own| own[part] - own.iter().sum::<f64>() / parts as f64));
        excess.error.is_some_and(|error| excess.mean.abs() > limit * error)
    })
}

/// Approximately the value that t exceeds with this small chance.
fn student_quantile(degrees: f64, chance: f64) -> f64 {
    let tail = -2.0 * chance.ln();
    let normal_squared = tail - (TAU * (tail - (TAU * tail).ln())).ln();
    (degrees * (normal_squared * (degrees - 1.5) / (degrees - 1.0).powi(2)).exp_m1()).sqrt()
}

/// Of the later half's blocks about their least-squares line, which neither a transient nor a drift inflates.
fn late_scatter(blocks: &Blocks) -> f64 {
    let values: Vec<f64> = blocks.values().skip(blocks.len() / 2).map(|[sum, count]| sum / count).collect();
    let (count, mean) = (values.len() as f64, Estimate::of(values.iter().copied()).mean);
    let centred = || values.iter().zip(0..).map(|(value, i)| (f64::from(i) - 0.5 * (count - 1.0), value - mean));
    let slope = centred().map(|(x, y)| x * y).sum::<f64>() / centred().map(|(x, _)| x * x).sum::<f64>();
    (centred().map(|(x, y)| (y - slope * x).powi(2)).sum::<f64>() / (count - 2.0)).sqrt()
}
