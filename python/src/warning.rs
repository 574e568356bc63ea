//! Python's warnings, for what may make an answer wrong.

use pyo3::prelude::*;

pub fn warn(py: Python, message: String) -> PyResult<()> {
    py.import("warnings")?.call_method1("warn", (message,)).map(drop)
}

pub fn unreadable_encodings(py: Python, names: &[String]) -> PyResult<()> {
    let message = |name| {
        format!(
            "the encoding {name:?} cannot be read: every byte is kept, but queries may misread text beyond ASCII"
        )
    };
    names.iter().try_for_each(|name| warn(py, message(name)))
}
