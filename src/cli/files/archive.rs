//! An archive to read: a file, standard input or a URL.

use std::io::{Read, Seek};
use std::path::Path;

use tagzip::{Archive, Error, Loss, ReadOptions};

use super::input::{InputSource, is_dash};
use super::url::Remote;
use crate::failure::{At, Failure, Result};
use crate::progress::Progress;

pub enum ArchiveSource {
    Local(InputSource),
    Remote(Remote),
}

pub trait ReadSeek: Read + Seek + Send {}

impl<T: Read + Seek + Send> ReadSeek for T {}

/// An archive's bytes in order. Reading them moves the progress bar.
pub type ArchiveBytes = Box<dyn ReadSeek>;

impl ArchiveSource {
    pub fn at(path: &Path) -> Result<Self> {
        match Remote::open(path)? {
            Some(remote) => Ok(Self::Remote(remote)),
            None => InputSource::at(path).map(Self::Local),
        }
    }

    pub fn local(&self) -> Option<&InputSource> {
        match self {
            Self::Local(source) => Some(source),
            Self::Remote(_) => None,
        }
    }

    /// What messages call it.
    pub fn label(&self) -> &Path {
        match self {
            Self::Local(source) => source.label(),
            Self::Remote(remote) => remote.label(),
        }
    }

    /// Its name as it was given, less any secret.
    pub fn given_name(&self) -> &Path {
        self.local().map_or(self.label(), |source| &source.path)
    }

    /// The path that outputs are named after. What comes from a URL goes in the current folder.
    pub fn namesake(&self) -> &Path {
        match self {
            Self::Local(source) => &source.path,
            Self::Remote(remote) => remote.label().file_name().map_or(Path::new(""), Path::new),
        }
    }

    pub fn is_stdin(&self) -> bool {
        self.local().is_some_and(|source| is_dash(&source.path))
    }

    pub fn can_be_read_again(&self) -> bool {
        self.local().is_none_or(InputSource::is_named_file)
    }

    /// False for a server that sends only the whole.
    pub fn has_ranges(&self) -> bool {
        match self {
            Self::Local(_) => true,
            Self::Remote(remote) => remote.has_ranges(),
        }
    }

    pub fn progress(&self) -> Progress {
        match self {
            Self::Local(source) => source.progress(),
            Self::Remote(remote) => Progress::start(remote.label(), remote.size()),
        }
    }

    /// Opens it to be read from start to end.
    pub fn stream(&self) -> Result<ArchiveBytes> {
        Ok(match self {
            Self::Local(source) => Box::new(source.open_archive()?),
            Self::Remote(remote) => Box::new(remote.stream()),
        })
    }

    /// Opens it for a reader that goes back and forth over all of it.
    pub fn seekable(&self) -> Result<ArchiveBytes> {
        Ok(match self {
            Self::Local(source) => Box::new(source.open_seekable()?),
            Self::Remote(remote) => {
                let _progress = self.progress();
                Box::new(InputSource::spool(remote.stream(), self.label())?)
            }
        })
    }

    /// Opens what is intact of it for random access, and gives what is lost.
    pub fn salvage(&self, options: &ReadOptions) -> Result<(Archive, Vec<Loss>)> {
        let input = match self {
            Self::Local(source) => source.open_seekable()?,
            Self::Remote(remote) => {
                let _progress = self.progress();
                InputSource::spool(remote.stream(), self.label())?
            }
        };
        Archive::salvage(input.into_file(), self.label(), options).at(self.label())
    }

    /// Opens it for random access.
    pub fn open(&self, options: &ReadOptions) -> Result<Archive> {
        let opened = match self {
            Self::Local(source) => {
                Archive::from_file(source.open_seekable()?.into_file(), self.label(), options)
            }
            Self::Remote(remote) => remote.archive(options),
        };
        match opened {
            Err(error) if matches!(error.cause(), Error::NotAnArchive) => {
                Err(Failure::new(format!("{error}\n  `tagzip compress FILE` makes one")))
            }
            opened => opened.at(self.label()),
        }
    }
}

/// Those of `archives` that are on this machine.
pub fn local(archives: &[ArchiveSource]) -> impl Iterator<Item = &InputSource> {
    archives.iter().filter_map(ArchiveSource::local)
}
