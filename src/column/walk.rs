//! What lies inside a column, and which pages its values need.

use std::collections::BTreeSet;
use std::ops::Range;

use super::{Column, ColumnBody, Columns};
use crate::code::page::Page;
use crate::error::Result;
use crate::model::sequence::Sequence;
use crate::model::stream::Paging;

impl Column {
    /// The columns that it holds, in the order of the directory.
    pub(super) fn inner(&self) -> Vec<&Column> {
        match &self.kind {
            ColumnBody::Words { .. } | ColumnBody::Texts { .. } => Vec::new(),
            ColumnBody::Numbers(_, others) => vec![others],
            ColumnBody::Table(table) => vec![&table.entries.column],
            ColumnBody::Link(link) => {
                [&link.misses].into_iter().chain(link.map.as_ref().map(|map| &map.column)).collect()
            }
        }
    }

    /// The sequence that leads from its values to those of the columns that it holds.
    pub(super) fn sequence(&self) -> Option<&Sequence> {
        match &self.kind {
            ColumnBody::Table(table) => Some(&table.indexes),
            ColumnBody::Link(link) => Some(&link.steps),
            _ => None,
        }
    }

    /// Visits it and every column inside it, in the order of the directory.
    pub(super) fn walk<'a>(&'a self, visit: &mut impl FnMut(&'a Column)) {
        visit(self);
        for inner in self.inner() {
            inner.walk(visit);
        }
    }
}

impl Columns {
    /// Visits all that selecting from a column selects from.
    pub(super) fn walk_with_source<'a>(&'a self, column: usize, visit: &mut impl FnMut(&'a Column)) {
        let column = self.get(column);
        column.walk(visit);
        if let ColumnBody::Link(link) = &column.kind
            && link.map.is_none()
        {
            self.get(link.source).walk(visit);
        }
    }

    /// Announces the pages that reading these values of these columns may need.
    pub fn prefetch(&self, values: impl Iterator<Item = (usize, Range<u32>)>) -> Result<()> {
        self.store.prefetch(self.pages_of(values.map(|(column, range)| (self.get(column), range))))
    }

    pub(super) fn pages_of<'a>(
        &'a self,
        values: impl Iterator<Item = (&'a Column, Range<u32>)>,
    ) -> Vec<&'a Page> {
        let mut needed = Needed { all: self, pages: Vec::new(), lexicons: BTreeSet::new() };
        for (column, range) in values {
            needed.add(column, range);
        }
        // Which words a value has is known only from its page, and waiting for that costs several trips.
        needed.pages.extend(needed.lexicons.iter().flat_map(|&lexicon| self.lexicons[lexicon].0.stored()));
        needed.pages
    }
}

struct Needed<'a> {
    all: &'a Columns,
    pages: Vec<&'a Page>,
    lexicons: BTreeSet<usize>,
}

impl<'a> Needed<'a> {
    fn add(&mut self, column: &'a Column, values: Range<u32>) {
        if values.is_empty() {
            return;
        }
        let covering =
            |paging: &Paging| Vec::from_iter(paging.cover(values.clone()).map(|(page, _)| page)).into_iter();
        if let Some(sequence) = column.sequence() {
            self.pages.extend(sequence.stored(covering(sequence.paging())));
        }
        match &column.kind {
            ColumnBody::Words { lexicon, stream, .. } => {
                self.lexicons.insert(*lexicon);
                self.pages.extend(stream.stored(covering(&stream.paging)));
            }
            ColumnBody::Texts { group, first } => {
                let texts = &self.all.groups[*group].0;
                let own = texts.paging.cover(first + values.start..first + values.end);
                self.pages.extend(own.map(|(page, _)| texts.stored(page)));
            }
            ColumnBody::Numbers(numbers, _) => {
                self.pages.extend(covering(&numbers.paging).map(|page| &numbers.pages[page].page));
            }
            ColumnBody::Link(link) => {
                let source = self.all.get(link.source);
                // A link moves only forward, from where it stood before a page to where it stands after it.
                for page in covering(link.steps.paging()) {
                    let end = link.before.get(page + 1).map_or(source.count, |&(_, at)| at.saturating_add(1));
                    self.add(source, link.before[page].1..end.min(source.count));
                }
            }
            _ => {}
        }
        // Any of an inner column's values may be among those wanted.
        for inner in column.inner() {
            self.add(inner, 0..inner.count);
        }
    }
}
