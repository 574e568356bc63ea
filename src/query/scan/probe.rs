//! Asks a segment's columns and templates for the values that may pass one test.

use std::ops::Range;

use super::need::Wanted;
use super::test::ValueTest;
use crate::archive::segment::{Events, Segment};
use crate::code::page::Page;
use crate::column::lookups::{Lookups, Search};
use crate::column::select::{Hit, RequiredWords, Scratch, Selector};
use crate::error::Result;
use crate::markup::entities::Entities;
use crate::markup::text::{Reading, TextDecoder};
use crate::model::lookup::may_name_entity;
use crate::model::mark::{Demand, Mark, Verdict};
use crate::model::sequence::Sequence;

/// How a value relates to the text that is tested.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum ValueExtent {
    Whole,
    /// It is one piece of that text. A match that is spread over several pieces has its pivot, or
    /// the start of that, in one of them, so that is all that a piece is asked for.
    Piece,
}

/// One test, in one segment.
pub(super) struct Probe<'a> {
    segment: &'a Segment,
    wanted: &'a Wanted,
    /// The segment declares entities, which can stand for anything.
    entities: bool,
    lookups: Lookups,
}

/// A column to be asked, and how.
#[derive(Clone, Copy)]
pub(super) struct Asked {
    pub column: usize,
    pub extent: ValueExtent,
    /// A pivot may start in one of its values and go on after it.
    pub split: bool,
}

impl<'a> Probe<'a> {
    pub fn new(segment: &'a Segment, wanted: &'a Wanted) -> Probe<'a> {
        let entities = segment.scopes.0.iter().any(|(_, entities)| !entities.is_empty());
        Probe { segment, wanted, entities, lookups: Lookups::default() }
    }

    fn search(&self, threads: usize) -> Option<Search<'a>> {
        let needles = self.wanted.needles.as_ref()?;
        Some(Search { all: &self.segment.columns, needles, entities: self.entities, threads })
    }

    fn demand(&self, extent: ValueExtent, split: bool) -> Demand {
        match (&self.wanted.needles, extent) {
            (Some(needles), ValueExtent::Whole) => Demand { terms: needles.all, split: false },
            _ => Demand { terms: Mark::PIVOT, split },
        }
    }

    /// Works out where words may be split, and has a distant source fetch what the scans will read.
    pub fn prepare(&mut self, asked: &mut [Asked], threads: usize) -> Result<()> {
        let number_pages = self.number_pages(asked);
        let Some(search) = self.search(threads) else { return self.segment.store().prefetch(number_pages) };
        search.fetch_vocabularies(asked.iter().map(|asked| asked.column), number_pages)?;
        let tables = &self.segment.tables;
        // No word runs on past a JSON value, so none touches the next. Other matches may.
        let unrecorded =
            !self.wanted.is_of_whole_words() && tables.names.iter().any(|name| name.json.is_some());
        for asked in asked.iter_mut().filter(|asked| asked.extent == ValueExtent::Piece) {
            asked.split =
                unrecorded || tables.columns[asked.column].touches && search.may_split(asked.column)?;
        }
        let demands: Vec<_> =
            asked.iter().map(|asked| (asked.column, self.demand(asked.extent, asked.split))).collect();
        search.fetch_pages(&demands, self.structure(), &mut self.lookups)
    }

    fn structure(&self) -> Option<&'a Sequence> {
        match &self.segment.events {
            Events::Coded(sequence) => Some(sequence),
            Events::Plain(_) => None,
        }
    }

    /// For a distant source: the pages of numbers that may hold a hit, and the structure around them.
    fn number_pages(&self, asked: &[Asked]) -> Vec<&'a Page> {
        let (exact, range) = match &self.wanted.test {
            _ if !self.segment.store().source.is_distant() => return Vec::new(),
            ValueTest::Equals(text) => (Some(&**text), None),
            ValueTest::Number(range) => (None, Some(range)),
            _ => return Vec::new(),
        };
        let all = &self.segment.columns;
        let whole = asked.iter().filter(|asked| asked.extent == ValueExtent::Whole);
        let mut pages: Vec<&Page> =
            whole.flat_map(|asked| all.number_pages(asked.column, exact, range)).collect();
        if !pages.is_empty() {
            pages.extend(self.structure().into_iter().flat_map(Sequence::all_stored));
        }
        pages
    }

    /// Judges a value that a template holds. Joins say nothing of those.
    pub fn judge_literal(
        &self,
        bytes: &[u8],
        reading: Reading,
        extent: ValueExtent,
        scratch: &mut Scratch,
    ) -> Verdict {
        // Most are the white space between tags.
        if self.wanted.needles.is_some() && bytes.iter().all(u8::is_ascii_whitespace) {
            return Verdict::No;
        }
        self.judge(reading, extent, true).of(bytes, scratch)
    }

    fn judge(&self, reading: Reading, extent: ValueExtent, split: bool) -> ColumnTest<'a> {
        ColumnTest {
            wanted: self.wanted,
            entities: self.entities,
            reading,
            extent,
            demand: self.demand(extent, split),
        }
    }

    /// The hits among some of a column's values.
    pub fn select(&mut self, asked: Asked, values: Range<u32>, threads: usize) -> Result<Vec<Hit>> {
        let all = &self.segment.columns;
        let judge = self.judge(self.segment.tables.columns[asked.column].reading, asked.extent, asked.split);
        let whole = asked.extent == ValueExtent::Whole;
        let mut selector = Selector {
            all,
            test: &|bytes, scratch| judge.of(bytes, scratch),
            words: self.search(threads).map(|search| RequiredWords {
                search,
                demand: judge.demand,
                are_all_tested: !whole,
            }),
            exact: None,
            numbers: None,
            lookups: &mut self.lookups,
            threads,
        };
        match &self.wanted.test {
            ValueTest::Equals(text) if whole => selector.exact = Some(text),
            ValueTest::Number(range) if whole => selector.numbers = Some(range),
            _ => {}
        }
        selector.select(all.get(asked.column), values)
    }
}

/// The test, as it applies to the bytes of one column's values.
struct ColumnTest<'a> {
    wanted: &'a Wanted,
    entities: bool,
    reading: Reading,
    extent: ValueExtent,
    demand: Demand,
}

impl ColumnTest<'_> {
    fn of(&self, bytes: &[u8], Scratch { text, key }: &mut Scratch) -> Verdict {
        text.clear();
        if self.entities && may_name_entity(bytes)
            || TextDecoder::default().decode(bytes, self.reading, &Entities::default(), text).is_err()
        {
            return Verdict::Maybe;
        }
        match (self.extent, &self.wanted.needles) {
            (ValueExtent::Whole, _) if self.wanted.test.passes(text) => Verdict::Yes,
            (ValueExtent::Whole, _) => Verdict::No,
            (ValueExtent::Piece, Some(needles)) => {
                self.demand.judge(needles.mark(text, self.demand.split, key).ended())
            }
            (ValueExtent::Piece, None) => Verdict::Maybe,
        }
    }
}
