//! Rows that wait to be written: a small mesh's would otherwise make batches too short to be fast.

use std::iter::repeat_n;
use std::mem::take;
use std::ops::Range;
use std::sync::Arc;

use arrow::array::{ArrayRef, Float64Array};
use arrow::buffer::{BooleanBuffer, NullBuffer};
use fluctfem_schema::State;

use crate::table::{integers, numbers};

/// One replica's state at one step, on some nodes.
#[derive(Debug, Clone, Copy)]
pub struct Frame<'a> {
    pub replica: u32,
    pub step: u64,
    pub nodes: &'a [u32],
    pub state: &'a State,
}

struct Column {
    name: String,
    /// Among the model's fields or observables.
    place: usize,
    values: Vec<f64>,
}

pub(super) struct Rows {
    replica: Vec<i64>,
    step: Vec<i64>,
    /// None for the series.
    node: Option<Vec<i64>>,
    columns: Vec<Column>,
}

impl Rows {
    pub(super) fn new<'a>(has_nodes: bool, columns: impl Iterator<Item = (usize, &'a String)>) -> Self {
        let columns = columns.map(|(place, name)| Column { name: name.clone(), place, values: Vec::new() }).collect();
        Self { replica: Vec::new(), step: Vec::new(), node: has_nodes.then(Vec::new), columns }
    }

    pub(super) fn count(&self) -> usize {
        self.step.len()
    }

    pub(super) fn push_row(&mut self, step: u64, replica: u32, values: &[f64]) {
        self.replica.push(replica.into());
        self.step.push(step as i64);
        self.columns.iter_mut().for_each(|column| column.values.push(values[column.place]));
    }

    pub(super) fn push_frame(&mut self, frame: &Frame, rows: Range<usize>) {
        self.replica.extend(repeat_n(i64::from(frame.replica), rows.len()));
        self.step.extend(repeat_n(frame.step as i64, rows.len()));
        self.node.get_or_insert_default().extend(frame.nodes[rows.clone()].iter().map(|&node| i64::from(node)));
        for column in &mut self.columns {
            column.values.extend(&frame.state.columns[column.place][rows.clone()]);
        }
    }

    pub(super) fn take(&mut self, dt: f64) -> Vec<(&str, ArrayRef)> {
        let time = numbers(self.step.iter().map(|&step| step as f64 * dt));
        let mut columns = vec![
            ("replica", integers(take(&mut self.replica))),
            ("step", integers(take(&mut self.step))),
            ("time", time),
        ];
        let convert: fn(Vec<f64>) -> ArrayRef = if self.node.is_some() { numbers } else { null_for_nan };
        columns.extend(self.node.as_mut().map(|node| ("node", integers(take(node)))));
        columns
            .extend(self.columns.iter_mut().map(|Column { name, values, .. }| (name.as_str(), convert(take(values)))));
        columns
    }
}

fn null_for_nan(values: Vec<f64>) -> ArrayRef {
    let exists = NullBuffer::new(BooleanBuffer::collect_bool(values.len(), |row| !values[row].is_nan()));
    Arc::new(Float64Array::new(values.into(), Some(exists)))
}
