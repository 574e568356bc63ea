//! Writes an archive to a Python file object.

use std::io::Write;
use std::time::{Duration, UNIX_EPOCH};

use pyo3::prelude::*;
use tagzip::{Entry, EntryKind};

use crate::options::Options;
use crate::warning;
use crate::worker::{Remote, Worker};

#[pyclass(module = "tagzip._native")]
pub struct Encoder(Worker<tagzip::Encoder<Remote>>);

#[pymethods]
impl Encoder {
    #[new]
    fn new(file: Bound<PyAny>, options: &Options, collection: bool) -> PyResult<Self> {
        let options = options.0.clone();
        let start = if collection { tagzip::Encoder::collection } else { tagzip::Encoder::new };
        Worker::new(file, None, move |remote| start(remote, &options)).map(Encoder)
    }

    /// Starts a file, a folder, or a link to `target`.
    fn start(
        &mut self,
        py: Python,
        name: &[u8],
        folder: bool,
        target: Option<&[u8]>,
        mode: u32,
        modified_ns: i128,
    ) -> PyResult<()> {
        let kind = match target {
            Some(target) => EntryKind::Link(target.into()),
            None if folder => EntryKind::Folder,
            None => EntryKind::File,
        };
        let mut entry = Entry::new(name, kind);
        entry.mode = Some(mode);
        entry.modified =
            u64::try_from(modified_ns.unsigned_abs()).ok().map(Duration::from_nanos).and_then(|span| {
                if modified_ns < 0 { UNIX_EPOCH.checked_sub(span) } else { UNIX_EPOCH.checked_add(span) }
            });
        self.0.with(py, move |encoder| encoder.start(&entry))
    }

    fn write(&mut self, py: Python, data: &[u8]) -> PyResult<()> {
        let data = data.to_vec();
        self.0.with(py, move |encoder| Ok(encoder.write_all(&data)?))
    }

    fn finish(&mut self, py: Python) -> PyResult<()> {
        let names = self.0.finish(py, |encoder| Ok(encoder.finish_and_report()?.unreadable_encodings))?;
        warning::unreadable_encodings(py, &names)
    }
}
