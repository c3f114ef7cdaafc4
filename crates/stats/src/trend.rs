//! Whether a time series is still drifting.

use crate::ensemble::{Estimate, Moments};

/// The mean and least-squares line of one replica's time series, in any order of samples.
#[derive(Clone, Copy, Debug, Default)]
pub struct Trend {
    time: Moments,
    value: Moments,
    cross: f64,
}

impl Trend {
    pub fn add(&mut self, time: f64, value: f64) {
        let time_change = if self.time.count() == 0 { 0.0 } else { time - self.time.mean() };
        self.time.add(time);
        self.value.add(value);
        self.cross += time_change * (value - self.value.mean());
    }

    pub fn mean(&self) -> f64 {
        self.value.mean()
    }

    pub fn count(&self) -> u64 {
        self.value.count()
    }

    /// The line's rise across the series, whose length is √12 standard deviations of its evenly spaced times.
    fn rise(&self) -> f64 {
        self.cross / self.time.squares() * (12.0 * self.time.squares() / self.count() as f64).sqrt()
    }

    fn scatter(&self) -> f64 {
        let residual = self.value.squares() - self.cross * self.cross / self.time.squares();
        (residual.max(0.0) / (self.count() as f64 - 2.0)).sqrt()
    }

    /// The replicas' mean rise across the window, if chance is an unlikely cause of it.
    pub fn drift(replicas: &[Trend]) -> Option<f64> {
        if replicas.iter().any(|trend| trend.count() < 8) {
            return None;
        }
        let rise = Estimate::of(replicas.iter().map(Trend::rise));
        let chance = match rise.error {
            Some(error) if replicas.len() >= 4 => student_quantile(replicas.len() as f64 - 1.0) * error,
            // Too few replicas to compare. One slow series wanders by several times its scatter about the line.
            _ => 6.0 * Estimate::of(replicas.iter().map(Trend::scatter)).mean,
        };
        (rise.mean.abs() > chance).then_some(rise.mean)
    }
}

/// Approximately the value that |t| exceeds twice in a thousand trials.
fn student_quantile(degrees: f64) -> f64 {
    const NORMAL: f64 = 3.09;
    (degrees * (NORMAL * NORMAL * (degrees - 1.5) / (degrees - 1.0).powi(2)).exp_m1()).sqrt()
}
