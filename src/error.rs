//! The one error type.

use std::io;
use std::path::{Path, PathBuf};

/// The result of anything that can fail in this crate.
pub type Result<T> = std::result::Result<T, Error>;

/// Why an operation failed.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// Reading the input failed.
    #[error("{0}")]
    Io(io::Error),
    /// Writing to the caller's output failed.
    #[error("{0}")]
    Output(io::Error),
    /// The input does not start as an archive does.
    #[error("not a tagzip archive")]
    NotAnArchive,
    /// The input uses a version or a codec that this release does not know.
    #[error("written by a newer tagzip ({0}); upgrade to read it")]
    TooNew(String),
    /// The archive is corrupt or cut short.
    #[error("damaged archive: {0}")]
    Damaged(String),
    /// A dictionary is missing, wrong or damaged.
    #[error("{0}")]
    Dictionary(String),
    /// A stated limit was passed.
    #[error("over the limit: {0}")]
    Limit(String),
    /// A query is malformed or unsupported.
    #[error("{0}")]
    Query(String),
    /// An option or argument cannot be used.
    #[error("{0}")]
    Invalid(String),
    /// Another error, with the archive that it concerns.
    #[error("{}: {source}", path.display())]
    InFile {
        /// The archive.
        path: PathBuf,
        /// What went wrong in it.
        source: Box<Error>,
    },
}

impl Error {
    /// The error itself, without the file name around it.
    pub fn cause(&self) -> &Error {
        match self {
            Error::InFile { source, .. } => source.cause(),
            other => other,
        }
    }

    pub(crate) fn in_file(self, path: Option<&Path>) -> Error {
        match (path, self) {
            (None, error) | (_, error @ (Error::InFile { .. } | Error::Output(_))) => error,
            (Some(path), error) => Error::InFile { path: path.into(), source: Box::new(error) },
        }
    }
}

impl From<io::Error> for Error {
    fn from(error: io::Error) -> Error {
        error.downcast::<Error>().unwrap_or_else(Error::Io)
    }
}

impl From<Error> for io::Error {
    fn from(error: Error) -> io::Error {
        let kind = match error.cause() {
            Error::Io(inner) | Error::Output(inner) => inner.kind(),
            Error::Invalid(_) | Error::Query(_) => io::ErrorKind::InvalidInput,
            _ => io::ErrorKind::InvalidData,
        };
        io::Error::new(kind, error)
    }
}

#[cold]
pub(crate) fn damaged(what: &str) -> Error {
    Error::Damaged(what.into())
}

#[cold]
pub(crate) fn unknown(what: &str, number: impl Into<u64>) -> Error {
    Error::TooNew(format!("{what} {}", number.into()))
}

#[cold]
pub(crate) fn too_large(what: &str, found: u64, most: usize) -> Error {
    Error::Damaged(format!("{what} is {found}, and may be at most {most}"))
}

/// Reports damage unless there are as many of `what` as there should be.
#[inline]
pub(crate) fn ensure_count(what: &str, expected: usize, found: usize) -> Result<()> {
    if expected == found { Ok(()) } else { Err(miscount(what, expected, found)) }
}

#[cold]
fn miscount(what: &str, expected: usize, found: usize) -> Error {
    Error::Damaged(format!("expected {expected} {what}, found {found}"))
}

/// Reports damage unless `holds`.
#[inline]
pub(crate) fn ensure(holds: bool, otherwise: &str) -> Result<()> {
    if holds { Ok(()) } else { Err(damaged(otherwise)) }
}
