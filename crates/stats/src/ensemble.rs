//! Means over replicas and their standard errors.

use std::collections::BTreeMap;

/// A mean over replicas. One replica alone has no error.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Estimate {
    pub mean: f64,
    pub error: Option<f64>,
}

impl Estimate {
    pub fn of(samples: impl IntoIterator<Item = f64>) -> Self {
        let mut moments = Moments::default();
        samples.into_iter().for_each(|sample| moments.add(sample));
        moments.estimate()
    }

    /// Results that are not linear in the replicas' mean curve. Their errors come from leaving out one replica at a time.
    pub fn jackknife<const N: usize>(
        replicas: &[Vec<f64>],
        results: impl Fn(Vec<f64>) -> Option<[f64; N]>,
    ) -> Option<[Self; N]> {
        let count = replicas.len() as f64;
        let total: Vec<f64> =
            (0..replicas.first()?.len()).map(|i| replicas.iter().map(|curve| curve[i]).sum()).collect();
        let whole = results(total.iter().map(|sum| sum / count).collect())?;
        let without =
            |own: &Vec<f64>| results(total.iter().zip(own).map(|(all, one)| (all - one) / (count - 1.0)).collect());
        let partial: Option<Vec<_>> = if replicas.len() > 1 { replicas.iter().map(without).collect() } else { None };
        Some(std::array::from_fn(|k| Self {
            mean: whole[k],
            error: partial.as_ref().and_then(|all| Self::of(all.iter().map(|one| one[k])).scaled(count - 1.0).error),
        }))
    }

    pub fn scaled(self, factor: f64) -> Self {
        Self { mean: self.mean * factor, error: self.error.map(|error| error * factor.abs()) }
    }
}

/// A running mean and variance, by Welford's update.
#[derive(Clone, Copy, Debug, Default)]
pub struct Moments {
    count: u64,
    mean: f64,
    squares: f64,
}

impl Moments {
    pub fn add(&mut self, sample: f64) {
        self.count += 1;
        let change = sample - self.mean;
        self.mean += change / self.count as f64;
        self.squares += change * (sample - self.mean);
    }

    pub fn count(&self) -> u64 {
        self.count
    }

    /// NaN without samples.
    pub fn mean(&self) -> f64 {
        if self.count == 0 { f64::NAN } else { self.mean }
    }

    pub fn standard_deviation(&self) -> Option<f64> {
        (self.count > 1).then(|| (self.squares / (self.count - 1) as f64).sqrt())
    }

    pub fn estimate(&self) -> Estimate {
        Estimate { mean: self.mean(), error: self.standard_deviation().map(|s| s / (self.count as f64).sqrt()) }
    }
}

/// Time averages of a fixed number of quantities, one set for each replica.
pub struct TimeAverages {
    width: usize,
    replicas: BTreeMap<u32, (u64, Vec<f64>)>,
}

impl TimeAverages {
    pub fn new(width: usize) -> Self {
        Self { width, replicas: BTreeMap::new() }
    }

    /// Counts one more frame of this replica, and gives the sums to add it to.
    pub fn next_frame(&mut self, replica: u32) -> &mut [f64] {
        let (frames, sums) = self.replicas.entry(replica).or_insert_with(|| (0, vec![0.0; self.width]));
        *frames += 1;
        sums
    }

    /// One more frame of this replica.
    pub fn add(&mut self, replica: u32, values: impl IntoIterator<Item = f64>) {
        self.next_frame(replica).iter_mut().zip(values).for_each(|(sum, value)| *sum += value);
    }

    pub fn estimate(&self, quantity: usize) -> Estimate {
        Estimate::of(self.replicas.values().map(|(frames, sums)| sums[quantity] / *frames as f64))
    }

    /// Each replica's averages.
    pub fn by_replica(&self) -> Vec<Vec<f64>> {
        self.replicas.values().map(|(frames, sums)| sums.iter().map(|sum| sum / *frames as f64).collect()).collect()
    }
}
