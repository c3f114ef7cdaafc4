//! Hands a run's words to a Python object, and watches for Ctrl-C.

use std::sync::{Arc, Mutex, PoisonError};

use fluctfem_cli::Result;
use fluctfem_run::{Console, World};
use pyo3::call::PyCallArgs;
use pyo3::prelude::*;

use crate::convert::raise;

#[derive(Clone)]
pub struct Listener {
    console: Arc<Py<PyAny>>,
    /// The first exception, which waits until the work can stop.
    raised: Arc<Mutex<Option<PyErr>>>,
}

impl Listener {
    pub fn new(console: Py<PyAny>) -> Self {
        Self { console: Arc::new(console), raised: Arc::default() }
    }

    pub fn world(&self) -> World {
        World::new(None, Arc::new(self.clone()))
    }

    /// Tells whether an exception waits.
    fn keep(&self, outcome: PyResult<()>) -> bool {
        let mut raised = self.raised.lock().unwrap_or_else(PoisonError::into_inner);
        *raised = raised.take().or(outcome.err());
        raised.is_some()
    }

    fn call(&self, method: &str, arguments: impl for<'py> PyCallArgs<'py>) {
        Python::attach(|py| self.keep(self.console.call_method1(py, method, arguments).map(drop)));
    }

    pub fn must_stop(&self) -> bool {
        Python::attach(|py| self.keep(py.check_signals()))
    }

    /// An exception that waits comes before the work's own outcome, which it may have caused.
    pub fn conclude<T>(&self, outcome: Result<T>) -> PyResult<T> {
        let raised = self.raised.lock().unwrap_or_else(PoisonError::into_inner).take();
        raised.map_or_else(|| outcome.map_err(raise), Err)
    }
}

impl Console for Listener {
    fn result(&self, line: &str) -> Result<()> {
        self.note(line);
        Ok(())
    }

    fn note(&self, line: &str) {
        self.call("say", (line.to_owned(),));
    }

    fn warn(&self, line: &str) {
        self.call("warn", (line.to_owned(),));
    }

    fn progress(&self, label: &str, total: u64) -> Box<dyn Fn(u64)> {
        self.call("begin", (label.to_owned(), total));
        let bar = Bar(self.clone());
        Box::new(move |done| bar.show(done))
    }
}

struct Bar(Listener);

impl Bar {
    fn show(&self, done: u64) {
        self.0.call("show", (done,));
    }
}

impl Drop for Bar {
    fn drop(&mut self) {
        self.0.call("end", ());
    }
}
