//! Lends an ensemble to one thread of one process at a time.

use std::path::PathBuf;
use std::sync::{Mutex, MutexGuard, TryLockError};

use fluctfem_cli::{Error, Result};
use fluctfem_run::World;
use pyo3::prelude::*;

use crate::console::Listener;
use crate::convert::{Array, array, case, numbers, raise};
use crate::replicas::Replicas;

#[pyclass(module = "fluctfem._native", frozen)]
pub struct Simulation {
    replicas: Mutex<Replicas>,
    process: u32,
}

impl Simulation {
    fn make(
        py: Python,
        console: Py<PyAny>,
        make: impl FnOnce(&World) -> Result<fluctfem_run::Simulation> + Send,
    ) -> PyResult<Self> {
        let listener = Listener::new(console);
        let made = listener.conclude(py.detach(|| make(&listener.world())))?;
        Ok(Self { replicas: Mutex::new(Replicas::new(made, listener)), process: std::process::id() })
    }

    /// Does not wait, since a step may take days and Ctrl-C could not end the waiting.
    fn borrow(&self) -> PyResult<MutexGuard<'_, Replicas>> {
        match self.replicas.try_lock() {
            Ok(replicas) => Ok(replicas),
            Err(TryLockError::Poisoned(poisoned)) => Ok(poisoned.into_inner()),
            Err(TryLockError::WouldBlock) => Err(raise(Error::failed(
                "another thread is using this simulation; wait until its call has returned, or give each thread its own",
            ))),
        }
    }

    /// Other threads of Python's run meanwhile. A forked process has none of ours, and would wait for them for ever.
    fn change(&self, py: Python, work: impl FnOnce(&mut Replicas) -> Result<()> + Send) -> PyResult<()> {
        if self.process != std::process::id() {
            let problem = "a simulation cannot be changed in a forked process; take a `copy.copy` of it there";
            return Err(raise(Error::input(problem)));
        }
        let replicas = &mut *self.borrow()?;
        let outcome = py.detach(|| work(replicas));
        replicas.listener.conclude(outcome)
    }
}

#[pymethods]
impl Simulation {
    #[new]
    fn new(py: Python, operators: PathBuf, options: &str, file: Option<PathBuf>, console: Py<PyAny>) -> PyResult<Self> {
        Self::make(py, console, |world| {
            fluctfem_run::Simulation::new(&operators, case(options, file.as_deref())?, world)
        })
    }

    #[staticmethod]
    fn from_recipe(
        py: Python,
        operators: PathBuf,
        recipe: &str,
        threads: Option<u64>,
        console: Py<PyAny>,
    ) -> PyResult<Self> {
        Self::make(py, console, |world| fluctfem_run::Simulation::from_recipe(&operators, recipe, threads, world))
    }

    fn recipe(&self) -> PyResult<String> {
        Ok(self.borrow()?.simulation.recipe())
    }

    /// The step, who is alive, and every number of a checkpoint.
    fn state<'py>(&self, py: Python<'py>) -> PyResult<(u64, Vec<bool>, Array<'py>)> {
        let replicas = self.borrow()?;
        let values = array(py, &replicas.read(None).map_err(raise)?)?;
        Ok((replicas.simulation.ensemble().step(), replicas.alive.clone(), values))
    }

    fn set_state(&self, py: Python, step: u64, alive: Vec<bool>, values: &[u8]) -> PyResult<()> {
        self.change(py, |replicas| replicas.restore(step, alive, &numbers(values)))
    }

    fn step(&self, py: Python, steps: u64) -> PyResult<()> {
        self.change(py, |replicas| replicas.advance(steps))
    }

    fn field<'py>(&self, py: Python<'py>, name: &str) -> PyResult<Array<'py>> {
        array(py, &self.borrow()?.read(Some(name)).map_err(raise)?)
    }

    fn set_field(&self, py: Python, name: &str, values: &[u8]) -> PyResult<()> {
        self.change(py, |replicas| replicas.write(name, &numbers(values)))
    }

    fn copy_replica(&self, py: Python, source: i64, target: i64) -> PyResult<()> {
        self.change(py, |replicas| replicas.copy(source, target))
    }

    fn fields(&self) -> PyResult<Vec<String>> {
        Ok(self.borrow()?.fields())
    }

    fn alive(&self) -> PyResult<Vec<bool>> {
        Ok(self.borrow()?.alive.clone())
    }

    fn steps_done(&self) -> PyResult<u64> {
        Ok(self.borrow()?.simulation.ensemble().step())
    }

    fn set_steps_done(&self, py: Python, step: u64) -> PyResult<()> {
        self.change(py, |replicas| {
            replicas.simulation.work(|ensemble| ensemble.set_step(step));
            Ok(())
        })
    }

    /// As JSON.
    fn case(&self) -> PyResult<String> {
        Ok(serde_json::Value::from(self.borrow()?.simulation.case().values()).to_string())
    }

    /// The dimension, three coordinates for each node, and the volumes.
    fn nodes<'py>(&self, py: Python<'py>) -> PyResult<(usize, Array<'py>, Array<'py>)> {
        let simulation = &self.borrow()?.simulation;
        let positions = array(py, simulation.positions().as_flattened())?;
        Ok((simulation.dimension(), positions, array(py, simulation.volumes())?))
    }
}
