//! A group of values kept as plain bytes and packed: PPM text, and data that has no words.

pub(crate) mod base64;
pub(crate) mod decimals;
pub(crate) mod transposed;

use crate::code::pack;
use crate::code::page::{Directory, Lazy, Page, Store};
use crate::error::{Result, ensure, unknown};
use crate::index::hashed::Hashed;
use crate::model::stream::Paging;
use crate::model::values::Values;
use crate::wire::Wire;

/// A number may be predicted by the one so many before it: points have up to four coordinates.
pub(crate) const LONGEST_LAG: usize = 4;

/// How a page holds its values.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum PageLayout {
    /// Each value is followed by a NUL.
    Terminated = 0,
    /// The lengths of all values come first.
    Counted = 1,
    Base64 = 2,
    Transposed = 3,
    Decimals = 4,
}

impl PageLayout {
    fn read(directory: &mut Directory) -> Result<PageLayout> {
        Ok(match directory.byte()? {
            0 => PageLayout::Terminated,
            1 => PageLayout::Counted,
            2 => PageLayout::Base64,
            3 => PageLayout::Transposed,
            4 => PageLayout::Decimals,
            other => return Err(unknown("text layout", other)),
        })
    }
}

pub(crate) struct Texts {
    pub paging: Paging,
    pub index: Option<Hashed>,
    pages: Vec<(PageLayout, Page, Lazy<Values>)>,
}

impl Texts {
    pub fn read(directory: &mut Directory) -> Result<Texts> {
        let mut paging = Paging::default();
        let pages = directory.list(|directory| {
            paging.read_page(directory)?;
            Ok((PageLayout::read(directory)?, directory.page()?, Lazy::default()))
        })?;
        Ok(Texts { paging, index: None, pages })
    }

    pub fn plain(values: Values) -> Texts {
        Texts {
            paging: Paging::single(values.len() as u32),
            index: None,
            pages: vec![(PageLayout::Counted, Page::Inline([].into()), Lazy::ready(values))],
        }
    }

    /// What is read to decode a page.
    pub fn stored(&self, number: usize) -> &Page {
        &self.pages[number].1
    }

    pub fn describe(&self, store: &Store) -> Result<&'static str> {
        let Some((layout, page, _)) = self.pages.first() else { return Ok("empty") };
        Ok(match layout {
            PageLayout::Terminated | PageLayout::Counted => pack::codec_name(&store.read(page)?),
            PageLayout::Base64 => "base64",
            PageLayout::Transposed => "ids",
            PageLayout::Decimals => "decimals",
        })
    }

    /// A page's values. They are kept, because several columns share a page and PPM is slow.
    pub fn page(&self, number: usize, store: &Store) -> Result<&Values> {
        let (layout, page, values) = &self.pages[number];
        let count = self.paging.range(number).len();
        values.get(|| match layout {
            PageLayout::Terminated => read_terminated(&store.unpack(page)?, count, store.limit),
            PageLayout::Counted => read_counted(&store.unpack(page)?, count, store.limit),
            PageLayout::Base64 => base64::read(&store.read(page)?, count, store.limit),
            PageLayout::Transposed => transposed::read(&store.unpack(page)?, count, store.limit),
            PageLayout::Decimals => decimals::read(&store.read(page)?, count, store.limit),
        })
    }
}

const WRONG_COUNT: &str = "a page has the wrong number of values";

fn read_terminated(bytes: &[u8], count: usize, limit: usize) -> Result<Values> {
    let mut values = Values::new(limit);
    let mut start = 0;
    for end in memchr::memchr_iter(0, bytes) {
        values.push(&bytes[start..end]);
        start = end + 1;
    }
    ensure(values.len() == count && start == bytes.len(), WRONG_COUNT)?;
    Ok(values)
}

fn read_counted(bytes: &[u8], count: usize, limit: usize) -> Result<Values> {
    let mut wire = Wire(bytes);
    let lengths = (0..count).map(|_| wire.u32()).collect::<Result<Vec<_>>>()?;
    let mut values = Values::new(limit);
    for length in lengths {
        values.push(wire.take(length as usize)?);
    }
    ensure(wire.0.is_empty(), WRONG_COUNT)?;
    Ok(values)
}
