//! Which times are used, and which steps were found there.

use std::fmt::{self, Display};

use fluctfem_cli::parse::finite;
use fluctfem_stats::theory::Window;

use crate::text::significant;

#[derive(clap::Args, Clone, Copy)]
pub struct Span {
    /// Use only times after this one; a negative value includes the initial state
    #[arg(long, value_name = "TIME", default_value = "0", value_parser = finite, allow_hyphen_values = true)]
    pub from: f64,
    /// Use only times up to this one [default: the end]
    #[arg(long, value_name = "TIME", value_parser = finite, allow_hyphen_values = true)]
    pub to: Option<f64>,
}

impl Span {
    /// Whether a row lies in it. With the run's `dt`, the row's step decides, however its time was rounded.
    pub fn contains(&self, step: u64, time: f64, dt: Option<f64>) -> bool {
        let is_up_to = |limit: f64| match dt.filter(|dt| (time / dt - step as f64).abs() < 0.5) {
            Some(dt) => step < steps_up_to(limit, dt),
            None => time <= limit + 1e-12 * limit.abs(),
        };
        !is_up_to(self.from) && self.to.is_none_or(is_up_to)
    }

    /// The multiples of `stride` up to `last_step` that lie in the span.
    pub fn window(&self, dt: f64, stride: u64, last_step: u64) -> Option<Window> {
        let count_up_to = |limit: f64| steps_up_to(limit, dt).min(last_step.saturating_add(1)).div_ceil(stride);
        let (before, through) = (count_up_to(self.from), count_up_to(self.to.unwrap_or(f64::INFINITY)));
        (through > before).then(|| Window { first: before * stride, stride, count: through - before })
    }
}

/// How many steps, step 0 included, end no later than `time`. A time within round-off of a step is that step's.
fn steps_up_to(time: f64, dt: f64) -> u64 {
    if time < 0.0 { 0 } else { ((time / dt * (1.0 + 4.0 * f64::EPSILON) + 1e-6) as u64).saturating_add(1) }
}

impl Display for Span {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (significant(self.from, 6), self.to) {
            (from, Some(to)) => write!(f, "{from} < t ≤ {}", significant(to, 6)),
            (from, None) => write!(f, "t > {from}"),
        }
    }
}

/// The two lowest and the highest of some steps, which come in any order and with repeats.
#[derive(Default)]
pub(super) struct Steps(Option<(u64, Option<u64>, u64)>);

impl Steps {
    pub fn add(&mut self, step: u64) {
        let (first, second, last) = self.0.get_or_insert((step, None, step));
        if step != *first {
            let other = step.max(*first);
            (*first, *second, *last) = (step.min(*first), Some(second.unwrap_or(other).min(other)), step.max(*last));
        }
    }

    /// Takes the steps to be evenly spaced.
    pub fn window(&self) -> Option<Window> {
        let (first, second, last) = self.0?;
        let stride = second.map_or(1, |second| second - first);
        Some(Window { first, stride, count: (last - first) / stride + 1 })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_window_of_one_step_selects_that_step_however_times_are_rounded() {
        for (digits, exponent, step) in (1..400).flat_map(|step| [(1, -1, step), (7, -2, step), (3, -15, step)]) {
            let typed = |steps: u64| format!("{}e{exponent}", digits * steps).parse::<f64>().unwrap();
            let (span, dt) = (Span { from: typed(step - 1), to: Some(typed(step)) }, typed(1));
            for other in step - 1..=step + 1 {
                let time = other as f64 * dt;
                assert_eq!(span.contains(other, time, None), other == step, "{span}");
                assert_eq!(span.contains(other, f64::from(time as f32), Some(dt)), other == step, "{span}");
            }
            assert_eq!(span.window(dt, 1, 1000).map(|window| (window.first, window.count)), Some((step, 1)));
        }
    }

    #[test]
    fn the_computed_window_is_the_one_that_a_run_gives() {
        for (from, to) in [(-1.0, None), (0.0, Some(0.9)), (0.3, None), (0.6, Some(2.4)), (2.9, None), (3.0, None)] {
            let (span, mut steps) = (Span { from, to }, Steps::default());
            let shuffled = (0..22).map(|i| i * 7 % 11 * 3);
            shuffled.filter(|&step| span.contains(step, step as f64 * 0.1, Some(0.1))).for_each(|step| steps.add(step));
            let ends = |window: Window| (window.first, window.count, window.first + (window.count - 1) * window.stride);
            assert_eq!(span.window(0.1, 3, 31).map(ends), steps.window().map(ends), "{span}");
        }
    }
}
