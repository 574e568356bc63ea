//! Reads ranges of values from a column, keeping the pages that it is likely to need again.

use std::ops::Range;

use super::numbers::{Decoded, Numbers};
use super::pages::PageCache;
use super::replays;
use super::{Column, ColumnBody, Columns, Entries, EntryTable, Link, Moves};
use crate::code::page::Store;
use crate::error::{Result, damaged, ensure};
use crate::model::lexicon::WordPage;
use crate::model::values::Values;
use crate::wire::unzigzag;

/// In a link's page, marks a value's place among the misses rather than in the source.
pub(super) const MISS: u32 = 1 << 31;

/// The state of reading one column. It must always be given that same column.
#[derive(Default)]
pub(crate) struct Reader {
    /// Reads come in no order, as with the entries of a table.
    scattered: bool,
    values_read: usize,
    words: PageCache<WordPage>,
    numbers: PageCache<Decoded>,
    places: PageCache<Vec<u32>>,
    inner: Option<Box<InnerReaders>>,
}

/// Readers of the columns that a column holds or links to.
#[derive(Default)]
struct InnerReaders {
    entries: Reader,
    others: Reader,
    source: Reader,
}

impl Reader {
    /// Appends the values in `range`.
    pub fn read(
        &mut self,
        all: &Columns,
        column: &Column,
        range: Range<u32>,
        out: &mut Values,
    ) -> Result<()> {
        ensure(range.start <= range.end && range.end <= column.count, "a column has too few values")?;
        let store = &all.store;
        let keep = self.scattered;
        match &column.kind {
            ColumnBody::Words { lexicon, stream, .. } => {
                let lexicon = &all.lexicons[*lexicon].0;
                for (page, within) in stream.paging.cover(range) {
                    let page =
                        self.words.get(&column.in_use, page, keep, || lexicon.page(stream, page, store))?;
                    lexicon.write(&page.ranks, &page.starts[within.start..=within.end], store, out)?;
                }
            }
            ColumnBody::Texts { group, first } => {
                let texts = &all.groups[*group].0;
                for (page, within) in texts.paging.cover(first + range.start..first + range.end) {
                    out.extend(texts.page(page, store)?, within)?;
                }
            }
            ColumnBody::Numbers(numbers, others) => {
                self.read_numbers(all, column, numbers, others, range, out)?
            }
            ColumnBody::Table(table) => {
                let inner = self.inner.get_or_insert_default();
                for (page, within) in table.indexes.paging().cover(range) {
                    let entries = self.places.get(&column.in_use, page, keep, || table.page(page, store))?;
                    inner.entries.gather(all, &table.entries, &entries[within], out)?;
                }
            }
            ColumnBody::Link(link) => self.read_link(all, column, link, range, out)?,
        }
        out.text.check()
    }

    fn read_numbers(
        &mut self,
        all: &Columns,
        column: &Column,
        numbers: &Numbers,
        others: &Column,
        range: Range<u32>,
        out: &mut Values,
    ) -> Result<()> {
        for (page, within) in numbers.paging.cover(range) {
            for &(form, integer) in &self
                .numbers
                .get(&column.in_use, page, self.scattered, || numbers.page(page, &all.store))?[within]
            {
                match numbers.forms.get(usize::from(form)) {
                    Some(form) => {
                        form.spell(integer, &mut out.text);
                        out.end_value();
                    }
                    None => {
                        let reader = &mut self.inner.get_or_insert_default().others;
                        reader.scattered = self.scattered;
                        reader.read(all, others, integer as u32..(integer as u32).saturating_add(1), out)?;
                    }
                }
            }
        }
        Ok(())
    }

    fn read_link(
        &mut self,
        all: &Columns,
        column: &Column,
        link: &Link,
        range: Range<u32>,
        out: &mut Values,
    ) -> Result<()> {
        let inner = self.inner.get_or_insert_default();
        let source = all.get(link.source);
        inner.source.scattered = link.moves == Moves::EitherWay;
        for (page, within) in link.steps.paging().cover(range) {
            let places = &self
                .places
                .get(&column.in_use, page, false, || link.page(page, source.count, &all.store))?[within];
            // Most links follow their source value by value, so runs are long.
            for run in places.chunk_by(|a, b| a + 1 == *b) {
                let start = run[0] & !MISS;
                let range = start..start + run.len() as u32;
                match (&link.map, &source.kind) {
                    _ if run[0] & MISS != 0 => inner.others.read(all, &link.misses, range, out)?,
                    (Some(map), ColumnBody::Table(table)) => {
                        for (page, within) in table.indexes.paging().cover(range) {
                            let entries = inner
                                .source
                                .places
                                .get(&source.in_use, page, false, || table.page(page, &all.store))?;
                            inner.entries.gather(all, map, &entries[within], out)?;
                        }
                    }
                    _ => inner.source.read(all, source, range, out)?,
                }
            }
        }
        Ok(())
    }

    /// Appends the entries with these numbers, which are in range.
    fn gather(&mut self, all: &Columns, entries: &Entries, numbers: &[u32], out: &mut Values) -> Result<()> {
        self.scattered = true;
        self.values_read += numbers.len();
        if entries.all.loaded().is_none() && self.values_read < entries.column.count as usize / 8 {
            return numbers
                .iter()
                .try_for_each(|&number| self.read(all, &entries.column, number..number + 1, out));
        }
        out.gather(entries.load(all)?, numbers)
    }
}

impl Entries {
    pub(super) fn load(&self, all: &Columns) -> Result<&Values> {
        self.all.get(|| {
            let mut values = Values::new(all.store.limit);
            Reader::default().read(all, &self.column, 0..self.column.count, &mut values)?;
            Ok(values)
        })
    }
}

impl EntryTable {
    /// The entry of each value in a page.
    pub(super) fn page(&self, page: usize, store: &Store) -> Result<Vec<u32>> {
        let mut indexes = self.indexes.page(page, store)?;
        let mut next = self.used[page];
        let mut highest = 0;
        if self.has_replays {
            replays::to_plain(&mut indexes);
        }
        for index in &mut indexes {
            let fresh = u32::from(*index == 0);
            *index = (*index + fresh * (next + 1)).wrapping_sub(1);
            next += fresh;
            highest = highest.max(*index);
        }
        ensure(highest < self.entries.column.count, "a table has too few entries")?;
        Ok(indexes)
    }
}

impl Link {
    /// The place of each value in a page: in the source, or among the misses.
    pub(super) fn page(&self, page: usize, sources: u32, store: &Store) -> Result<Vec<u32>> {
        let mut steps = self.steps.page(page, store)?;
        let (mut misses, mut at) = self.before[page];
        let mut furthest = at;
        for step in &mut steps {
            let distance = step.saturating_sub(1);
            at = match self.moves {
                Moves::Forward => at.saturating_add(distance),
                Moves::EitherWay => at.wrapping_add_signed(unzigzag(distance.into()) as i32),
            };
            furthest = furthest.max(at);
            misses += u32::from(*step == 0);
            *step = if *step == 0 { (misses - 1) | MISS } else { at };
        }
        if furthest < sources && misses <= self.misses.count {
            Ok(steps)
        } else {
            Err(damaged("a link runs past its source"))
        }
    }
}
