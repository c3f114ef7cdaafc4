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

    pub(crate) fn squares(&self) -> f64 {
        self.squares
    }
}

/// Time averages of a fixed number of quantities, one set for each replica.
pub(crate) struct TimeAverages {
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

    pub fn estimate(&self, quantity: usize) -> Estimate {
        Estimate::of(self.replicas.values().map(|(frames, sums)| sums[quantity] / *frames as f64))
    }
}
