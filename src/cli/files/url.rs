//! Archives on servers. `no_url.rs` stands in for this without the feature `remote`.

use std::borrow::Cow;
use std::io::{self, IsTerminal, Read, Seek, SeekFrom};
use std::ops::Range;
use std::path::Path;
use std::sync::OnceLock;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use tagzip::remote::{self, Object, Stream};
use tagzip::{Archive, ReadOptions, ReadRanges};

use crate::failure::{At, Result};
use crate::progress::{self, Progress};

/// A query that has fetched this much is a broad one, and gets a progress bar.
const BROAD_QUERY: u64 = 8 << 20;

pub struct Remote(Object);

/// Whether `path` is a URL. A file that happens to have such a name is still a file.
pub fn is_url(path: &Path) -> bool {
    path.to_str().is_some_and(remote::is_url) && path.symlink_metadata().is_err()
}

impl Remote {
    /// Gives `None` if `path` is no URL.
    pub fn open(path: &Path) -> Result<Option<Remote>> {
        let Some(url) = path.to_str().filter(|_| is_url(path)) else { return Ok(None) };
        let object = Object::open(url).at(remote::without_secrets(url).as_ref())?;
        Ok(Some(Remote(object)))
    }

    pub fn label(&self) -> &Path {
        self.0.label().as_ref()
    }

    pub fn size(&self) -> Option<u64> {
        self.0.known_size()
    }

    pub fn has_ranges(&self) -> bool {
        self.0.serves_ranges()
    }

    pub fn stream(&self) -> WatchedStream {
        WatchedStream(Stream::new(self.0.clone()))
    }

    pub fn archive(&self, options: &ReadOptions) -> tagzip::Result<Archive> {
        let ranges =
            WatchedRanges { object: self.0.clone(), fetched: AtomicU64::new(0), bar: OnceLock::new() };
        Archive::from_ranges(ranges, self.label(), options)
    }
}

/// Moves the progress bar.
pub struct WatchedStream(Stream);

impl Read for WatchedStream {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.0.read(buffer).inspect(|&bytes| progress::advance(bytes))
    }
}

impl Seek for WatchedStream {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        self.0.seek(to)
    }
}

/// Starts a progress bar once much has been fetched.
struct WatchedRanges {
    object: Object,
    fetched: AtomicU64,
    bar: OnceLock<Progress>,
}

impl WatchedRanges {
    fn count(&self, bytes: usize) {
        let before = self.fetched.fetch_add(bytes as u64, Relaxed);
        if before < BROAD_QUERY {
            return;
        }
        self.bar.get_or_init(|| {
            // Nobody knows how much a query will need, so the bar has no end.
            let bar = Progress::start(self.object.label().as_ref(), None);
            progress::advance(before as usize);
            if io::stdout().is_terminal() {
                bar.until_output();
            }
            bar
        });
        progress::advance(bytes);
    }
}

impl ReadRanges for WatchedRanges {
    fn size(&self) -> io::Result<u64> {
        self.object.size()
    }

    fn read_range(&self, range: Range<u64>) -> io::Result<Cow<'_, [u8]>> {
        self.object.read_range(range).inspect(|bytes| self.count(bytes.len()))
    }

    fn read_ranges(&self, ranges: &[Range<u64>]) -> io::Result<Vec<Cow<'_, [u8]>>> {
        self.object.read_ranges(ranges).inspect(|all| self.count(all.iter().map(|bytes| bytes.len()).sum()))
    }

    fn is_distant(&self) -> bool {
        true
    }
}
