//! Finds the values of a column that pass a test, decoding as few of them as it can.

use hashbrown::HashMap;

use super::numbers::Numbers;
use super::reader::MISS;
use super::{Column, Columns, Kind, Link, Reader, Table};
use crate::error::Result;
use crate::model::needles::{Marks, Needles, Reach};
use crate::model::stream::Stream;
use crate::model::values::Values;

/// Values tested at a time when all must be.
const BATCH: u32 = 1024;

/// What is known of the values that can pass. Anything else is skipped untested.
#[derive(Clone, Copy)]
pub(crate) struct Hints<'a> {
    /// Words that a value must hold, with the bits of those that are required.
    pub needles: Option<(&'a Needles, u8)>,
    pub reach: Reach,
    /// An anchor among those words is all that it takes to pass.
    pub sufficient: bool,
    /// The text that a value must have.
    pub exact: Option<&'a str>,
}

/// Marked dictionaries, shared by all the columns that are searched for the same needles.
#[derive(Default)]
pub(crate) struct Marked(HashMap<(usize, Reach), Option<Marks>>);

pub(crate) struct Selector<'a> {
    pub all: &'a Columns,
    pub hints: Hints<'a>,
    pub marked: &'a mut Marked,
    pub test: &'a mut dyn FnMut(&[u8]) -> bool,
}

