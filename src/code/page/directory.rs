//! Reading a directory.

use std::ops::{Deref, DerefMut};

use super::place::{CHECKSUM, INLINE, Page};
use crate::error::{Result, ensure};
use crate::wire::Wire;

/// Reads a directory.
pub(crate) struct Directory<'a> {
    wire: Wire<'a>,
    offset: usize,
    body: usize,
    length: usize,
    /// As [`Store::limit`](super::Store::limit).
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
        self.offset += length + CHECKSUM;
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

    /// The next trailing field and its tag. A reader skips the fields whose tags it does not know.
    pub fn field(&mut self) -> Result<Option<(u64, Directory<'a>)>> {
        if self.wire.0.is_empty() {
            return Ok(None);
        }
        let tag = self.wire.number()?;
        let offset = self.offset;
        self.offset += self.wire.up_to(self.body - offset)?;
        let bytes = self.wire.bytes()?;
        Ok(Some((tag, Directory { offset, ..Directory::new(bytes, self.offset, self.limit) })))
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
