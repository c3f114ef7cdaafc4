//! The covariance of one block over time, by repeated squaring of its step.

use super::block::Block;
use super::setup::Window;

/// What takes a covariance C to A C Aᴴ + R.
#[derive(Clone)]
pub(super) struct Leap<B> {
    pub propagator: B,
    pub source: Option<B>,
}

impl<B: Block> Leap<B> {
    /// Advances a sum of `terms` excesses.
    fn advance_sum(&self, sum: &B, terms: u64) -> B {
        let carried = self.propagator.congruence(sum);
        match &self.source {
            Some(source) => carried.plus(terms as f64, source),
            None => carried,
        }
    }

    fn advance(&self, excess: &B) -> B {
        self.advance_sum(excess, 1)
    }

    pub fn then(&self, next: &Self) -> Self {
        let source = self.source.as_ref().map(|source| next.advance(source)).or_else(|| next.source.clone());
        Self { propagator: next.propagator.product(&self.propagator), source }
    }

    /// For `times` of at least 1.
    pub fn repeated(&self, times: u64) -> Self {
        (0..times.ilog2()).rev().fold(self.clone(), |leap, bit| {
            let doubled = leap.then(&leap);
            if times >> bit & 1 == 1 { doubled.then(self) } else { doubled }
        })
    }
}

/// The covariance is `offset` plus an excess, which begins as `start` and on which the step acts.
pub(super) struct Evolution<B> {
    pub step: Leap<B>,
    pub offset: B,
    pub start: B,
}

impl<B: Block> Evolution<B> {
    pub fn propagator(&self, steps: u64) -> B {
        self.step.repeated(steps).propagator
    }

    pub fn mean_covariance(&self, window: Window) -> B {
        let first =
            if window.first == 0 { self.start.clone() } else { self.step.repeated(window.first).advance(&self.start) };
        // `pending` sums the first `terms` samples, and `leap` spans as many strides. Each bit of the count puts one such
        // sum in front of those already in `total`.
        let mut leap = self.step.repeated(window.stride);
        let mut pending = first;
        let mut total: Option<B> = None;
        for bit in 0..=window.count.ilog2() {
            let terms = 1 << bit;
            if window.count & terms != 0 {
                let later = total.map(|total| leap.advance_sum(&total, window.count % terms));
                total = Some(later.map_or_else(|| pending.clone(), |later| later.plus(1.0, &pending)));
            }
            if window.count >> bit > 1 {
                pending = leap.advance_sum(&pending, terms).plus(1.0, &pending);
                leap = leap.then(&leap);
            }
        }
        self.offset.clone().plus(1.0 / window.count as f64, &total.unwrap_or(pending))
    }

    /// Observes the covariance from step 0 to `last_step`, doubling the stride after about `points_per_stride` points.
    pub fn curve<T>(&self, last_step: u64, points_per_stride: u64, observe: impl Fn(&B) -> T) -> Vec<(u64, T)> {
        let (mut leap, mut excess, mut step, mut stride) = (self.step.clone(), self.start.clone(), 0, 1);
        let point = |step, excess: &B| (step, observe(&excess.clone().plus(1.0, &self.offset)));
        let mut points = vec![point(0, &excess)];
        loop {
            let left = (last_step - step) / stride;
            // An even number must be left, for the doubled stride to end on the last step.
            let count =
                if left <= 4 * points_per_stride { left } else { points_per_stride + (left - points_per_stride) % 2 };
            for _ in 0..count {
                excess = leap.advance(&excess);
                step += stride;
                points.push(point(step, &excess));
            }
            if step == last_step {
                return points;
            }
            leap = leap.then(&leap);
            stride *= 2;
        }
    }
}
