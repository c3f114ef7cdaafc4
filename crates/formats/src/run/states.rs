//! The table of nodal states, which snapshots and checkpoints share.

use std::iter::repeat_n;
use std::mem::take;
use std::ops::Range;
use std::path::Path;

use crate::table::{Columns, Table, VELOCITY, integers, numbers};
use crate::{Result, StateRow};

/// One replica's state at one step, on some nodes.
#[derive(Debug, Clone, Copy)]
pub struct State<'a> {
    pub replica: u32,
    pub step: u64,
    pub nodes: &'a [u32],
    pub density: &'a [f64],
    /// Component k of the i-th of `nodes` is at d·i + k.
    pub velocity: &'a [f64],
}

/// Rows that wait to be written: a small mesh's states would otherwise make batches too short to be fast.
#[derive(Default)]
pub(super) struct StateBuffer {
    replica: Vec<i64>,
    step: Vec<i64>,
    node: Vec<i64>,
    density: Vec<f64>,
    velocity: [Vec<f64>; 3],
}

impl StateBuffer {
    pub(super) fn rows(&self) -> usize {
        self.node.len()
    }

    pub(super) fn push(&mut self, state: &State, rows: Range<usize>, dimension: usize) {
        self.replica.extend(repeat_n(i64::from(state.replica), rows.len()));
        self.step.extend(repeat_n(state.step as i64, rows.len()));
        self.node.extend(state.nodes[rows.clone()].iter().map(|&node| i64::from(node)));
        self.density.extend(&state.density[rows.clone()]);
        for axis in 0..dimension {
            self.velocity[axis].extend(rows.clone().map(|row| state.velocity[dimension * row + axis]));
        }
    }

    pub(super) fn take_columns(&mut self, dimension: usize, dt: f64) -> Columns {
        let time = numbers(self.step.iter().map(|&step| step as f64 * dt));
        let mut columns = vec![
            ("replica", integers(take(&mut self.replica))),
            ("step", integers(take(&mut self.step))),
            ("time", time),
            ("node", integers(take(&mut self.node))),
            ("rho", numbers(take(&mut self.density))),
        ];
        columns.extend((0..dimension).map(|axis| (VELOCITY[axis], numbers(take(&mut self.velocity[axis])))));
        columns
    }
}

/// Visits (replica, state) for each row.
pub(super) fn read(path: &Path, dimension: usize, mut visit: impl FnMut(u32, StateRow)) -> Result<()> {
    let axes = &VELOCITY[..dimension];
    Table::open(path)?.read(&[&["replica", "node", "rho"], axes].concat(), |batch| {
        let (replicas, nodes) = (batch.indices("replica", u32::MAX.into())?, batch.indices("node", u32::MAX.into())?);
        let density = batch.numbers("rho")?;
        let components = axes.iter().map(|name| batch.numbers(name)).collect::<Result<Vec<_>>>()?;
        for row in 0..batch.rows() {
            let velocity = std::array::from_fn(|axis| components.get(axis).map_or(0.0, |component| component[row]));
            visit(replicas[row] as u32, StateRow { node: nodes[row] as u32, density: density[row], velocity });
        }
        Ok(())
    })
}
