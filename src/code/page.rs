//! Pages, the unit of reading and of checksums, and the directory that lists them.
//!
//! A directory gives only each page's length: pages lie in the body in the order in which
//! they are mentioned. A tiny page lies in the directory itself, under its checksum.

use std::borrow::Cow;
use std::fs::File;
use std::io;
use std::ops::{Deref, DerefMut};
use std::sync::{Arc, OnceLock};

use super::pack;
use crate::error::{Result, damaged, ensure};
use crate::wire::{Put, Wire, checksum, unseal};

const INLINE: usize = 96;

/// Bytes that can be read at any offset, from any thread.
pub(crate) enum Source {
    File(File),
    Memory(Vec<u8>),
}

impl Source {
    pub fn len(&self) -> io::Result<u64> {
        match self {
            Source::File(file) => Ok(file.metadata()?.len()),
            Source::Memory(bytes) => Ok(bytes.len() as u64),
        }
    }

    pub fn read(&self, offset: u64, length: usize) -> Result<Cow<'_, [u8]>> {
        let cut = || damaged("it is cut short");
        match self {
            Source::Memory(bytes) => bytes
                .get(offset as usize..)
                .and_then(|rest| rest.get(..length))
                .map(Cow::from)
                .ok_or_else(cut),
            Source::File(file) => {
                let (mut bytes, mut done) = (vec![0; length], 0);
                while done < length {
                    match read_at(file, &mut bytes[done..], offset + done as u64) {
                        Ok(0) => return Err(cut()),
                        Ok(count) => done += count,
                        Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
                        Err(error) => return Err(error.into()),
                    }
                }
                Ok(bytes.into())
            }
        }
    }
}

fn read_at(file: &File, buffer: &mut [u8], offset: u64) -> io::Result<usize> {
    #[cfg(unix)]
    return std::os::unix::fs::FileExt::read_at(file, buffer, offset);
    #[cfg(windows)]
    return std::os::windows::fs::FileExt::seek_read(file, buffer, offset);
}

#[derive(Clone)]
pub(crate) enum Page {
    Inline(Box<[u8]>),
    Body { offset: u32, length: u32 },
}

/// Where a segment's pages come from, and what bounds their content.
pub(crate) struct Store {
    pub source: Arc<Source>,
    pub body: u64,
    pub primers: Arc<[Vec<u8>]>,
    /// No count or length in the segment may pass this.
    pub limit: usize,
}

impl Store {
    pub fn read<'a>(&'a self, page: &'a Page) -> Result<Cow<'a, [u8]>> {
        match *page {
            Page::Inline(ref bytes) => Ok(Cow::Borrowed(bytes)),
            Page::Body { offset, length } => {
                let mut bytes = self.source.read(self.body + u64::from(offset), length as usize + 4)?;
                unseal(&bytes).ok_or_else(|| {
                    damaged(&format!("the page at byte {} fails its checksum", self.body + u64::from(offset)))
                })?;
                match &mut bytes {
                    Cow::Borrowed(bytes) => *bytes = &bytes[..length as usize],
                    Cow::Owned(bytes) => bytes.truncate(length as usize),
                }
                Ok(bytes)
            }
        }
    }

    /// The content of a page that is one pack.
    pub fn unpack(&self, page: &Page) -> Result<Vec<u8>> {
        pack::unpack(&self.read(page)?, self.limit, &self.primers)
    }
}

/// Reads a directory.
pub(crate) struct Directory<'a> {
    wire: Wire<'a>,
    offset: usize,
    body: usize,
    length: usize,
    /// As [`Store::limit`].
    pub limit: usize,
}

impl<'a> Directory<'a> {
    pub fn new(bytes: &'a [u8], body: usize, limit: usize) -> Self {
        Directory { wire: Wire(bytes), offset: 0, body, length: bytes.len(), limit }
    }

    pub fn page(&mut self) -> Result<Page> {
        let length = self.wire.up_to(self.body.max(INLINE))?;
        if length <= INLINE {
            return Ok(Page::Inline(self.wire.take(length)?.into()));
        }
        let offset = self.offset;
        self.offset += length + 4;
        ensure(self.offset <= self.body, "a page lies outside its segment")?;
        Ok(Page::Body { offset: offset as u32, length: length as u32 })
    }

    /// A count that, added to `before`, stays within the segment's limit; returns the sum.
    pub fn more(&mut self, before: u32) -> Result<u32> {
        Ok(before + self.wire.up_to(self.limit.saturating_sub(before as usize))? as u32)
    }

    pub fn list<T>(&mut self, mut item: impl FnMut(&mut Self) -> Result<T>) -> Result<Vec<T>> {
        (0..self.wire.count()?).map(|_| item(self)).collect()
    }

    /// Reads one item, and tells how many bytes of directory and body it takes.
    pub fn measured<T>(&mut self, item: impl FnOnce(&mut Self) -> Result<T>) -> Result<(T, u64)> {
        let consumed = |this: &Self| (this.offset + this.length - this.wire.0.len()) as u64;
        let before = consumed(self);
        Ok((item(self)?, consumed(self) - before))
    }
}

impl<'a> Deref for Directory<'a> {
    type Target = Wire<'a>;

    fn deref(&self) -> &Wire<'a> {
        &self.wire
    }
}

impl DerefMut for Directory<'_> {
    fn deref_mut(&mut self) -> &mut Self::Target {
        &mut self.wire
    }
}

/// Writes a stretch of a directory, and the pages that it mentions.
#[derive(Clone, Default)]
pub(crate) struct Sink {
    pub directory: Vec<u8>,
    pub body: Vec<u8>,
}

impl Sink {
    pub fn page(&mut self, bytes: &[u8]) {
        self.put_len(bytes.len());
        if bytes.len() <= INLINE {
            self.directory.extend_from_slice(bytes);
        } else {
            self.body.extend_from_slice(bytes);
            self.body.extend(checksum(bytes));
        }
    }

    pub fn append(&mut self, other: &Sink) {
        self.directory.extend_from_slice(&other.directory);
        self.body.extend_from_slice(&other.body);
    }

    pub fn size(&self) -> usize {
        self.directory.len() + self.body.len()
    }
}

impl Put for Sink {
    fn put(&mut self, number: u64) {
        self.directory.put(number);
    }

    fn put_bytes(&mut self, bytes: &[u8]) {
        self.directory.put_bytes(bytes);
    }
}

/// A value that is loaded on first use, by one thread. A failure is not kept.
pub(crate) struct Lazy<T> {
    value: OnceLock<T>,
    loading: std::sync::Mutex<()>,
}

impl<T> Default for Lazy<T> {
    fn default() -> Self {
        Lazy { value: OnceLock::new(), loading: Default::default() }
    }
}

impl<T> Lazy<T> {
    pub fn ready(value: T) -> Self {
        Lazy { value: value.into(), loading: Default::default() }
    }

    #[inline]
    pub fn loaded(&self) -> Option<&T> {
        self.value.get()
    }

    #[inline]
    pub fn get(&self, load: impl FnOnce() -> Result<T>) -> Result<&T> {
        if let Some(value) = self.value.get() {
            return Ok(value);
        }
        let _turn = self.loading.lock();
        match self.value.get() {
            Some(value) => Ok(value),
            None => load().map(|value| self.value.get_or_init(|| value)),
        }
    }
}
