//! Which times are used, and which steps were found there.

use std::fmt::{self, Display};

use fluctfem_cli::parse::finite;
use fluctfem_stats::theory::Window;

use crate::text::significant;

#[derive(clap::Args, Clone, Copy)]
pub(crate) struct Span {
    /// Use only times after this one; a negative value includes the initial state
    #[arg(long, value_name = "TIME", default_value = "0", value_parser = finite, allow_hyphen_values = true)]
    pub from: f64,
    /// Use only times up to this one [default: the end]
    #[arg(long, value_name = "TIME", value_parser = finite, allow_hyphen_values = true)]
    pub to: Option<f64>,
}

impl Span {
    /// The same end, but from the initial state.
    pub fn with_start(self) -> Self {
        Self { from: -1.0, ..self }
    }

    pub fn contains(&self, time: f64) -> bool {
        time > self.from && self.to.is_none_or(|to| time <= to)
    }

    /// The multiples of `stride` up to `last_step` that lie in the span.
    pub fn window(&self, dt: f64, stride: u64, last_step: u64) -> Option<Window> {
        // Bisection on the times as a run computes them, so that both agree at the ends.
        let count_up_to = |limit: f64| {
            let (mut low, mut high) = (0, (last_step / stride).saturating_add(1));
            while low < high {
                let middle = low + (high - low) / 2;
                (low, high) = if (middle * stride) as f64 * dt <= limit { (middle + 1, high) } else { (low, middle) };
            }
            low
        };
        let (before, through) = (count_up_to(self.from), count_up_to(self.to.unwrap_or(f64::INFINITY)));
        (through > before).then(|| Window { first: before * stride, stride, count: through - before })
    }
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
    fn the_computed_window_is_the_one_that_a_run_gives() {
        for (from, to) in [(-1.0, None), (0.0, Some(0.9)), (0.3, None), (0.6, Some(2.4)), (2.9, None), (3.0, None)] {
            let (span, mut steps) = (Span { from, to }, Steps::default());
            let shuffled = (0..22).map(|i| i * 7 % 11 * 3);
            shuffled.filter(|&step| span.contains(step as f64 * 0.1)).for_each(|step| steps.add(step));
            let ends = |window: Window| (window.first, window.count, window.first + (window.count - 1) * window.stride);
            assert_eq!(span.window(0.1, 3, 31).map(ends), steps.window().map(ends), "{span}");
        }
    }
}
