//! Time correlations of one wave, and the dynamic structure factor that follows from them.

use std::collections::{BTreeMap, VecDeque};
use std::f64::consts::PI;

use num_complex::Complex64;
use rustfft::FftPlanner;

use crate::ensemble::Estimate;
use crate::error::Error;
use crate::medium::{Frame, Medium};
use crate::waves::{Polarised, Wave};

/// Re ⟨x(t + lag) x*(t)⟩ over the equilibrium variance, for lags of 0 to `lags` snapshots.
pub struct TimeCorrelation<'a> {
    medium: &'a Medium,
    wave: Wave,
    lags: usize,
    stride: Option<u64>,
    replicas: BTreeMap<u32, History>,
}

struct History {
    last_step: u64,
    /// Newest first.
    recent: VecDeque<Vec<Complex64>>,
    sums: Vec<(u64, Polarised)>,
}

impl<'a> TimeCorrelation<'a> {
    pub fn new(medium: &'a Medium, wave: Wave, lags: usize) -> Self {
        Self { medium, wave, lags, stride: None, replicas: BTreeMap::new() }
    }

    /// Each replica's frames must come in order. The first interval sets the spacing; no pair spans another interval.
    pub fn add(&mut self, frame: &Frame) -> Result<(), Error> {
        let fresh = || History {
            last_step: 0,
            recent: VecDeque::new(),
            sums: vec![(0, vec![0.0; 3 + frame.scalars.len()]); self.lags + 1],
        };
        let history = self.replicas.entry(frame.replica).or_insert_with(fresh);
        if !history.recent.is_empty() {
            if frame.step <= history.last_step {
                return Err(Error::OutOfOrder {
                    replica: frame.replica,
                    step: frame.step,
                    previous: history.last_step,
                });
            }
            let interval = frame.step - history.last_step;
            if interval != *self.stride.get_or_insert(interval) {
                history.recent.clear();
            }
        }
        history.last_step = frame.step;
        let now = self.wave.amplitudes(self.medium, &self.medium.fluctuations(frame));
        history.recent.truncate(self.lags);
        history.recent.push_front(now);
        for (earlier, (pairs, sums)) in history.recent.iter().zip(&mut history.sums) {
            self.wave.add_product(self.medium.dimension, &history.recent[0], earlier, sums);
            *pairs += 1;
        }
        Ok(())
    }

    /// The steps between snapshots, and each replica's correlation at every lag.
    pub fn finish(self) -> Result<(u64, Vec<Vec<Polarised>>), Error> {
        let complete = self.replicas.values().filter(|history| history.sums[self.lags].0 > 0);
        let mean = |(pairs, sums): &(u64, Polarised)| sums.iter().map(|sum| sum / *pairs as f64).collect();
        let means = |history: &History| history.sums.iter().map(mean).collect();
        let replicas: Vec<Vec<Polarised>> = complete.map(means).collect();
        match self.stride {
            Some(stride) if !replicas.is_empty() => Ok((stride, replicas)),
            _ => Err(Error::TooFewFrames { lags: self.lags }),
        }
    }
}

/// S(k, ω) from ω = 0 to the sampling limit, normalised so that ∫ S dω / 2π over all ω is the static factor.
#[derive(Clone)]
pub struct Spectrum {
    pub frequency_step: f64,
    pub values: Vec<f64>,
}

impl Spectrum {
    /// Transforms a correlation sampled every `interval`. The later half of the lags, mostly noise, is tapered to zero.
    pub fn new(correlation: &[f64], interval: f64) -> Self {
        const POINTS_PER_LAG: usize = 4;
        let points = POINTS_PER_LAG * correlation.len();
        let mut padded = vec![Complex64::ZERO; 2 * points];
        for (lag, value) in correlation.iter().enumerate() {
            let taper = (PI * (lag as f64 / correlation.len() as f64 - 0.5).max(0.0)).cos().powi(2);
            padded[lag].re = value * taper * if lag == 0 { interval } else { 2.0 * interval };
        }
        FftPlanner::new().plan_fft_forward(padded.len()).process(&mut padded);
        Self {
            frequency_step: PI / (points as f64 * interval),
            values: padded[..=points].iter().map(|z| z.re).collect(),
        }
    }

    /// The frequency of its maximum, and its full width at half height.
    /// None when the maximum does not fall to half on both sides, as for overdamped sound.
    pub fn peak(&self) -> Option<[f64; 2]> {
        let s = &self.values;
        let top = (0..s.len()).max_by(|&a, &b| s[a].total_cmp(&s[b]))?;
        let (before, after) = (*s.get(top.checked_sub(1)?)?, *s.get(top + 1)?);
        let offset = 0.5 * (before - after) / (before - 2.0 * s[top] + after);
        let half = 0.5 * (s[top] - 0.25 * (before - after) * offset);
        let below = (0..top).rev().find(|&i| s[i] < half)?;
        let above = (top + 1..s.len()).find(|&i| s[i] < half)?;
        let crossing = |i: usize| i as f64 + (half - s[i]) / (s[i + 1] - s[i]);
        Some([top as f64 + offset, crossing(above - 1) - crossing(below)].map(|steps| steps * self.frequency_step))
    }

    /// The peak of the replicas' mean spectrum.
    pub fn ensemble_peak(replicas: &[Spectrum]) -> Option<[Estimate; 2]> {
        let frequency_step = replicas.first()?.frequency_step;
        let curves: Vec<_> = replicas.iter().map(|spectrum| spectrum.values.clone()).collect();
        Estimate::jackknife(&curves, |values| Self { frequency_step, values }.peak())
    }
}