impl Selector<'_> {
    /// The numbers of the values that pass, in order.
    pub fn select(&mut self, column: &Column) -> Result<Vec<u32>> {
        match (&column.kind, self.hints.needles) {
            _ if column.count == 0 => Ok(Vec::new()),
            (Kind::Words { lexicon, stream, .. }, Some((needles, required))) => {
                self.words(*lexicon, stream, needles, required)
            }
            (Kind::Words { .. } | Kind::Texts { .. }, _) => self.every(column),
            (Kind::Numbers(numbers, others), _) => self.numbers(numbers, others),
            (Kind::Table(table), _) => {
                let entries = self.select(&table.entries.column)?;
                self.uses(table, &entries)
            }
            (Kind::Link(link), _) => self.link(link),
        }
    }

    fn every(&mut self, column: &Column) -> Result<Vec<u32>> {
        let (mut reader, mut values, mut hits) =
            (Reader::default(), Values::new(self.all.store.limit), Vec::new());
        for first in (0..column.count).step_by(BATCH as usize) {
            values.clear();
            reader.read(self.all, column, first..column.count.min(first + BATCH), &mut values)?;
            hits.extend(
                (0..values.len())
                    .filter(|&index| (self.test)(values.get(index)))
                    .map(|index| first + index as u32),
            );
        }
        Ok(hits)
    }

    fn words(&mut self, number: usize, stream: &Stream, needles: &Needles, required: u8) -> Result<Vec<u32>> {
        let (lexicon, store, reach) = (&self.all.lexicons[number].0, &self.all.store, self.hints.reach);
        if !self.marked.0.contains_key(&(number, reach)) {
            self.marked.0.insert((number, reach), needles.mark(lexicon, reach, store)?);
        }
        let (mut hits, mut candidates, mut value) = (Vec::new(), Vec::new(), Values::new(store.limit));
        let Some(marks) = &self.marked.0[&(number, reach)] else { return Ok(hits) };
        for number in 0..stream.paging.pages() {
            let first = stream.paging.range(number).start;
            if self.hints.sufficient
                && let Some(values) = marks.find_anchors(stream, number, store)?
            {
                hits.extend(values.into_iter().map(|index| first + index as u32));
                continue;
            }
            let page = lexicon.page(stream, number, store)?;
            marks.scan(&page.ranks, &page.starts, required, reach.split, |index| candidates.push(index));
            for index in candidates.drain(..) {
                value.clear();
                let passes = self.hints.sufficient
                    || lexicon
                        .write(&page.ranks, &page.starts[index..index + 2], store, &mut value)
                        .map(|()| (self.test)(value.get(0)))?;
                hits.extend(passes.then_some(first + index as u32));
            }
        }
        Ok(hits)
    }

    fn numbers(&mut self, numbers: &Numbers, others: &Column) -> Result<Vec<u32>> {
        let others = self.select(others)?;
        // For each shape: whether it can pass, and then with which integer if only with one.
        let possible = |shape: &super::numbers::Shape| match (self.hints.exact, self.hints.needles) {
            (Some(text), _) => shape.integer_of(text.as_bytes()).map(Some),
            (_, Some((needles, _))) => {
                let alphabet: Vec<u8> = shape
                    .fields
                    .iter()
                    .flat_map(|field| &field.prefix)
                    .chain(&shape.suffix)
                    .copied()
                    .collect();
                needles.fit(&String::from_utf8_lossy(&alphabet), self.hints.reach.split).then_some(None)
            }
            _ => Some(None),
        };
        let wanted: Vec<Option<Option<u64>>> = numbers.shapes.iter().map(possible).collect();
        let (mut hits, mut value) = (Vec::new(), Values::new(self.all.store.limit));
        for (number, page) in numbers.pages.iter().enumerate() {
            let in_range = |only: &Option<u64>| {
                only.is_none_or(|integer| (page.least..=page.greatest).contains(&integer))
            };
            if others.is_empty() && !wanted.iter().flatten().any(in_range) {
                continue;
            }
            for (index, (shape, integer)) in
                numbers.paging.range(number).zip(numbers.page(number, &self.all.store)?)
            {
                let passes = match wanted.get(usize::from(shape)) {
                    None => others.binary_search(&(integer as u32)).is_ok(),
                    Some(Some(only)) if only.is_none_or(|only| only == integer) => {
                        value.clear();
                        numbers.shapes[usize::from(shape)].spell(integer, &mut value.text);
                        (self.test)(value.text.as_slice())
                    }
                    _ => false,
                };
                hits.extend(passes.then_some(index));
            }
        }
        Ok(hits)
    }

    /// The values of a table that are one of these `entries`.
    fn uses(&self, table: &Table, entries: &[u32]) -> Result<Vec<u32>> {
        let (paging, mut hits) = (table.indexes.paging(), Vec::new());
        let Some(&lowest) = entries.first() else { return Ok(hits) };
        let wanted = flags(entries, table.entries.column.count);
        // No page uses an entry before the page that introduces it.
        for page in
            (0..paging.pages()).filter(|page| table.used.get(page + 1).is_none_or(|&used| used > lowest))
        {
            let entries = table.page(page, &self.all.store)?;
            hits.extend(
                paging
                    .range(page)
                    .zip(entries)
                    .filter(|&(_, entry)| wanted[entry as usize])
                    .map(|(index, _)| index),
            );
        }
        Ok(hits)
    }

    fn link(&mut self, link: &Link) -> Result<Vec<u32>> {
        let source = self.all.get(link.source);
        let predicted = match (&link.map, &source.kind) {
            (Some(map), Kind::Table(table)) => {
                let entries = self.select(&map.column)?;
                self.uses(table, &entries)?
            }
            _ => self.select(source)?,
        };
        let (missed, mut hits) = (self.select(&link.misses)?, Vec::new());
        if predicted.is_empty() && missed.is_empty() {
            return Ok(hits);
        }
        let (predicted, missed) = (flags(&predicted, source.count), flags(&missed, link.misses.count));
        for page in 0..link.steps.paging().pages() {
            let passes = |place: u32| {
                if place & MISS == 0 { predicted[place as usize] } else { missed[(place & !MISS) as usize] }
            };
            let places = link.page(page, source.count, &self.all.store)?;
            hits.extend(
                link.steps
                    .paging()
                    .range(page)
                    .zip(places)
                    .filter(|&(_, place)| passes(place))
                    .map(|(index, _)| index),
            );
        }
        Ok(hits)
    }
}

fn flags(set: &[u32], length: u32) -> Vec<bool> {
    let mut flags = vec![false; length as usize];
    set.iter().for_each(|&index| flags[index as usize] = true);
    flags
}
