//! Run folders: writing one, and reading it back.

use std::path::PathBuf;

use fluctfem_cli::{Error, Result, require_memory};
use fluctfem_formats::{RunFolder, SeriesBatch, Snapshot};
use fluctfem_run::{Earlier, Job};
use pyo3::prelude::*;

use crate::console::Listener;
use crate::convert::{Array, array, case, raise};

#[pyfunction]
pub fn simulate(
    py: Python,
    folders: (PathBuf, PathBuf),
    options: &str,
    file: Option<PathBuf>,
    resume: bool,
    overwrite: bool,
    console: Py<PyAny>,
) -> PyResult<()> {
    let (listener, (operators, output)) = (Listener::new(console), folders);
    let outcome = py.detach(|| {
        let job = Job {
            operators,
            output,
            earlier: Earlier::from_flags(resume, overwrite)?,
            case: case(options, file.as_deref())?,
        };
        let run = fluctfem_run::Run::prepare(job, &listener.world())?;
        // A Ctrl-C during the loading must not cost the earlier run.
        if listener.must_stop() { Ok(()) } else { run.execute(&|| listener.must_stop()) }
    });
    listener.conclude(outcome)
}

#[pyclass(module = "fluctfem._native", frozen)]
pub struct Run(RunFolder);

/// Refuses to grow past the memory, which would end the interpreter. The arrays are copied twice more.
fn append(all: &mut Vec<f64>, more: impl ExactSizeIterator<Item = f64>, remedy: &str) -> Result<()> {
    if all.len() + more.len() > all.capacity() {
        require_memory(32 * (all.len() + more.len()) as u64, "reading this run", remedy)?;
    }
    all.extend(more);
    Ok(())
}

#[pymethods]
impl Run {
    #[new]
    fn new(path: PathBuf) -> PyResult<Self> {
        RunFolder::open(&path).map(Self).map_err(raise)
    }

    /// All of `run.json`.
    fn record(&self) -> PyResult<String> {
        Ok(RunFolder::read_record::<serde_json::Value>(self.0.path()).map_err(raise)?.to_string())
    }

    /// The dimension, three coordinates for each node, and the volumes.
    fn nodes<'py>(&self, py: Python<'py>) -> PyResult<(usize, Array<'py>, Array<'py>)> {
        let nodes = self.0.nodes().map_err(raise)?;
        Ok((self.0.info().dimension, array(py, nodes.positions.as_flattened())?, array(py, &nodes.volumes)?))
    }

    /// The observables' names, and rows of step, time, replica and those, in no promised order.
    fn series<'py>(&self, py: Python<'py>) -> PyResult<(Vec<String>, Array<'py>)> {
        let (names, mut rows) = (self.0.observables().map_err(raise)?, Vec::new());
        let collect = |batch: &SeriesBatch| {
            (0..batch.step.len()).try_for_each(|row| {
                let remedy = "query its Parquet files instead";
                append(
                    &mut rows,
                    [batch.step[row] as f64, batch.time[row], batch.replica[row].into()].into_iter(),
                    remedy,
                )?;
                append(&mut rows, batch.values.iter().map(|column| column[row]), remedy)
            })
        };
        py.detach(|| self.0.read_series(&names.iter().map(String::as_str).collect::<Vec<_>>(), collect))
            .map_err(raise)?;
        Ok((names, array(py, &rows)?))
    }

    /// A row of step, time, replica and the nodes' values for each snapshot in a window of time, by step and replica.
    fn snapshots<'py>(&self, py: Python<'py>, field: &str, nodes: usize, window: (f64, f64)) -> PyResult<Array<'py>> {
        let mut rows = Vec::new();
        let collect = |snapshot: &Snapshot| {
            let remedy = "choose a shorter window";
            append(&mut rows, [snapshot.step as f64, snapshot.time, snapshot.replica.into()].into_iter(), remedy)?;
            append(&mut rows, snapshot.further[0].iter().copied(), remedy)
        };
        // The margin lets 7 steps of 0.1 count as 0.7.
        let is_wanted = |_, time: f64| window.0 < time * (1.0 - 1e-12) && time * (1.0 - 1e-12) <= window.1;
        py.detach(|| self.0.read_snapshots_with::<Error>(nodes, &[field], is_wanted, collect)).map_err(raise)?;
        array(py, &rows)
    }
}
