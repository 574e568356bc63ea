//! Tells which entry of a table a value is, without spelling it.

use super::reader::MISS;
use super::{ColumnBody, Columns, EntryTable};
use crate::error::{Result, damaged};

/// The state of reading one column's entries. It must always be given that same column.
#[derive(Clone, Default)]
pub(crate) struct EntryReader {
    entries: LatestPage,
    /// For a link: the places in its source.
    places: LatestPage,
}

/// The page that was decoded last, and its number.
#[derive(Clone, Default)]
struct LatestPage(Option<(usize, Vec<u32>)>);

impl LatestPage {
    fn at(
        &mut self,
        mut cover: impl Iterator<Item = (usize, std::ops::Range<usize>)>,
        load: impl FnOnce(usize) -> Result<Vec<u32>>,
    ) -> Result<u32> {
        let too_few = || damaged("a column has too few values");
        let (page, within) = cover.next().ok_or_else(too_few)?;
        let numbers = match &mut self.0 {
            Some((latest, numbers)) if *latest == page => numbers,
            other => &mut other.insert((page, load(page)?)).1,
        };
        numbers.get(within.start).copied().ok_or_else(too_few)
    }
}

impl EntryReader {
    /// A number that only equal values of the column share, if it is a table or follows one.
    pub fn entry(&mut self, all: &Columns, column: usize, value: u32) -> Result<Option<u32>> {
        let column = all.get(column);
        if value >= column.count {
            return Err(damaged("a column has too few values"));
        }
        match &column.kind {
            ColumnBody::Table(table) => self.in_table(all, table, value).map(Some),
            ColumnBody::Link(link) => {
                let source = all.get(link.source);
                let ColumnBody::Table(table) = &source.kind else { return Ok(None) };
                let cover = link.steps.paging().cover(value..value + 1);
                let place = self.places.at(cover, |page| link.page(page, source.count, &all.store))?;
                // Copied or mapped, a value that is no miss depends only on the source's entry.
                if place & MISS == 0 { self.in_table(all, table, place).map(Some) } else { Ok(None) }
            }
            _ => Ok(None),
        }
    }

    fn in_table(&mut self, all: &Columns, table: &EntryTable, value: u32) -> Result<u32> {
        self.entries.at(table.indexes.paging().cover(value..value + 1), |page| table.page(page, &all.store))
    }
}
