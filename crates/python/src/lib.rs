//! `fluctfem._native`. Arrays cross as bytes, and options as JSON; `python/fluctfem` gives them their shapes and types.

#![cfg(feature = "extension")]

mod console;
mod convert;
mod replicas;
mod runs;
mod simulation;

use pyo3::prelude::*;

#[pymodule]
fn _native(module: &Bound<PyModule>) -> PyResult<()> {
    module.add("__version__", env!("CARGO_PKG_VERSION"))?;
    module.add("KEYS", fluctfem_run::keys().iter().map(|key| key.name).collect::<Vec<_>>())?;
    module.add_class::<simulation::Simulation>()?;
    module.add_class::<runs::Run>()?;
    module.add_function(wrap_pyfunction!(runs::simulate, module)?)
}
