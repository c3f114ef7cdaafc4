//! Quantities against time, thinned to what a plot can show.

use std::collections::BTreeMap;

use fluctfem_stats::{Moments, ends};

use crate::plot::{Colour, Series};

const MOST_POINTS: usize = 1000;

/// One quantity at every `stride`th step. The stride doubles as the run goes on, so the memory is bounded.
#[derive(Clone)]
pub(crate) struct Trace {
    origin: Option<u64>,
    stride: u64,
    points: BTreeMap<u64, Point>,
}

#[derive(Clone)]
struct Point {
    time: f64,
    ensemble: Moments,
    /// The lowest-numbered replica and its value.
    single: (u32, f64),
}

impl Default for Trace {
    fn default() -> Self {
        Self { origin: None, stride: 1, points: BTreeMap::new() }
    }
}

impl Trace {
    pub fn add(&mut self, replica: u32, step: u64, time: f64, value: f64) {
        let origin = *self.origin.get_or_insert(step);
        if !step.abs_diff(origin).is_multiple_of(self.stride) {
            return;
        }
        let point =
            self.points.entry(step).or_insert(Point { time, ensemble: Moments::default(), single: (replica, value) });
        point.ensemble.add(value);
        if replica < point.single.0 {
            point.single = (replica, value);
        }
        while self.points.len() > MOST_POINTS {
            self.stride *= 2;
            self.points.retain(|step, _| step.abs_diff(origin).is_multiple_of(self.stride));
        }
    }

    /// One trajectory over the ensemble's mean and spread.
    pub fn series(&self) -> Vec<Series> {
        let points = || self.points.values();
        let single = Series::line("one replica", points().map(|point| (point.time, point.single.1)));
        if self.points.len() == 1 {
            return vec![
                Series::marks("one replica", points().map(|point| (point.time, point.single.1))).colour(Colour::Grey),
                Series::points("mean of the replicas", points().map(|point| (point.time, point.ensemble.estimate()))),
            ];
        }
        if points().all(|point| point.ensemble.count() < 2) {
            return vec![single.thin()];
        }
        let spread =
            |point: &Point| (point.time, point.ensemble.mean(), point.ensemble.standard_deviation().unwrap_or(0.0));
        vec![
            Series::band("± one standard deviation", points().map(spread)).colour(Colour::Sky),
            single.colour(Colour::Grey).thin(),
            Series::line("mean of the replicas", points().map(|point| (point.time, point.ensemble.mean()))),
        ]
    }

    pub fn last_time(&self) -> f64 {
        self.points.values().next_back().map_or(0.0, |point| point.time)
    }

    /// The least and the most that [`series`](Self::series) shows from `time` on.
    pub fn range_after(&self, time: f64) -> (f64, f64) {
        ends(self.points.values().filter(|point| point.time >= time).flat_map(|point| {
            let (mean, spread) = (point.ensemble.mean(), point.ensemble.standard_deviation().unwrap_or(0.0));
            [point.single.1, mean - spread, mean + spread]
        }))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_long_trace_keeps_evenly_spaced_points_with_every_replica() {
        let mut trace = Trace::default();
        for (replica, step) in [2, 0, 1].into_iter().flat_map(|replica| (0..20_000).map(move |i| (replica, 1 + 10 * i)))
        {
            trace.add(replica, step, step as f64, f64::from(replica));
        }
        assert!(trace.points.keys().copied().eq((0..625).map(|i| 1 + 320 * i)));
        assert!(trace.points.values().all(|point| point.ensemble.count() == 3 && point.single == (0, 0.0)));
    }
}
