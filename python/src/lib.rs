//! The native part of the Python module. What users call is in `selvedge/`.

mod engine;
mod picture;
mod recipe;

use pyo3::prelude::*;
use std::ffi::OsString;
use std::path::PathBuf;

/// The exception that `selvedge._errors` makes of a failure.
fn raised(failure: selvedge::Failure) -> PyErr {
    let details =
        (format!("{:?}", failure.kind()), failure.to_string(), failure.path(), failure.line());
    Python::attach(|py| {
        let made =
            py.import("selvedge._errors").and_then(|it| it.call_method1("of_failure", details));
        made.map_or_else(|error| error, PyErr::from_value)
    })
}

#[pyfunction]
fn command_line(py: Python, words: Vec<OsString>, program: Option<PathBuf>) -> u8 {
    py.detach(|| selvedge::command_line_from(words, program))
}

#[pymodule]
mod _native {
    #[pymodule_export]
    use super::{
        command_line,
        engine::{Engine, Stop},
        picture::{Image, Samples},
        recipe::{Recipe, names},
    };

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");
}
