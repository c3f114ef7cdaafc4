//! Whole snapshots, in order, from rows in any order.
//!
//! Row groups are read in the order of their first snapshot, and a snapshot is handed over as soon as no later group
//! can add to it. Files in step order thus take one pass with few snapshots open. When the open ones exceed a memory
//! budget, the latest are put off to another pass.

use std::collections::BTreeMap;
use std::ops::Range;
use std::path::{Path, PathBuf};

use crate::table::{Batch, Table, VELOCITY};
use crate::{Error, Result};

/// One replica's state at one step, in node order.
#[derive(Debug, Clone, PartialEq)]
pub struct Snapshot {
    pub replica: u32,
    pub step: u64,
    pub time: f64,
    pub density: Vec<f64>,
    /// Component k of node i is at d·i + k.
    pub velocity: Vec<f64>,
    /// The further columns that were asked for, in that order.
    pub further: Vec<Vec<f64>>,
}

/// Step and replica.
type Key = (u64, u32);
const BEYOND: Key = (u64::MAX, u32::MAX);
const KEY_COLUMNS: [&str; 3] = ["replica", "step", "time"];

struct Group {
    first: Key,
    last: Key,
    part: usize,
    index: usize,
}

/// The snapshots being filled, which all lie in `range`. A NaN density marks a node not yet seen.
struct Pass {
    range: Range<Key>,
    open: BTreeMap<Key, Snapshot>,
}

pub(super) struct Reader<'a> {
    pub(super) folder: &'a Path,
    pub(super) parts: &'a [PathBuf],
    pub(super) dimension: usize,
    pub(super) nodes: usize,
    pub(super) further: &'a [&'a str],
    /// By step and time.
    pub(super) wanted: &'a dyn Fn(u64, f64) -> bool,
    /// Bytes for the open snapshots.
    pub(super) budget: usize,
}

