//! Hands a query's rows to other libraries as an Arrow stream.

use std::cell::Cell;

use arrow_array::ffi::FFI_ArrowSchema;
use arrow_array::ffi_stream::FFI_ArrowArrayStream;
use arrow_array::{RecordBatch, RecordBatchReader};
use arrow_schema::{ArrowError, SchemaRef};
use pyo3::exceptions::{PyKeyboardInterrupt, PyValueError};
use pyo3::prelude::*;
use pyo3::types::PyCapsule;
use tagzip::{CellType, RecordBatches, TableColumn};

use crate::archive::Archive;
use crate::error::{Error, detached, without_panic};
use crate::query::Query;
use crate::signals;

const TYPES: [(CellType, &str); 5] = [
    (CellType::Text, "text"),
    (CellType::Number, "number"),
    (CellType::Integer, "integer"),
    (CellType::Boolean, "boolean"),
    (CellType::Json, "json"),
];

/// A name, a type, and whether it is a list.
type Column = (String, String, bool);

#[pyclass(frozen, module = "tagzip._native")]
pub struct Table(tagzip::Table);

#[pymethods]
impl Table {
    /// Finds the columns, unless they are given.
    #[new]
    fn new(py: Python, archive: &Archive, query: &Query, columns: Option<Vec<Column>>) -> PyResult<Self> {
        let columns = match columns {
            Some(columns) => columns.into_iter().map(from_python).collect::<PyResult<_>>()?,
            None => detached(py, || archive.0.table(&query.query))?.columns().to_vec(),
        };
        // A reader may pull from threads of its own while it holds the GIL, so those must not ask for it.
        let query = query.query.clone().interrupt_when(|| IS_PYTHON_THREAD.get() && signals::interrupted());
        detached(py, || archive.0.table_with_columns(&query, columns)).map(Table)
    }

    #[getter]
    fn columns(&self) -> PyResult<Vec<Column>> {
        self.0.columns().iter().map(to_python).collect()
    }

    fn schema<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyCapsule>> {
        let schema = FFI_ArrowSchema::try_from(&*self.0.arrow_schema());
        let schema = schema.map_err(|error| PyValueError::new_err(error.to_string()))?;
        PyCapsule::new_with_value(py, schema, c"arrow_schema")
    }

    fn stream<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyCapsule>> {
        IS_PYTHON_THREAD.set(true);
        let stream = Stream { table: self.0.clone(), started: None };
        PyCapsule::new_with_value(py, FFI_ArrowArrayStream::new(Box::new(stream)), c"arrow_array_stream")
    }
}

thread_local! {
    /// This thread has asked for a stream.
    static IS_PYTHON_THREAD: Cell<bool> = const { Cell::new(false) };
}

fn from_python((name, kind, list): Column) -> PyResult<TableColumn> {
    let known = TYPES.iter().find(|(_, known)| *known == kind);
    let (holds, _) = known.ok_or_else(|| PyValueError::new_err(format!("no column holds {kind}")))?;
    Ok(TableColumn::new(name, *holds, list))
}

fn to_python(column: &TableColumn) -> PyResult<Column> {
    let known = TYPES.iter().find(|(holds, _)| *holds == column.holds);
    let (_, kind) = known.ok_or_else(|| Error::new_err("internal error: a column of an unknown type"))?;
    Ok((column.name.clone(), (*kind).into(), column.list))
}

struct Stream {
    table: tagzip::Table,
    /// The query, and the process that has its threads. Readers often ask for a stream only to see
    /// its schema, so it starts with the first batch.
    started: Option<(RecordBatches, u32)>,
}

impl Stream {
    fn advance(&mut self) -> tagzip::Result<Option<RecordBatch>> {
        let (batches, process) = match &mut self.started {
            Some(started) => started,
            None => self.started.insert((self.table.record_batches()?, std::process::id())),
        };
        if *process != std::process::id() {
            return Err(tagzip::Error::Invalid(
                "started before a fork, so it cannot be used in the child".into(),
            ));
        }
        batches.next().transpose()
    }
}

impl Iterator for Stream {
    type Item = Result<RecordBatch, ArrowError>;

    fn next(&mut self) -> Option<Self::Item> {
        // Some readers keep the GIL, which the query's threads need if they read a Python file object.
        let released = IS_PYTHON_THREAD
            .get()
            .then(|| Python::try_attach(|py| py.detach(|| without_panic(|| self.advance()))));
        let done = released.flatten().unwrap_or_else(|| without_panic(|| self.advance()));
        if let Some(raised) = signals::take_raised() {
            // No exception passes through a stream, so Ctrl-C is pressed again for whoever reads it.
            Python::try_attach(|py| {
                if raised.is_instance_of::<PyKeyboardInterrupt>(py) {
                    let _ = py
                        .import("_thread")
                        .and_then(|thread| thread.call_method0("interrupt_main").map(drop));
                }
            });
        }
        let message = match done {
            Ok(Ok(batch)) => return batch.map(Ok),
            Ok(Err(error)) => error.to_string(),
            Err(_) => "internal error".into(),
        };
        // The message becomes a C string.
        Some(Err(ArrowError::ExternalError(message.replace('\0', "\\0").into())))
    }
}

impl RecordBatchReader for Stream {
    fn schema(&self) -> SchemaRef {
        self.table.arrow_schema()
    }
}
