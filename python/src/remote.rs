//! Archives that are not in a local file: at a URL, or behind a Python file object.

use std::borrow::Cow;
use std::io::{self, Read, Seek, SeekFrom};
use std::ops::Range;
use std::path::PathBuf;
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::sync::{Arc, Mutex, PoisonError};
use std::thread;

use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::pybacked::PyBackedBytes;
use tagzip::remote::{self, Object, Stream};
use tagzip::{Archive, Error, ReadOptions, ReadRanges};

use crate::error::detached;
use crate::signals;

#[pyfunction]
pub fn is_url(name: &str) -> bool {
    remote::is_url(name)
}

#[pyfunction]
pub fn without_secrets(url: &str) -> String {
    remote::without_secrets(url)
}

/// The URLs of the objects in S3 that start with `prefix`.
#[pyfunction]
pub fn list_objects(py: Python, prefix: String) -> PyResult<Vec<String>> {
    detached(py, || interruptibly(move || remote::list(&prefix).map_err(|cause| at(&prefix, cause))))
}

/// Where an archive is: a path, a URL, or a `tagzip._remote.FileRanges`.
pub enum Location {
    Path(PathBuf),
    Url(String),
    File(PythonRanges, PathBuf),
}

impl Location {
    pub fn of(given: &Bound<PyAny>) -> PyResult<Location> {
        if given.hasattr("label")? {
            return Ok(Location::File(
                PythonRanges(given.clone().unbind()),
                given.getattr("label")?.extract()?,
            ));
        }
        let path: PathBuf = given.extract()?;
        Ok(match path.to_str() {
            Some(url) if remote::is_url(url) && path.symlink_metadata().is_err() => Location::Url(url.into()),
            _ => Location::Path(path),
        })
    }

    /// Call it without the GIL.
    pub fn open(self, options: &ReadOptions) -> tagzip::Result<Archive> {
        match self {
            Location::Path(path) => Archive::open(path, options),
            Location::File(ranges, label) => Archive::from_ranges(ranges, label, options),
            Location::Url(url) => {
                let options = options.clone();
                interruptibly(move || {
                    let object = open(&url)?;
                    Archive::from_ranges(object.clone(), object.label(), &options)
                })
            }
        }
    }
}

fn open(url: &str) -> tagzip::Result<Object> {
    Object::open(url).map_err(|cause| at(url, cause))
}

fn at(url: &str, cause: io::Error) -> Error {
    Error::InFile { path: remote::without_secrets(url).into(), source: Box::new(Error::Io(cause)) }
}

/// Runs `work` on another thread, so that Ctrl-C need not wait for a server. Call it without the GIL.
pub fn interruptibly<T: Send + 'static>(
    work: impl FnOnce() -> tagzip::Result<T> + Send + 'static,
) -> tagzip::Result<T> {
    let (sender, answer) = channel();
    thread::Builder::new().stack_size(16 << 20).spawn(move || drop(sender.send(work())))?;
    loop {
        match answer.recv_timeout(signals::POLL) {
            Ok(result) => return result,
            Err(RecvTimeoutError::Disconnected) => {
                return Err(io::Error::other("internal error: a thread died").into());
            }
            Err(RecvTimeoutError::Timeout) if signals::interrupted() => {
                return Err(Error::Io(io::ErrorKind::Interrupted.into()));
            }
            Err(RecvTimeoutError::Timeout) => {}
        }
    }
}

/// The bytes at a URL, for a decoder to read.
#[pyclass(frozen, module = "tagzip._native")]
pub struct Download {
    stream: Arc<Mutex<Stream>>,
    #[pyo3(get)]
    label: String,
}

#[pymethods]
impl Download {
    #[new]
    fn new(py: Python, url: String) -> PyResult<Self> {
        let object = detached(py, || interruptibly(move || open(&url)))?;
        Ok(Download { label: object.label().into(), stream: Arc::new(Mutex::new(Stream::new(object))) })
    }

    /// The next `size` bytes, or all that are left.
    fn read(&self, py: Python, size: u64) -> PyResult<Vec<u8>> {
        self.with_stream(py, move |stream| {
            let mut bytes = Vec::new();
            stream.take(size).read_to_end(&mut bytes).map(|_| bytes)
        })
    }

    fn seek(&self, py: Python, offset: i64, whence: i32) -> PyResult<u64> {
        let to = match (whence, u64::try_from(offset)) {
            (0, Ok(offset)) => SeekFrom::Start(offset),
            (1, _) => SeekFrom::Current(offset),
            (2, _) => SeekFrom::End(offset),
            _ => return Err(PyValueError::new_err("cannot seek there")),
        };
        self.with_stream(py, move |stream| stream.seek(to))
    }
}

impl Download {
    fn with_stream<T: Send + 'static>(
        &self,
        py: Python,
        work: impl FnOnce(&mut Stream) -> io::Result<T> + Send + 'static,
    ) -> PyResult<T> {
        let stream = self.stream.clone();
        let label = self.label.clone();
        let work = move || {
            work(&mut stream.lock().unwrap_or_else(PoisonError::into_inner))
                .map_err(|cause| at(&label, cause))
        };
        detached(py, || interruptibly(work))
    }
}

/// A `tagzip._remote.FileRanges`, which any of a query's threads may call.
pub struct PythonRanges(Py<PyAny>);

impl PythonRanges {
    fn call<T>(&self, call: impl FnOnce(&Bound<PyAny>) -> PyResult<T>) -> io::Result<T> {
        let answer = Python::try_attach(|py| call(self.0.bind(py)));
        answer.ok_or_else(|| io::Error::other("Python is shutting down"))?.map_err(io::Error::other)
    }
}

impl ReadRanges for PythonRanges {
    fn size(&self) -> io::Result<u64> {
        self.call(|ranges| ranges.call_method0("size")?.extract())
    }

    fn read_range(&self, range: Range<u64>) -> io::Result<Cow<'_, [u8]>> {
        self.call(|ranges| {
            let bytes: PyBackedBytes = ranges.call_method1("read", (range.start, range.end))?.extract()?;
            Ok(Cow::Owned(bytes.to_vec()))
        })
    }

    /// It may well be; and even if not, each call has to wait for the GIL.
    fn is_distant(&self) -> bool {
        true
    }
}
