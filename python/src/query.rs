//! Parses a query, so that a bad one is refused before anything is read.

use pyo3::prelude::*;
use tagzip::Pattern;

use crate::error::detached;
use crate::signals;

#[pyclass(frozen, module = "tagzip._native")]
pub struct Query {
    pub query: tagzip::Query,
    /// The fields' names, without `[]`.
    #[pyo3(get)]
    pub names: Vec<String>,
}

#[pymethods]
impl Query {
    #[staticmethod]
    fn extract(py: Python, xpath: &str, fields: Vec<(String, String)>) -> PyResult<Self> {
        let query = parse(py, || {
            let query = tagzip::Query::extract(xpath)?;
            fields.iter().try_fold(query, |query, (name, path)| query.field(name, path))
        })?;
        let names = fields.iter().map(|(name, _)| name.strip_suffix("[]").unwrap_or(name).into()).collect();
        Ok(Query { query, names })
    }

    #[staticmethod]
    fn search(
        py: Python,
        pattern: &str,
        within: Option<&str>,
        show: Option<&str>,
        ignore_case: bool,
        regex: bool,
    ) -> PyResult<Self> {
        let query = parse(py, || {
            let compile = if regex { Pattern::regex } else { Pattern::words };
            let query = tagzip::Query::search(compile(&[pattern], ignore_case)?);
            let query = within.into_iter().try_fold(query, tagzip::Query::within)?;
            show.into_iter().try_fold(query, tagzip::Query::show)
        })?;
        Ok(Query { query, names: Vec::new() })
    }

    #[getter]
    fn is_confined_to_files(&self) -> bool {
        self.query.is_confined_to_files()
    }

    /// The same query, for the results that start in these segments.
    fn in_segments(&self, start: usize, stop: usize) -> Self {
        Query { query: self.query.clone().segments(start..stop), names: self.names.clone() }
    }
}

fn parse(py: Python, make: impl FnOnce() -> tagzip::Result<tagzip::Query> + Send) -> PyResult<tagzip::Query> {
    // A query that passes a limit is a bad query too, and no fault of an archive.
    let query = detached(py, || make().map_err(|error| tagzip::Error::Query(error.to_string())))?;
    Ok(query.interrupt_when(signals::interrupted))
}