impl Reader<'_> {
    pub(super) fn read<E: From<Error>>(&self, mut visit: impl FnMut(&Snapshot) -> Result<(), E>) -> Result<(), E> {
        let groups = self.index()?;
        let names = [&KEY_COLUMNS[..], &["node", "rho"], &VELOCITY[..self.dimension], self.further].concat();
        let mut current: Option<(usize, Table)> = None;
        let mut pass = Pass { range: (0, 0)..BEYOND, open: BTreeMap::new() };
        while pass.range.start != BEYOND {
            for (place, group) in groups.iter().enumerate() {
                if group.last >= pass.range.start && group.first < pass.range.end {
                    let table = match current.take() {
                        Some((part, table)) if part == group.part => table,
                        _ => Table::open(&self.parts[group.part])?,
                    };
                    table.read_group(group.index, &names, |batch| self.fill(batch, &mut pass))?;
                    current = Some((group.part, table));
                }
                let next = groups.get(place + 1).map_or(BEYOND, |next| next.first);
                while let Some(entry) = pass.open.first_entry().filter(|entry| *entry.key() < next) {
                    visit(&self.require_whole(entry.remove())?)?;
                }
            }
            pass.range = pass.range.end..BEYOND;
        }
        Ok(())
    }

    fn index(&self) -> Result<Vec<Group>> {
        let mut groups = Vec::new();
        for (part, path) in self.parts.iter().enumerate() {
            let table = Table::open(path)?;
            for index in 0..table.groups() {
                let mut group = Group { first: BEYOND, last: (0, 0), part, index };
                table.read_group(index, &KEY_COLUMNS, |batch| {
                    self.for_each_stretch(batch, |key, _, _| {
                        (group.first, group.last) = (group.first.min(key), group.last.max(key));
                        Ok(())
                    })
                })?;
                groups.extend((group.first != BEYOND).then_some(group));
            }
        }
        groups.sort_by_key(|group| group.first);
        Ok(groups)
    }

    /// Visits (key, time, rows) for each stretch of rows that belongs to one wanted snapshot.
    fn for_each_stretch(
        &self,
        batch: &Batch,
        mut visit: impl FnMut(Key, f64, Range<usize>) -> Result<()>,
    ) -> Result<()> {
        let (replicas, steps) = (batch.indices("replica", u32::MAX.into())?, batch.indices("step", u64::MAX)?);
        let times = batch.numbers("time")?;
        let key = |row: usize| (steps[row] as u64, replicas[row] as u32);
        let mut start = 0;
        while start < batch.rows() {
            let end = (start..batch.rows()).find(|&row| key(row) != key(start)).unwrap_or(batch.rows());
            if (self.wanted)(key(start).0, times[start]) {
                visit(key(start), times[start], start..end)?;
            }
            start = end;
        }
        Ok(())
    }

    fn fill(&self, batch: &Batch, pass: &mut Pass) -> Result<()> {
        let (dimension, count) = (self.dimension, self.nodes);
        let (nodes, density) = (batch.indices("node", count as u64)?, batch.numbers("rho")?);
        let components = VELOCITY[..dimension].iter().map(|name| batch.numbers(name)).collect::<Result<Vec<_>>>()?;
        let further = self.further.iter().map(|name| batch.numbers(name)).collect::<Result<Vec<_>>>()?;
        let most_open = (self.budget / (8 * (dimension + 1 + further.len()) * count + 128)).max(2);
        self.for_each_stretch(batch, |key @ (step, replica), time, rows| {
            if !pass.range.contains(&key) {
                return Ok(());
            }
            let snapshot = pass.open.entry(key).or_insert_with(|| Snapshot {
                replica,
                step,
                time,
                density: vec![f64::NAN; count],
                velocity: vec![0.0; dimension * count],
                further: vec![vec![0.0; count]; further.len()],
            });
            for row in rows {
                let node = nodes[row] as usize;
                if !std::mem::replace(&mut snapshot.density[node], density[row]).is_nan() {
                    return Err(
                        batch.error(row, format!("node {node} of replica {replica} at step {step} is listed twice"))
                    );
                }
                for (axis, component) in components.iter().enumerate() {
                    snapshot.velocity[dimension * node + axis] = component[row];
                }
                snapshot.further.iter_mut().zip(&further).for_each(|(values, column)| values[node] = column[row]);
            }
            if pass.open.len() > most_open {
                pass.range.end = pass.open.pop_last().expect("some snapshots are open").0;
            }
            Ok(())
        })
    }

    fn require_whole(&self, snapshot: Snapshot) -> Result<Snapshot> {
        let Some(node) = snapshot.density.iter().position(|density| density.is_nan()) else { return Ok(snapshot) };
        let problem = format!("replica {} at step {} lacks node {node}", snapshot.replica, snapshot.step);
        Err(Error::invalid(self.folder, format!("{problem}; a file may be missing from this folder")))
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;
    use crate::table::{integers, numbers, write_table};

    /// (step, replica, node), split over three files.
    fn read_back(rows: &[(i64, i64, i64)], budget: usize) -> Result<Vec<Snapshot>> {
        let folder = tempfile::tempdir().unwrap();
        let mut parts = Vec::new();
        for (part, rows) in rows.chunks(rows.len().div_ceil(3)).enumerate() {
            parts.push(folder.path().join(format!("{part}.parquet")));
            let table = write_table(&parts[part], rows.len(), |_| {
                vec![
                    ("step", integers(rows.iter().map(|row| row.0))),
                    ("time", numbers(rows.iter().map(|row| row.0 as f64))),
                    ("replica", integers(rows.iter().map(|row| row.1))),
                    ("node", integers(rows.iter().map(|row| row.2))),
                    ("rho", numbers(rows.iter().map(|row| (100 * row.0 + 10 * row.1 + row.2) as f64))),
                    ("ux", numbers(rows.iter().map(|row| -row.2 as f64))),
                ]
            });
            table?.commit()?;
        }
        let reader = Reader {
            folder: folder.path(),
            parts: &parts,
            dimension: 1,
            nodes: 3,
            further: &["ux"],
            wanted: &|_, _| true,
            budget,
        };
        let mut snapshots = Vec::new();
        reader.read(|snapshot| -> Result<()> {
            snapshots.push(snapshot.clone());
            Ok(())
        })?;
        Ok(snapshots)
    }

    fn all_rows() -> Vec<(i64, i64, i64)> {
        (0..30).map(|row| (row / 6, row / 3 % 2, row % 3)).collect()
    }

    proptest! {
        #![proptest_config(ProptestConfig { cases: 24, rng_seed: RngSeed::Fixed(1), ..Default::default() })]

        #[test]
        fn any_row_order_and_budget_give_the_same_snapshots(rows in Just(all_rows()).prop_shuffle(), budget in 0..2000usize) {
            let snapshots = read_back(&rows, budget).unwrap();
            prop_assert_eq!(snapshots.len(), 10);
            for (place, snapshot) in snapshots.iter().enumerate() {
                prop_assert_eq!((snapshot.step, snapshot.replica), (place as u64 / 2, place as u32 % 2));
                let base = (100 * (place / 2) + 10 * (place % 2)) as f64;
                prop_assert_eq!(&snapshot.density, &[base, base + 1.0, base + 2.0]);
                prop_assert_eq!(&snapshot.velocity, &[0.0, -1.0, -2.0]);
                prop_assert_eq!(&snapshot.further[0], &snapshot.velocity);
            }
        }
    }

    #[test]
    fn missing_and_doubled_rows_are_named() {
        let error = read_back(&all_rows()[1..], 1 << 20).unwrap_err().to_string();
        assert!(error.contains("replica 0 at step 0 lacks node 0"), "{error}");
        let error = read_back(&[all_rows(), vec![(2, 1, 0)]].concat(), 1 << 20).unwrap_err().to_string();
        assert!(error.contains("node 0 of replica 1 at step 2 is listed twice"), "{error}");
    }
}
