//! Reads an archive from a Python file object.

use std::io::{BufReader, Read, Seek, SeekFrom};
use std::path::PathBuf;

use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

use crate::options::{self, Dictionary};
use crate::worker::{Remote, Worker};

#[pyclass(module = "tagzip._native")]
pub struct Decoder(Worker<tagzip::Decoder<BufReader<Remote>>>);

#[pymethods]
impl Decoder {
    #[new]
    fn new(
        file: Bound<PyAny>,
        label: Option<PathBuf>,
        dictionaries: Vec<PyRef<Dictionary>>,
        threads: i64,
    ) -> PyResult<Self> {
        let options = options::reading(&dictionaries, threads)?;
        Worker::new(file, label, move |remote| tagzip::Decoder::new(BufReader::new(remote), &options))
            .map(Decoder)
    }

    /// The next `size` bytes, or all that are left.
    fn read(&mut self, py: Python, size: usize) -> PyResult<Vec<u8>> {
        self.0.with(py, move |decoder| {
            let mut bytes = Vec::with_capacity(size);
            decoder.take(size as u64).read_to_end(&mut bytes)?;
            Ok(bytes)
        })
    }

    fn seek(&mut self, py: Python, offset: i64, whence: i32) -> PyResult<u64> {
        let to = match (whence, u64::try_from(offset)) {
            (0, Ok(offset)) => SeekFrom::Start(offset),
            (0, Err(_)) => return Err(PyValueError::new_err("cannot seek before the start")),
            (1, _) => SeekFrom::Current(offset),
            (2, _) => SeekFrom::End(offset),
            _ => return Err(PyValueError::new_err(format!("whence must be 0, 1 or 2, not {whence}"))),
        };
        self.0.with(py, move |decoder| Ok(decoder.seek(to)?))
    }
}
