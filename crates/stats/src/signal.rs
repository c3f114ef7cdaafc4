//! Evenly sampled signals, one from each replica.

use std::f64::consts::{PI, TAU};

use num_complex::Complex64;
use rustfft::FftPlanner;

use crate::ensemble::Estimate;

/// S(ω) at positive frequencies, normalised so that ∫ S dω/2π over all ω is the variance.
///
/// It is Welch's average over segments that overlap by half, under a Hann window. Above the lowest frequencies,
/// neighbours are averaged in bands 5% wide. Empty if no signal has `segment` samples.
pub fn spectrum(signals: &[Vec<f64>], interval: f64, segment: usize) -> Vec<(f64, Estimate)> {
    let signals: Vec<_> = signals.iter().filter(|signal| signal.len() >= segment.max(4)).collect();
    if signals.is_empty() {
        return Vec::new();
    }
    let mean = Estimate::of(signals.iter().flat_map(|signal| signal.iter().copied())).mean;
    let window: Vec<f64> = (0..segment).map(|i| (PI * (i as f64 + 0.5) / segment as f64).sin().powi(2)).collect();
    let (plan, weight) = (FftPlanner::new().plan_fft_forward(segment), window.iter().map(|w| w * w).sum::<f64>());
    let welch = |signal: &&Vec<f64>| {
        let segments = signal.windows(segment).step_by(segment / 2);
        let (scale, mut powers) = (interval / (weight * segments.len() as f64), vec![0.0; segment / 2]);
        for samples in segments {
            let mut data: Vec<Complex64> = samples.iter().zip(&window).map(|(x, w)| (w * (x - mean)).into()).collect();
            plan.process(&mut data);
            powers.iter_mut().zip(data).for_each(|(power, amplitude)| *power += scale * amplitude.norm_sqr());
        }
        powers
    };
    let replicas: Vec<Vec<f64>> = signals.iter().map(welch).collect();
    let starts = std::iter::successors(Some(1), |start| Some(start + 1 + start / 20));
    let band = |start: usize| {
        let end = (start + 1 + start / 20).min(segment / 2);
        let powers = replicas.iter().map(|powers| powers[start..end].iter().sum::<f64>() / (end - start) as f64);
        (0.5 * (start + end - 1) as f64 * TAU / (segment as f64 * interval), Estimate::of(powers))
    };
    starts.take_while(|&start| start < segment / 2).map(band).collect()
}

/// Green and Kubo's ∫₀^∞ ⟨j(t) j(0)⟩ dt of a current with no mean, from its running total.
///
/// It is half the slope of the total's mean square change between one lag and twice that, which is the integral under
/// a window that is flat up to the lag and then falls to zero.
pub struct GreenKubo {
    /// The lag in samples, and each replica's integral.
    rungs: Vec<(usize, Vec<f64>)>,
}

impl GreenKubo {
    /// At lags that double, up to an eighth of the shortest total.
    pub fn new(totals: &[Vec<f64>], interval: f64) -> Self {
        let longest = totals.iter().map(Vec::len).min().unwrap_or(0) / 8;
        let lags = std::iter::successors(Some(1), |lag| Some(2 * lag)).take_while(|&lag| lag <= longest);
        Self { rungs: lags.map(|lag| (lag, Self::at_lag(totals, interval, lag))).collect() }
    }

    /// For each replica. NaN where the total has no more than twice `lag` samples.
    pub fn at_lag(totals: &[Vec<f64>], interval: f64, lag: usize) -> Vec<f64> {
        let square = |total: &[f64], lag: usize| {
            Estimate::of(total.iter().zip(total.iter().skip(lag)).map(|(early, late)| (late - early).powi(2))).mean
        };
        totals
            .iter()
            .map(|total| (square(total, 2 * lag) - square(total, lag)) / (2.0 * lag as f64 * interval))
            .collect()
    }

    pub fn by_lag(&self) -> impl Iterator<Item = (usize, Estimate)> + '_ {
        self.rungs.iter().map(|(lag, replicas)| (*lag, Estimate::of(replicas.iter().copied())))
    }

    /// The middle one of the first three lags whose integrals agree within two standard errors of their differences.
    pub fn plateau(&self) -> Option<usize> {
        let agree = |pair: &[(usize, Vec<f64>)]| {
            let change = Estimate::of(pair[0].1.iter().zip(&pair[1].1).map(|(early, late)| late - early));
            change.error.is_some_and(|error| change.mean.abs() <= 2.0 * error)
        };
        self.rungs.windows(3).find(|rungs| rungs.windows(2).all(agree)).map(|rungs| rungs[1].0)
    }
}
