//! Dictionaries and options, which are checked before any output is opened.

use std::io;
use std::path::PathBuf;

use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use tagzip::{Level, ReadOptions};

use crate::error::{detached, exception, without_panic};

#[pyclass(frozen, module = "tagzip._native")]
pub struct Dictionary(tagzip::Dictionary);

#[pymethods]
impl Dictionary {
    #[new]
    fn new(py: Python, data: &[u8], label: Option<PathBuf>) -> PyResult<Self> {
        let parsed = py.detach(|| without_panic(|| tagzip::Dictionary::from_bytes(data)))?;
        parsed.map(Dictionary).map_err(|error| exception(py, error, label.as_deref()))
    }
}

#[pyclass(frozen, module = "tagzip._native")]
pub struct Options(pub tagzip::Options);

#[pymethods]
impl Options {
    #[new]
    fn new(
        py: Python,
        level: &str,
        dictionary: Option<PyRef<Dictionary>>,
        segment_size: Option<i64>,
        threads: i64,
    ) -> PyResult<Self> {
        let mut options = tagzip::Options::default();
        options.level = match level {
            "fast" => Level::Fast,
            "default" => Level::Default,
            "best" => Level::Best,
            "ultra" => Level::Ultra,
            _ => {
                let message =
                    format!("the level must be 'fast', 'default', 'best' or 'ultra', not '{level}'");
                return Err(PyValueError::new_err(message));
            }
        };
        options.dictionary = dictionary.map(|dictionary| dictionary.0.clone());
        options.segment_size = segment_size.map_or(options.segment_size, |size| size.max(0).unsigned_abs());
        // The library checks options when an encoder starts, which is after the output is truncated.
        options.threads = 1;
        detached(py, || tagzip::Encoder::new(io::sink(), &options).map(drop))?;
        options.threads = thread_count(threads)?;
        Ok(Options(options))
    }
}

pub fn reading(dictionaries: &[PyRef<Dictionary>], threads: i64) -> PyResult<ReadOptions> {
    let mut options = ReadOptions::default();
    options.dictionaries = dictionaries.iter().map(|dictionary| dictionary.0.clone()).collect();
    options.threads = thread_count(threads)?;
    Ok(options)
}

fn thread_count(threads: i64) -> PyResult<usize> {
    threads
        .try_into()
        .map_err(|_| PyValueError::new_err("threads cannot be negative; 0 is one for each core"))
}
