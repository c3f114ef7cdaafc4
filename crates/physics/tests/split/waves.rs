//! Averages of whole fields.

use crate::case::{Case, Run};
use crate::samples::Estimate;

/// A length of run, times the variable `LONGER`, which sharpens the figures for the manual.
pub fn longer(steps: u64) -> u64 {
    steps * std::env::var("LONGER").map_or(1, |factor| factor.parse().expect("LONGER is a whole number"))
}

/// The part of a field along a shape, scaled so that its variance is the structure factor.
pub fn amplitude(case: &Case, field: &[f64], rest: f64, shape: &[f64]) -> f64 {
    let sum =
        |of: &dyn Fn(usize) -> f64| (0..shape.len()).map(|i| case.operators.volumes[i] * shape[i] * of(i)).sum::<f64>();
    sum(&|i| field[i] - rest) / sum(&|i| shape[i]).sqrt()
}

/// The time averages of some functions of a state's columns, with their errors across 16 replicas.
pub fn each_replica<const N: usize>(
    run: &mut Run,
    samples: u64,
    steps_between: u64,
    measure: impl Fn(&[Vec<f64>]) -> [f64; N],
) -> [Estimate; N] {
    let (samples, mut means) = (longer(samples), [[0.0; N]; 16]);
    for _ in 0..samples {
        run.advance(steps_between, 0);
        for (replica, mean) in (0..).zip(&mut means) {
            let values = measure(&run.state(replica).columns);
            (0..N).for_each(|k| mean[k] += values[k] / samples as f64);
        }
    }
    std::array::from_fn(|k| Estimate::of(means.map(|mean| mean[k])))
}
