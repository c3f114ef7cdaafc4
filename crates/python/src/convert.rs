//! Options, errors and arrays, between Rust and Python.

use std::path::Path;

use fluctfem_cli::{Error, Result};
use fluctfem_run::{Case, Request};
use pyo3::prelude::*;
use pyo3::types::PyByteArray;
use serde_json::{Map, Value};

pyo3::import_exception!(fluctfem._errors, InputError);
pyo3::import_exception!(fluctfem._errors, RunError);

/// A longer message quotes bulk data, and loses its middle.
const LONGEST_MESSAGE: usize = 1000;

/// With the message that the programs would print.
pub fn raise(error: impl Into<Error>) -> PyErr {
    let error = error.into();
    let mut message = error.to_string();
    if message.len() > LONGEST_MESSAGE {
        let [start, end] = [200, message.len() - 400].map(|place| message.floor_char_boundary(place));
        message.replace_range(start..end, " … ");
    }
    if error.is_input() { InputError::new_err(message) } else { RunError::new_err(message) }
}

/// `options` is a JSON object, which overrides the case file.
pub fn case(options: &str, file: Option<&Path>) -> Result<Case> {
    let options: Map<String, Value> = serde_json::from_str(options).map_err(Error::input)?;
    let mut request = Request::default();
    options.iter().try_for_each(|(name, value)| request.add_value(name, value)).map_err(Error::input)?;
    request.over(file.map(Request::from_file).transpose()?.unwrap_or_default()).into_case()
}

pub type Array<'py> = Bound<'py, PyByteArray>;

pub fn array<'py>(py: Python<'py>, values: &[f64]) -> PyResult<Array<'py>> {
    PyByteArray::new_with(py, 8 * values.len(), |bytes| {
        bytes.as_chunks_mut().0.iter_mut().zip(values).for_each(|(slot, value)| *slot = value.to_ne_bytes());
        Ok(())
    })
}

pub fn numbers(bytes: &[u8]) -> Vec<f64> {
    bytes.as_chunks().0.iter().map(|&number| f64::from_ne_bytes(number)).collect()
}
