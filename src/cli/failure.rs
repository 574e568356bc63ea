//! Why a step failed, worded with the file and the cause.

use std::fmt::Display;
use std::io;
use std::path::Path;

use tagzip::Error;

use crate::report;

pub type Result<T> = std::result::Result<T, Failure>;

#[derive(Debug)]
pub enum Failure {
    /// Whoever read our output has gone, which ends the run but is no error.
    ClosedPipe,
    Message(String),
}

impl Failure {
    pub fn new(message: impl Display) -> Self {
        Self::Message(message.to_string())
    }

    pub fn at(path: &Path, cause: impl Display) -> Self {
        Self::Message(format!("{}: {cause}", report::path(path)))
    }
}

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        match error.cause() {
            Error::Output(cause) if cause.kind() == io::ErrorKind::BrokenPipe => Self::ClosedPipe,
            // The cause is a `WriteError`, which has the name.
            Error::Output(cause) => Self::new(cause),
            _ => Self::new(with_advice(&error)),
        }
    }
}

/// Adds the next step, which the library cannot give: it knows no commands.
fn with_advice(error: &Error) -> String {
    let advice = match error.cause() {
        Error::Damaged(_) => "\n  `tagzip decompress --salvage` restores what is intact",
        Error::Dictionary(_) => "\n  give it with --dict; `tagzip list FILE` shows a dictionary's hash",
        _ => "",
    };
    format!("{error}{advice}")
}

/// A failed write, with the output's name. It tells [`At`] not to blame the input being copied.
#[derive(Debug, thiserror::Error)]
#[error("{0}")]
pub struct WriteError(pub String);

/// Names the file that an error is about.
pub trait At<T> {
    fn at(self, path: &Path) -> Result<T>;
}

impl<T, E: Into<Error>> At<T> for std::result::Result<T, E> {
    fn at(self, path: &Path) -> Result<T> {
        self.map_err(|error| match error.into() {
            named @ (Error::InFile { .. } | Error::Output(_)) => named.into(),
            Error::Io(cause) if cause.get_ref().is_some_and(|inner| inner.is::<WriteError>()) => {
                Error::Output(cause).into()
            }
            Error::Io(cause) if is_url_taken_for_file(path, &cause) => Failure::at(path, NO_URL),
            Error::Io(cause) => Failure::at(path, cause),
            cause => Failure::at(path, with_advice(&cause)),
        })
    }
}

const NO_URL: &str =
    "this must be a local file or a pipe; a URL serves only to query, list, test or decompress";

/// A server's "not found" has no code from the system.
fn is_url_taken_for_file(path: &Path, cause: &io::Error) -> bool {
    cause.kind() == io::ErrorKind::NotFound
        && cause.raw_os_error().is_some()
        && path.to_string_lossy().contains("://")
}

/// Reports a failure so that the run can go on to the next file. Only a closed pipe passes through.
pub fn carry_on<T>(result: Result<T>) -> Result<Option<T>> {
    match result {
        Ok(value) => Ok(Some(value)),
        Err(Failure::Message(message)) => {
            report::error(message);
            Ok(None)
        }
        Err(closed) => Err(closed),
    }
}
