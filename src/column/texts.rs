//! A group of values kept as plain bytes and packed: PPM text, and data that has no words.

use crate::code::pack;
use crate::code::page::{Directory, Lazy, Page, Store};
use crate::error::{Result, ensure, unknown};
use crate::index::hashed::Hashed;
use crate::model::stream::Paging;
use crate::model::values::Values;
use crate::wire::Wire;

/// Each value is followed by a NUL.
pub(crate) const TERMINATED: u8 = 0;
/// The lengths of all values come first.
pub(crate) const COUNTED: u8 = 1;

pub(crate) struct Texts {
    pub paging: Paging,
    pub index: Option<Hashed>,
    pages: Vec<(u8, Page, Lazy<Values>)>,
}

impl Texts {
    pub fn read(directory: &mut Directory) -> Result<Texts> {
        let mut paging = Paging::default();
        let pages = directory.list(|directory| {
            paging.read_page(directory)?;
            match directory.byte()? {
                layout @ (TERMINATED | COUNTED) => Ok((layout, directory.page()?, Lazy::default())),
                other => Err(unknown("text layout", other)),
            }
        })?;
        Ok(Texts { paging, index: None, pages })
    }

    pub fn plain(values: Values) -> Texts {
        Texts {
            paging: Paging::single(values.len() as u32),
            index: None,
            pages: vec![(COUNTED, Page::Inline([].into()), Lazy::ready(values))],
        }
    }

    /// What is read to decode a page.
    pub fn stored(&self, number: usize) -> &Page {
        &self.pages[number].1
    }

    pub fn describe(&self, store: &Store) -> Result<&'static str> {
        self.pages.first().map_or(Ok("empty"), |(_, page, _)| Ok(pack::codec_name(&store.read(page)?)))
    }

    /// A page's values. They are kept, because several columns share a page and PPM is slow.
    pub fn page(&self, number: usize, store: &Store) -> Result<&Values> {
        let (layout, page, values) = &self.pages[number];
        values.get(|| {
            let (bytes, count) = (store.unpack(page)?, self.paging.range(number).len());
            let (mut values, mut wire) = (Values::new(store.limit), Wire(&bytes));
            if *layout == TERMINATED {
                for end in memchr::memchr_iter(0, &bytes) {
                    let start = bytes.len() - wire.0.len();
                    values.push(&wire.take(end + 1 - start)?[..end - start]);
                }
            } else {
                for length in (0..count).map(|_| wire.u32()).collect::<Result<Vec<_>>>()? {
                    values.push(wire.take(length as usize)?);
                }
            }
            ensure(values.len() == count && wire.0.is_empty(), "a page has the wrong number of values")?;
            Ok(values)
        })
    }
}
