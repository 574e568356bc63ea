//! Runs queries on an archive, and hands their results over a batch at a time.

use std::path::PathBuf;

use pyo3::IntoPyObjectExt;
use pyo3::prelude::*;
use pyo3::types::{PyDict, PyString};
use tagzip::{Dtd, EntryKind, Field, Match, Parts, Value};

use crate::error::{Error, detached, exception};
use crate::options::{self, Dictionary};
use crate::query::Query;
use crate::remote::Location;
use crate::warning;

#[pyclass(frozen, module = "tagzip._native")]
pub struct Archive(pub tagzip::Archive);

#[pymethods]
impl Archive {
    /// Opens several archives as one document.
    #[new]
    fn new(
        py: Python,
        locations: Vec<Bound<PyAny>>,
        dictionaries: Vec<PyRef<Dictionary>>,
        threads: i64,
    ) -> PyResult<Self> {
        let options = options::reading(&dictionaries, threads)?;
        let locations = locations.iter().map(Location::of).collect::<PyResult<Vec<_>>>()?;
        let archive = detached(py, || {
            let archives = locations.into_iter().map(|location| location.open(&options));
            tagzip::Archive::join(archives.collect::<tagzip::Result<Vec<_>>>()?)
        })?;
        warning::unreadable_encodings(py, &archive.unreadable_encodings())?;
        Ok(Archive(archive))
    }

    fn with_dtd(&self, py: Python, path: PathBuf) -> PyResult<Self> {
        let dtd = py.detach(|| Dtd::open(&path)).map_err(|error| exception(py, error, Some(&path)))?;
        for skipped in dtd.skipped() {
            let why = "which is no file in the DTD's folder or below";
            warning::warn(py, format!("{}: skipped {skipped:?}, {why}", path.display()))?;
        }
        Ok(Archive(self.0.with_dtd(&dtd)))
    }

    #[getter]
    fn segments(&self) -> usize {
        self.0.segments()
    }

    #[getter]
    fn size(&self) -> u64 {
        self.0.size()
    }

    #[getter]
    fn compressed_size(&self) -> u64 {
        self.0.compressed_size()
    }

    fn files(&self, py: Python) -> PyResult<Vec<Vec<u8>>> {
        let entries = detached(py, || self.0.entries())?;
        Ok(entries
            .into_iter()
            .filter(|entry| entry.kind == EntryKind::File)
            .map(|entry| entry.name)
            .collect())
    }

    /// The segments that the catalogue does not rule out.
    fn segments_for(&self, py: Python, query: &Query) -> PyResult<Vec<usize>> {
        detached(py, || self.0.segments_for(&query.query))
    }

    fn count(&self, py: Python, query: &Query) -> PyResult<u64> {
        detached(py, || self.0.count(&query.query))
    }

    fn value<'py>(&self, py: Python<'py>, query: &Query) -> PyResult<Bound<'py, PyAny>> {
        match detached(py, || self.0.value(&query.query))? {
            Value::Boolean(boolean) => boolean.into_bound_py_any(py),
            Value::Number(value) => number(py, value),
            text => text.to_string().into_bound_py_any(py),
        }
    }

    fn matches(&self, py: Python, query: &Query, source: bool, text: bool) -> PyResult<Matches> {
        let mut parts = Parts::default();
        (parts.source, parts.text) = (source, text);
        let matches = detached(py, || self.0.matches(&query.query, &parts))?;
        Ok(Matches {
            matches,
            names: query.names.iter().map(|name| PyString::new(py, name).unbind()).collect(),
        })
    }
}

#[pyclass(module = "tagzip._native")]
pub struct Matches {
    matches: tagzip::Matches,
    /// Every record shares these keys.
    names: Vec<Py<PyString>>,
}

#[pymethods]
impl Matches {
    /// The next results' source or text; none at the end.
    fn strings(&mut self, py: Python) -> PyResult<Vec<String>> {
        Ok(self.batch(py)?.into_iter().filter_map(|found| found.source.or(found.text)).collect())
    }

    /// The next results' fields; none at the end.
    fn records<'py>(&mut self, py: Python<'py>) -> PyResult<Vec<Bound<'py, PyDict>>> {
        self.batch(py)?.into_iter().map(|found| self.record(py, found)).collect()
    }
}

impl Matches {
    /// Waits for one result, and takes with it those that are ready.
    fn batch(&mut self, py: Python) -> PyResult<Vec<Match>> {
        let matches = &mut self.matches;
        detached(py, || {
            let Some(first) = matches.next() else { return Ok(Vec::new()) };
            let ready = matches.size_hint().0;
            [first].into_iter().chain(matches.take(ready)).collect()
        })
    }

    fn record<'py>(&self, py: Python<'py>, found: Match) -> PyResult<Bound<'py, PyDict>> {
        let record = PyDict::new(py);
        for (name, field) in self.names.iter().zip(found.fields) {
            match field {
                Field::One(text) => record.set_item(name, text)?,
                Field::Many(texts) => record.set_item(name, texts)?,
                Field::Number(value) => {
                    record.set_item(name, value.map(|value| number(py, value)).transpose()?)?
                }
                Field::Json(value) => {
                    record.set_item(name, py.import("json")?.call_method1("loads", (value,))?)?
                }
                Field::Boolean(boolean) => record.set_item(name, boolean)?,
                _ => return Err(Error::new_err("internal error: a field of an unknown kind")),
            }
        }
        Ok(record)
    }
}

/// A whole number is an `int`, as `json` reads the command line's, so long as a float holds it exactly.
fn number(py: Python, value: f64) -> PyResult<Bound<PyAny>> {
    const EXACT: f64 = (1u64 << f64::MANTISSA_DIGITS) as f64;
    if value.fract() == 0.0 && value.abs() <= EXACT {
        (value as i64).into_bound_py_any(py)
    } else {
        value.into_bound_py_any(py)
    }
}
