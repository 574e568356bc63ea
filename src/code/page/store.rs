//! Reading a segment's pages, and checking them.

use std::borrow::Cow;
use std::ops::Range;
use std::sync::Arc;

use super::place::{CHECKSUM, Page};
use crate::code::{ans, pack};
use crate::error::{Result, damaged};
use crate::source::Source;
use crate::wire::{Wire, unseal};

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
                let start = self.body + u64::from(offset);
                let length = length as usize;
                let mut bytes = self.source.read_page(start, length + CHECKSUM)?;
                if unseal(&bytes).is_none() {
                    return Err(damaged(&format!("the page at byte {start} fails its checksum")));
                }
                match &mut bytes {
                    Cow::Borrowed(bytes) => *bytes = &bytes[..length],
                    Cow::Owned(bytes) => bytes.truncate(length),
                }
                Ok(bytes)
            }
        }
    }

    /// The content of a page that is one pack.
    pub fn unpack(&self, page: &Page) -> Result<Vec<u8>> {
        pack::unpack(&self.read(page)?, self.limit, &self.primers)
    }

    /// The decoder of a page that is an entropy model.
    pub fn entropy_decoder(&self, model: &Page) -> Result<ans::Decoder> {
        Ok(ans::Decoder::new(&ans::Model::read(&mut Wire(&self.read(model)?))?))
    }

    /// Announces pages that are about to be read: see [`Source::prefetch`].
    pub fn prefetch<'a>(&self, pages: impl IntoIterator<Item = &'a Page>) -> Result<()> {
        self.source.prefetch(pages.into_iter().filter_map(|page| self.range(page)))
    }

    /// Where in the archive a page lies, unless it is in the directory.
    pub fn range(&self, page: &Page) -> Option<Range<u64>> {
        match *page {
            Page::Inline(_) => None,
            Page::Body { offset, length } => {
                let start = self.body + u64::from(offset);
                Some(start..start + u64::from(length) + CHECKSUM as u64)
            }
        }
    }
}
