//! Turns the library's errors and panics into Python exceptions, with the command line's messages.

use std::io;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::Path;

use pyo3::exceptions::{PyOSError, PyValueError};
use pyo3::prelude::*;

use crate::signals;

pyo3::import_exception!(tagzip._error, Error);

/// Runs `work` without the GIL.
pub fn detached<T: Send>(py: Python, work: impl FnOnce() -> tagzip::Result<T> + Send) -> PyResult<T> {
    let done = py.detach(|| without_panic(work));
    match signals::take_raised() {
        Some(raised) => Err(raised),
        None => done?.map_err(|error| exception(py, error, None)),
    }
}

/// PyO3 would raise a panic as a `BaseException`, which `except Exception` does not catch.
pub fn without_panic<T>(work: impl FnOnce() -> T) -> PyResult<T> {
    catch_unwind(AssertUnwindSafe(work)).map_err(|panic| {
        let text = panic.downcast_ref::<String>().map(String::as_str);
        let text = text.or_else(|| panic.downcast_ref::<&str>().copied()).unwrap_or("no message");
        Error::new_err(format!("internal error: {text}"))
    })
}

/// The exception for an error, whose message starts with `label` if there is one.
pub fn exception(py: Python, error: tagzip::Error, label: Option<&Path>) -> PyErr {
    let message = label.map_or_else(|| error.to_string(), |path| format!("{}: {error}", path.display()));
    let path = match &error {
        tagzip::Error::InFile { path, .. } => Some(path.as_path()),
        _ => label,
    };
    match error.cause() {
        tagzip::Error::Io(cause) | tagzip::Error::Output(cause) => io_exception(py, cause, path, message),
        tagzip::Error::Query(_) | tagzip::Error::Invalid(_) => PyValueError::new_err(message),
        _ => Error::new_err(message),
    }
}

fn io_exception(py: Python, cause: &io::Error, path: Option<&Path>, message: String) -> PyErr {
    // What the caller's own file object raised goes back unchanged.
    if let Some(raised) = cause.get_ref().and_then(|inner| inner.downcast_ref::<PyErr>()) {
        return raised.clone_ref(py);
    }
    if path.and_then(Path::to_str).is_some_and(tagzip::remote::is_url) {
        return match cause.kind() {
            io::ErrorKind::InvalidInput => PyValueError::new_err(message),
            // A server's refusal has no number, but its kind picks the subclass of `OSError`.
            kind => io::Error::new(kind, message).into(),
        };
    }
    // Failures that do not come from the system, such as a dead thread, are tagzip's own.
    let Some(number) = cause.raw_os_error() else { return Error::new_err(message) };
    if cfg!(windows) {
        // The number is Windows' own, and Python finds the `errno` for it.
        return PyOSError::new_err((
            0,
            cause.to_string(),
            path.map(|path| path.as_os_str().to_owned()),
            number,
        ));
    }
    let Some(path) = path else { return PyOSError::new_err((number, message)) };
    let named = py
        .import("tagzip._error")
        .and_then(|module| module.call_method1("os_error", (number, path.as_os_str())));
    named.map_or_else(|raised| raised, PyErr::from_value)
}
