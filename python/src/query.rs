//! Parses a query, so that a bad one is refused before anything is read.

use std::collections::HashMap;

use pyo3::prelude::*;
use tagzip::{Pattern, PatternKind, PatternOptions, Variables};

use crate::error::detached;
use crate::signals;

/// The text of each variable, by its name.
type Texts = Option<HashMap<String, String>>;

fn bound(texts: Texts) -> Variables {
    let mut variables = Variables::default();
    for (name, text) in texts.unwrap_or_default() {
        variables.set(name, text);
    }
    variables
}

/// How a pattern matches, from a dict.
#[derive(FromPyObject)]
#[pyo3(from_item_all)]
struct Matching {
    regex: bool,
    fixed: bool,
    ignore_case: bool,
    ignore_accents: bool,
}

impl Matching {
    fn options(&self) -> PatternOptions {
        let mut options = PatternOptions::default();
        if self.regex {
            options.kind = PatternKind::Regex;
        } else if self.fixed {
            options.kind = PatternKind::Fixed;
        }
        options.ignore_case = self.ignore_case;
        options.ignore_accents = self.ignore_accents;
        options
    }
}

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
    #[pyo3(signature = (xpath, fields, variables=None))]
    fn extract(py: Python, xpath: &str, fields: Vec<(String, String)>, variables: Texts) -> PyResult<Self> {
        let query = parse(py, || {
            let query = tagzip::Query::extract_with(xpath, &bound(variables))?;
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
        matching: Matching,
        variables: Texts,
    ) -> PyResult<Self> {
        let query = parse(py, || {
            let query =
                tagzip::Query::search_with(Pattern::new(&[pattern], &matching.options())?, &bound(variables));
            let query = within.into_iter().try_fold(query, tagzip::Query::within)?;
            show.into_iter().try_fold(query, tagzip::Query::show)
        })?;
        Ok(Query { query, names: Vec::new() })
    }

    #[getter]
    fn is_confined_to_files(&self) -> bool {
        self.query.is_confined_to_files()
    }

    fn explain(&self) -> String {
        self.query.explain()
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
