//! Runs an encoder's or decoder's calls on another thread, so that Ctrl-C need not wait for them.
//!
//! One call may code a whole segment, which takes seconds and cannot be stopped. The Python thread
//! waits for it instead, checking signals, and does its reading and writing through a [`Remote`].
//! So a file object is only ever touched by the thread that called, and never after an interruption.

use std::io::{self, Read, Seek, SeekFrom, Write};
use std::path::PathBuf;
use std::sync::Mutex;
use std::sync::mpsc::{Receiver, Sender, channel};
use std::thread;

use pyo3::exceptions::{PyBlockingIOError, PyValueError};
use pyo3::prelude::*;
use pyo3::pybacked::PyBackedBytes;
use pyo3::types::PyBytes;

use crate::error::{exception, without_panic};
use crate::signals::POLL;

/// The most bytes that one errand carries.
const CHUNK: usize = 4 << 20;

type Errand = Box<dyn FnOnce(&Bound<PyAny>) + Send>;

enum Message {
    Errand(Errand),
    Done,
}

/// A Python file object, as the other thread sees it.
pub struct Remote(Sender<Message>);

impl Remote {
    fn ask<T: Send + 'static>(
        &self,
        errand: impl FnOnce(&Bound<PyAny>) -> PyResult<T> + Send + 'static,
    ) -> io::Result<T> {
        let (sender, answer) = channel();
        let sent = self.0.send(Message::Errand(Box::new(move |file| drop(sender.send(errand(file))))));
        let answer = sent.ok().and_then(|()| answer.recv().ok());
        answer.ok_or_else(|| io::Error::other("the caller has stopped waiting"))?.map_err(io::Error::other)
    }
}

impl Read for Remote {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let most = buffer.len().min(CHUNK);
        let bytes = self.ask(move |file| {
            let bytes: Option<PyBackedBytes> = file.call_method1("read", (most,))?.extract()?;
            let bytes = bytes.ok_or_else(|| would_block(file.py()))?;
            if bytes.len() > most {
                return Err(PyValueError::new_err("read() gave more bytes than were asked for"));
            }
            Ok(bytes.to_vec())
        })?;
        bytes.as_slice().read(buffer)
    }
}

impl Seek for Remote {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        self.ask(move |file| {
            match to {
                SeekFrom::Start(offset) => file.call_method1("seek", (offset, 0)),
                SeekFrom::Current(delta) => file.call_method1("seek", (delta, 1)),
                SeekFrom::End(delta) => file.call_method1("seek", (delta, 2)),
            }?;
            file.call_method0("tell")?.extract()
        })
    }
}

impl Write for Remote {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let bytes = bytes[..bytes.len().min(CHUNK)].to_vec();
        self.ask(move |file| {
            let taken: Option<usize> =
                file.call_method1("write", (PyBytes::new(file.py(), &bytes),))?.extract()?;
            match taken {
                Some(taken) => Ok(taken.min(bytes.len())),
                // From a raw file, `None` means that it took nothing.
                None if is_raw(file)? => Err(would_block(file.py())),
                // Many a home-made file takes all and returns nothing.
                None => Ok(bytes.len()),
            }
        })
    }

    /// Flushing the file is left to its owner.
    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// Whether `file` is a raw file, or hands on to one that does not block.
fn is_raw(file: &Bound<PyAny>) -> PyResult<bool> {
    let py = file.py();
    if file.is_instance(&py.import("io")?.getattr("RawIOBase")?)? {
        return Ok(true);
    }
    let blocks = file
        .call_method0("fileno")
        .and_then(|number| py.import("os")?.call_method1("get_blocking", (number,))?.is_truthy());
    Ok(matches!(blocks, Ok(false)))
}

fn would_block(py: Python) -> PyErr {
    match py.import("errno").and_then(|errno| errno.getattr("EAGAIN")?.extract::<i32>()) {
        Ok(number) => {
            PyBlockingIOError::new_err((number, "the file is not ready; tagzip needs one that blocks"))
        }
        Err(raised) => raised,
    }
}

/// Owns a `T` that reads or writes a Python file object.
pub struct Worker<T> {
    file: Py<PyAny>,
    label: Option<PathBuf>,
    sender: Sender<Message>,
    /// The state and its messages, until a call is given up. The lock only keeps the worker `Sync`.
    idle: Mutex<Option<(Option<T>, Receiver<Message>)>>,
    process: u32,
}

impl<T> Drop for Worker<T> {
    fn drop(&mut self) {
        // In a forked child, dropping the state could wait for a lock that one of the parent's threads held.
        if self.process != std::process::id() {
            std::mem::forget(std::mem::take(&mut self.idle));
        }
    }
}

impl<T: Send + 'static> Worker<T> {
    /// Makes the state with `make`. Errors will start with `label`.
    pub fn new(
        file: Bound<PyAny>,
        label: Option<PathBuf>,
        make: impl FnOnce(Remote) -> tagzip::Result<T> + Send + 'static,
    ) -> PyResult<Self> {
        let (py, (sender, messages)) = (file.py(), channel());
        let remote = Remote(sender.clone());
        let mut worker = Worker {
            file: file.unbind(),
            label,
            sender,
            idle: Mutex::new(Some((None, messages))),
            process: std::process::id(),
        };
        worker.run(py, |state| make(remote).map(|made| *state = Some(made)))?;
        Ok(worker)
    }

    /// Lends the state to `job`.
    pub fn with<R: Send + 'static>(
        &mut self,
        py: Python,
        job: impl FnOnce(&mut T) -> tagzip::Result<R> + Send + 'static,
    ) -> PyResult<R> {
        self.run(py, |state| job(state.as_mut().ok_or_else(finished)?))
    }

    /// Gives the state to `job`, for good.
    pub fn finish<R: Send + 'static>(
        &mut self,
        py: Python,
        job: impl FnOnce(T) -> tagzip::Result<R> + Send + 'static,
    ) -> PyResult<R> {
        self.run(py, |state| job(state.take().ok_or_else(finished)?))
    }

    fn run<R: Send + 'static>(
        &mut self,
        py: Python,
        job: impl FnOnce(&mut Option<T>) -> tagzip::Result<R> + Send + 'static,
    ) -> PyResult<R> {
        let idle = self.idle.get_mut().ok().and_then(Option::take);
        let (mut state, mut messages) =
            idle.ok_or_else(|| PyValueError::new_err("the file cannot be used after an interruption"))?;
        let (sender, (answer, answered)) = (self.sender.clone(), channel());
        thread::Builder::new().stack_size(16 << 20).spawn(move || {
            drop(answer.send(without_panic(|| (job(&mut state), state))));
            drop(sender.send(Message::Done));
        })?;
        loop {
            let waiting = &mut messages;
            match py.detach(move || waiting.recv_timeout(POLL)) {
                Ok(Message::Errand(errand)) => errand(self.file.bind(py)),
                Ok(Message::Done) => break,
                Err(_) => py.check_signals()?,
            }
        }
        let (result, state) = answered.recv().map_err(io::Error::other)??;
        self.idle = Mutex::new(Some((state, messages)));
        result.map_err(|error| exception(py, error, self.label.as_deref()))
    }
}

fn finished() -> tagzip::Error {
    tagzip::Error::Invalid("the archive is already finished".into())
}
