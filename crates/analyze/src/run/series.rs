//! One column of the series, whole and in order.

use std::collections::BTreeMap;

use fluctfem_cli::Error;
use fluctfem_stats::{Estimate, Moments};

use super::record::Run;
use super::span::Span;

#[derive(Clone, Copy)]
pub(crate) struct Row {
    pub step: u64,
    pub time: f64,
    pub value: f64,
}

/// The rows that have a value, for each replica that has some.
#[derive(Clone)]
pub(crate) struct Column(pub BTreeMap<u32, Vec<Row>>);

impl Run {
    /// All of it, with the replicas that failed.
    pub(crate) fn column(&self, name: &str) -> Result<Column, Error> {
        if !self.folder.has_series(&[name])? {
            return Err(self.error(match self.folder.observables()?.join(", ") {
                names if names.is_empty() => "the run has no series; run with --series-every above 0".into(),
                names => format!("the series has no column `{name}`, only {names}"),
            }));
        }
        let mut replicas: BTreeMap<u32, Vec<Row>> = BTreeMap::new();
        self.folder.read_series(&[name], |batch| {
            for (row, &value) in batch.values[0].iter().enumerate().filter(|(_, value)| value.is_finite()) {
                replicas.entry(batch.replica[row]).or_default().push(Row {
                    step: batch.step[row],
                    time: batch.time[row],
                    value,
                });
            }
            Ok::<(), Error>(())
        })?;
        replicas.values_mut().for_each(|rows| rows.sort_by_key(|row| row.step));
        Ok(Column(replicas))
    }

    /// Where mass crosses the boundary, makes fluctuations those about the span's mean density, not each instant's own.
    pub(crate) fn centre_open_density(&mut self, span: Span) -> Result<(), Error> {
        if !self.physics.openings.is_empty() && self.folder.has_series(&["mass"])? {
            let mass = self.column("mass")?.within(self, span).mean().mean;
            self.medium.open_density = mass.is_finite().then(|| mass / self.medium.total_volume());
        }
        Ok(())
    }
}

impl Column {
    /// The surviving replicas' rows in the span.
    pub fn within(mut self, run: &Run, span: Span) -> Self {
        self.0.retain(|replica, rows| {
            rows.retain(|row| run.selects(span, row.step, row.time));
            !rows.is_empty() && !run.left_out.contains(replica)
        });
        self
    }

    /// Of a running total: its mean rate over the interval that ends at each row.
    pub fn rates(mut self) -> Self {
        let rate =
            |pair: &[Row]| Row { value: (pair[1].value - pair[0].value) / (pair[1].time - pair[0].time), ..pair[1] };
        self.0.values_mut().for_each(|rows| *rows = rows.windows(2).map(rate).collect());
        self
    }

    /// With a column of the same rows.
    pub fn combined(mut self, other: &Self, combine: impl Fn(f64, f64) -> f64) -> Self {
        let pairs = self.0.values_mut().zip(other.0.values()).flat_map(|(rows, others)| rows.iter_mut().zip(others));
        pairs.for_each(|(row, other)| row.value = combine(row.value, other.value));
        self
    }

    pub fn mean(&self) -> Estimate {
        Estimate::of(self.0.values().map(|rows| Estimate::of(rows.iter().map(|row| row.value)).mean))
    }

    /// About the mean over time and replicas. The replicas' scatter makes up for what that mean's own error hides.
    pub fn variance(&self) -> Estimate {
        let (mean, count) = (self.mean().mean, self.0.len() as f64);
        let gain = if count > 1.0 { 1.0 / (count - 1.0) } else { 0.0 };
        Estimate::of(self.0.values().map(|rows| {
            let (mut offsets, mut squares) = (Moments::default(), Moments::default());
            for offset in rows.iter().map(|row| row.value - mean) {
                offsets.add(offset);
                squares.add(offset * offset);
            }
            squares.mean() + gain * offsets.mean().powi(2)
        }))
    }

    /// The time between rows, and each replica's values as far as they are evenly spaced.
    pub fn signals(&self) -> Option<(f64, Vec<Vec<f64>>)> {
        let [first, second, ..] = self.0.values().max_by_key(|rows| rows.len())?[..] else { return None };
        let even = |rows: &Vec<Row>| {
            let on_time =
                rows.iter().zip(0..).take_while(|(row, i)| row.step == rows[0].step + i * (second.step - first.step));
            on_time.map(|(row, _)| row.value).collect()
        };
        Some((second.time - first.time, self.0.values().map(even).collect()))
    }
}
