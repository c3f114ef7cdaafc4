//! An ensemble in memory.

use std::path::PathBuf;
use std::sync::{Mutex, PoisonError};
use std::time::Instant;

use fluctfem_cli::{Error, Result};
use fluctfem_run::Console;
use fluctfem_schema::Role;
use pyo3::prelude::*;

use crate::console::Listener;
use crate::convert::{Array, array, case, numbers, raise};

/// Ctrl-C waits for about this long.
const STRETCH_SECONDS: f64 = 0.1;

#[pyclass(module = "fluctfem._native")]
pub struct Simulation {
    /// Never locked: Python lends the object to one caller at a time.
    inner: Mutex<fluctfem_run::Simulation>,
    listener: Listener,
    alive: Vec<bool>,
    /// The steps that took about a stretch last time.
    stretch: u64,
    process: u32,
}

impl Simulation {
    fn inner(&mut self) -> &mut fluctfem_run::Simulation {
        self.inner.get_mut().unwrap_or_else(PoisonError::into_inner)
    }

    /// A forked process has none of the threads, and would wait for them for ever.
    fn require_own_process(&self) -> Result<()> {
        let problem = "a simulation cannot be used in a forked process; make a new one there";
        if self.process == std::process::id() { Ok(()) } else { Err(Error::input(problem)) }
    }

    fn place_of(&mut self, name: &str) -> Result<usize> {
        let place = self.inner().ensemble().fields().iter().position(|field| field.name == name);
        place.ok_or_else(|| Error::input(format!("there is no field `{name}`, only {}", self.fields().join(", "))))
    }

    fn replica(&self, number: i64) -> Result<u32> {
        let (count, replica) = (self.alive.len(), u32::try_from(number).ok());
        let problem = || Error::input(format!("there is no replica {number}: the {count} are numbered from 0"));
        replica.filter(|&replica| (replica as usize) < count).ok_or_else(problem)
    }

    /// Stops early on Ctrl-C, and at the end of a stretch in which a replica that may not be dropped has failed.
    fn advance(&mut self, steps: u64) -> Result<()> {
        self.require_own_process()?;
        let (progress, mut done) = (self.listener.progress("stepping", steps), 0);
        while done < steps && self.alive.contains(&true) && !self.listener.must_stop() {
            let (length, started) = (self.stretch.min(steps - done), Instant::now());
            let failures = self.inner().advance(length);
            self.stretch = ((length as f64 * STRETCH_SECONDS / started.elapsed().as_secs_f64()) as u64)
                .clamp(1, 8 * self.stretch.min(1 << 40));
            done += length;
            progress(done);

            failures.iter().for_each(|failure| self.alive[failure.replica as usize] = false);
            let may_go_on = self.inner().case().drop_failed && self.alive.contains(&true);
            for failure in &failures {
                let message = self.inner().explain(failure);
                if may_go_on { self.listener.warn(&message) } else { return Err(Error::failed(message)) }
            }
        }
        if self.alive.contains(&true) { Ok(()) } else { Err(Error::failed("every replica has failed")) }
    }

    /// Writes nothing unless every value is admitted.
    fn write(&mut self, name: &str, values: &[f64]) -> Result<()> {
        self.require_own_process()?;
        let (place, alive) = (self.place_of(name)?, self.alive.clone());
        let inner = self.inner();
        let (mut state, nodes) = (inner.blank_state(), inner.volumes().len());
        if values.len() != alive.len() * nodes {
            return Err(Error::input(format!("`{name}` needs {} by {nodes} values", alive.len())));
        }
        let rows = || values.chunks(nodes).zip(0..).filter(|&(_, replica)| alive[replica as usize]);
        for (row, replica) in rows() {
            let admitted = inner.admit(&inner.ensemble().fields()[place], row);
            admitted.map_err(|error| Error::input(format!("in replica {replica}, {error}")))?;
        }
        inner.work(|ensemble| {
            for (row, replica) in rows() {
                ensemble.state(replica, &mut state);
                state.columns[place].copy_from_slice(row);
                ensemble.set_state(replica, &state, true);
            }
        });
        Ok(())
    }

    fn copy(&mut self, source: i64, target: i64) -> Result<()> {
        self.require_own_process()?;
        let (source, target) = (self.replica(source)?, self.replica(target)?);
        if !self.alive[source as usize] {
            return Err(Error::input(format!("replica {source} has failed, so it cannot be copied")));
        }
        let mut state = self.inner().blank_state();
        self.inner().work(|ensemble| {
            ensemble.state(source, &mut state);
            ensemble.set_state(target, &state, false);
        });
        self.alive[target as usize] = true;
        Ok(())
    }
}

#[pymethods]
impl Simulation {
    #[new]
    fn new(py: Python, operators: PathBuf, options: &str, file: Option<PathBuf>, console: Py<PyAny>) -> PyResult<Self> {
        let listener = Listener::new(console);
        let made =
            py.detach(|| fluctfem_run::Simulation::new(&operators, case(options, file.as_deref())?, &listener.world()));
        let inner = listener.conclude(made)?;
        let alive = vec![true; inner.case().replicas as usize];
        Ok(Self { inner: Mutex::new(inner), listener, alive, stretch: 1, process: std::process::id() })
    }

    fn step(&mut self, py: Python, steps: u64) -> PyResult<()> {
        let outcome = py.detach(|| self.advance(steps));
        self.listener.conclude(outcome)
    }

    fn field<'py>(&mut self, py: Python<'py>, name: &str) -> PyResult<Array<'py>> {
        let (place, replicas) = (self.place_of(name).map_err(raise)?, self.alive.len() as u32);
        let inner = self.inner();
        let (mut state, mut values) = (inner.blank_state(), Vec::new());
        for replica in 0..replicas {
            inner.ensemble().state(replica, &mut state);
            values.extend(&state.columns[place]);
        }
        array(py, &values)
    }

    fn set_field(&mut self, name: &str, values: &[u8]) -> PyResult<()> {
        self.write(name, &numbers(values)).map_err(raise)
    }

    fn copy_replica(&mut self, source: i64, target: i64) -> PyResult<()> {
        self.copy(source, target).map_err(raise)
    }

    fn fields(&mut self) -> Vec<String> {
        let visible = self.inner().ensemble().fields().iter().filter(|field| field.role != Role::Internal);
        visible.map(|field| field.name.clone()).collect()
    }

    fn alive(&self) -> Vec<bool> {
        self.alive.clone()
    }

    fn steps_done(&mut self) -> u64 {
        self.inner().ensemble().step()
    }

    /// As JSON.
    fn case(&mut self) -> String {
        serde_json::Value::from(self.inner().case().values()).to_string()
    }

    /// The dimension, three coordinates for each node, and the volumes.
    fn nodes<'py>(&mut self, py: Python<'py>) -> PyResult<(usize, Array<'py>, Array<'py>)> {
        let inner = self.inner();
        Ok((inner.dimension(), array(py, inner.positions().as_flattened())?, array(py, inner.volumes())?))
    }
}
