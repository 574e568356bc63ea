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
        let query = detached(py, || {
            let query = tagzip::Query::extract(xpath)?;
            fields.iter().try_fold(query, |query, (name, path)| query.field(name, path))
        })?;
        let names = fields.iter().map(|(name, _)| name.strip_suffix("[]").unwrap_or(name).into()).collect();
        Ok(Query { query: query.interrupt_when(signals::interrupted), names })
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
        let query = detached(py, || {
            let compile = if regex { Pattern::regex } else { Pattern::words };
            let query = tagzip::Query::search(compile(&[pattern], ignore_case)?);
            let query = within.into_iter().try_fold(query, tagzip::Query::within)?;
            show.into_iter().try_fold(query, tagzip::Query::show)
        })?;
        Ok(Query { query: query.interrupt_when(signals::interrupted), names: Vec::new() })
    }

    /// The same query, for the results that start in these segments.
    fn in_segments(&self, start: usize, stop: usize) -> Self {
        Query { query: self.query.clone().segments(start..stop), names: self.names.clone() }
    }
}
