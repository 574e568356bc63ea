//! The library's way to an archive's bytes.

use std::borrow::Cow;
use std::io;
use std::ops::Range;
use std::panic::AssertUnwindSafe;
use std::sync::OnceLock;

use super::distant::{Connection, Distant};
use super::ranges::ReadRanges;
use super::reads::{Counters, Reads};
use crate::error::{Result, ensure};

/// One archive's bytes, and the count of what was read of them.
pub(crate) struct Source {
    // The bytes never change, so a panic cannot leave them half written.
    ranges: AssertUnwindSafe<Box<dyn ReadRanges>>,
    counters: Counters,
    distant: Option<Distant>,
    size: OnceLock<u64>,
}

impl Source {
    pub fn new(ranges: impl ReadRanges + 'static) -> Source {
        Source {
            distant: ranges.is_distant().then(Distant::new),
            ranges: AssertUnwindSafe(Box::new(ranges)),
            counters: Counters::default(),
            size: OnceLock::new(),
        }
    }

    /// The size that it had when first asked.
    pub fn len(&self) -> io::Result<u64> {
        if let Some(&size) = self.size.get() {
            return Ok(size);
        }
        let size = self.ranges.size()?;
        Ok(*self.size.get_or_init(|| size))
    }

    /// Whether each read that was not announced may cost a round trip.
    pub fn is_distant(&self) -> bool {
        self.distant.is_some()
    }

    pub fn reads(&self) -> Reads {
        self.counters.get()
    }

    pub fn count_segment(&self) {
        self.counters.count_segment();
    }

    /// Exactly `length` bytes. The caller has checked that so many may be allocated.
    pub fn read(&self, offset: u64, length: usize) -> Result<Cow<'_, [u8]>> {
        let range = offset..offset.saturating_add(length as u64);
        if let Some(distant) = &self.distant {
            let link = self.link()?;
            ensure(range.end <= link.size, "it is cut short")?;
            if let Some(bytes) = distant.read(link, range.clone())? {
                return Ok(bytes.into());
            }
        }
        let bytes = self.ranges.read_range(range)?;
        self.counters.count_request(bytes.len());
        ensure(bytes.len() == length, "it is cut short")?;
        Ok(bytes)
    }

    /// As [`Source::read`], and counted as a page.
    pub fn read_page(&self, offset: u64, length: usize) -> Result<Cow<'_, [u8]>> {
        self.counters.count_page();
        self.read(offset, length)
    }

    /// Announces ranges that are about to be read, so that a distant source gives them in one
    /// round trip. It changes no result. For a local source `ranges` is not even iterated.
    pub fn prefetch(&self, ranges: impl IntoIterator<Item = Range<u64>>) -> Result<()> {
        match &self.distant {
            Some(distant) => distant.prefetch(self.link()?, ranges.into_iter().collect()),
            None => Ok(()),
        }
    }

    fn link(&self) -> io::Result<Connection<'_>> {
        Ok(Connection { ranges: &**self.ranges, counters: &self.counters, size: self.len()? })
    }
}
