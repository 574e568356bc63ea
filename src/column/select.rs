//! Finds the values of a column that may pass a test, decoding as few of them as it can.

use std::ops::{Range, RangeInclusive};

use super::lookups::{Lookups, Search};
use super::numbers::{NumberForm, Numbers};
use super::reader::MISS;
use super::texts::Texts;
use super::{Column, ColumnBody, Columns, EntryTable, Link, Moves};
use crate::code::page::Page;
use crate::error::Result;
use crate::model::mark::{Demand, Verdict};
use crate::model::scan::{Scanned, SymbolScanner};
use crate::model::share::each_page;
use crate::model::stream::SymbolStream;
use crate::model::values::Values;

/// More pages of words than this are spelt sooner with the whole dictionary at hand.
const FEW_PAGES: usize = 2;

/// A value that passes, or may.
#[derive(Clone, Copy)]
pub(crate) struct Hit {
    pub value: u32,
    /// Never [`Verdict::No`].
    pub verdict: Verdict,
}

fn add_hit(hits: &mut Vec<Hit>, value: u32, verdict: Verdict) {
    if verdict != Verdict::No {
        hits.push(Hit { value, verdict });
    }
}

/// Room for a test to work in. Each thread has its own.
#[derive(Default)]
pub(crate) struct Scratch {
    pub text: String,
    pub key: String,
}

/// Judges the bytes of a value.
pub(crate) type Test<'a> = &'a (dyn Fn(&[u8], &mut Scratch) -> Verdict + Sync);

/// Words that a value must hold to pass.
#[derive(Clone, Copy)]
pub(crate) struct RequiredWords<'a> {
    pub search: Search<'a>,
    pub demand: Demand,
    /// The test looks at nothing but these words, so spelling a value out would tell no more.
    pub are_all_tested: bool,
}

pub(crate) struct Selector<'a> {
    pub all: &'a Columns,
    pub test: Test<'a>,
    /// A value may be skipped untested if it lacks these words, has other text than `exact`, or is
    /// a number outside `numbers`.
    pub words: Option<RequiredWords<'a>>,
    pub exact: Option<&'a str>,
    pub numbers: Option<&'a RangeInclusive<f64>>,
    pub lookups: &'a mut Lookups,
    pub threads: usize,
}

/// Which integers of a number form can pass.
#[derive(Clone, Copy)]
enum Passing {
    None,
    Between(u64, u64),
}

impl Passing {
    const ANY: Passing = Passing::Between(0, u64::MAX);

    fn admits(self, integers: RangeInclusive<u64>) -> bool {
        match self {
            Passing::None => false,
            Passing::Between(least, greatest) => least <= *integers.end() && *integers.start() <= greatest,
        }
    }

    /// For values that must be the text `exact`, or else lie in `range`, if either is given.
    fn of(form: &NumberForm, exact: Option<&str>, range: Option<&RangeInclusive<f64>>) -> Option<Passing> {
        let Some(text) = exact else { return range.map(|range| Passing::in_range(form, range)) };
        Some(form.integer_of(text.as_bytes()).map_or(Passing::None, |only| Passing::Between(only, only)))
    }

    /// For a form whose values must spell a number within `range`.
    fn in_range(form: &NumberForm, range: &RangeInclusive<f64>) -> Passing {
        /// Beyond this, a text and the number that it is read as may differ.
        const EXACT: f64 = (1u64 << 53) as f64;
        match &form.fields[..] {
            [digits] if digits.prefix.is_empty() && form.suffix.is_empty() => {
                // Casts saturate, which is right at both ends.
                let least = range.start().min(EXACT) as u64;
                let greatest = if *range.end() < EXACT { *range.end() as u64 } else { u64::MAX };
                Passing::Between(least.saturating_sub(digits.least), greatest.saturating_sub(digits.least))
            }
            _ => Passing::ANY,
        }
    }
}

impl Column {
    /// Whether selecting from part of it takes only that part of the time.
    pub fn selects_in_parts(&self) -> bool {
        matches!(self.kind, ColumnBody::Words { .. } | ColumnBody::Texts { .. })
    }
}

impl Columns {
    /// The pages of numbers that selecting a text or a range from a column reads, as far as the
    /// directory tells. Others may follow.
    pub fn number_pages(
        &self,
        column: usize,
        exact: Option<&str>,
        range: Option<&RangeInclusive<f64>>,
    ) -> Vec<&Page> {
        let mut pages = Vec::new();
        self.walk_with_source(column, &mut |part| {
            let ColumnBody::Numbers(numbers, others) = &part.kind else { return };
            // No index tells which of the values that fit no form are in a range, so all are spelt.
            if range.is_some() {
                pages.extend(self.pages_of(std::iter::once((&**others, 0..others.count))));
            }
            let passing: Vec<Passing> =
                numbers.forms.iter().filter_map(|form| Passing::of(form, exact, range)).collect();
            for page in &numbers.pages {
                if passing.iter().any(|passing| passing.admits(page.least..=page.greatest)) {
                    pages.push(&page.page);
                }
            }
        });
        pages
    }
}

impl Selector<'_> {
    /// The hits among a `range` of a column's values, in order.
    pub fn select(&mut self, column: &Column, range: Range<u32>) -> Result<Vec<Hit>> {
        if range.is_empty() {
            return Ok(Vec::new());
        }
        let mut hits = match &column.kind {
            ColumnBody::Words { lexicon, stream, first_page } => match self.words {
                Some(words) => self.by_words(words, *lexicon, stream, *first_page, range.clone())?,
                None => self.by_spelling(*lexicon, stream, range.clone())?,
            },
            ColumnBody::Texts { group, first } => {
                self.texts(&self.all.groups[*group].0, *first, range.clone())?
            }
            ColumnBody::Numbers(numbers, others) => self.numbers(numbers, others)?,
            ColumnBody::Table(table) => {
                let entries = self.whole(&table.entries.column)?;
                self.uses(table, &entries)?
            }
            ColumnBody::Link(link) => self.link(link)?,
        };
        hits.retain(|hit| range.contains(&hit.value));
        Ok(hits)
    }

    fn whole(&mut self, column: &Column) -> Result<Vec<Hit>> {
        self.select(column, 0..column.count)
    }

    fn by_spelling(&self, lexicon: usize, stream: &SymbolStream, range: Range<u32>) -> Result<Vec<Hit>> {
        let lexicon = &self.all.lexicons[lexicon].0;
        let store = &self.all.store;
        let test = self.test;
        let pages: Vec<usize> = stream.paging.cover(range).map(|(page, _)| page).collect();
        store.prefetch(stream.stored(pages.iter().copied()).chain(lexicon.stored()))?;
        if pages.len() > FEW_PAGES {
            lexicon.prepare(store)?;
        }
        each_page(&pages, self.threads, |number, hits| {
            let page = lexicon.page(stream, number, store)?;
            let mut values = Values::new(store.limit);
            lexicon.write(&page.ranks, &page.starts, store, &mut values)?;
            test_each(test, &values, 0..values.len(), stream.paging.range(number).start, hits);
            Ok(())
        })
    }

    fn by_words(
        &mut self,
        words: RequiredWords,
        number: usize,
        stream: &SymbolStream,
        first_page: usize,
        range: Range<u32>,
    ) -> Result<Vec<Hit>> {
        let lexicon = &self.all.lexicons[number].0;
        let store = &self.all.store;
        let test = self.test;
        let Some((whereabouts, scanner)) = self.lookups.whereabouts(words.search, number, words.demand)?
        else {
            return Ok(Vec::new());
        };
        let pages = stream.paging.cover(range).map(|(page, _)| page);
        let pages: Vec<usize> = pages.filter(|page| whereabouts.pages[first_page + page]).collect();
        if pages.is_empty() {
            return Ok(Vec::new());
        }
        store.prefetch(stream.stored(pages.iter().copied()))?;
        let scanner = match scanner {
            Some(scanner) => &*scanner,
            None => scanner.insert(SymbolScanner::new(lexicon, whereabouts, store)?),
        };
        each_page(&pages, self.threads, |number, hits| {
            let Scanned { values, page } = scanner.scan(lexicon, stream, number, store)?;
            let first = stream.paging.range(number).start;
            let mut spelt = Values::new(store.limit);
            let mut scratch = Scratch::default();
            for (index, mut verdict) in values {
                if let Some(page) =
                    page.as_ref().filter(|_| verdict == Verdict::Maybe && !words.are_all_tested)
                {
                    spelt.clear();
                    lexicon.write(&page.ranks, &page.starts[index..index + 2], store, &mut spelt)?;
                    verdict = test(spelt.get(0), &mut scratch);
                }
                add_hit(hits, first + index as u32, verdict);
            }
            Ok(())
        })
    }

    /// For a column whose values start at `first` in a group.
    fn texts(&self, texts: &Texts, first: u32, range: Range<u32>) -> Result<Vec<Hit>> {
        let store = &self.all.store;
        let test = self.test;
        let range = first + range.start..first + range.end;
        let mut pages: Vec<usize> = texts.paging.cover(range.clone()).map(|(page, _)| page).collect();
        if let Some(RequiredWords { search, demand, .. }) = self.words {
            let wanted = search.group_pages(texts, demand)?;
            pages.retain(|&page| wanted[page]);
        }
        store.prefetch(pages.iter().map(|&page| texts.stored(page)))?;
        each_page(&pages, self.threads, |number, hits| {
            let own = texts.paging.range(number);
            let start = range.start.max(own.start);
            let within = (start - own.start) as usize..(range.end.min(own.end) - own.start) as usize;
            test_each(test, texts.page(number, store)?, within, start - first, hits);
            Ok(())
        })
    }

    fn passing(&self, form: &NumberForm) -> Passing {
        if let Some(passing) = Passing::of(form, self.exact, self.numbers) {
            return passing;
        }
        let Some(RequiredWords { search, demand, .. }) = self.words else { return Passing::ANY };
        let alphabet: Vec<u8> =
            form.fields.iter().flat_map(|field| &field.prefix).chain(&form.suffix).copied().collect();
        // Stray bytes read as characters that this cannot tell.
        let fits =
            str::from_utf8(&alphabet).map_or(true, |alphabet| search.needles.fit(alphabet, demand.split));
        if fits { Passing::ANY } else { Passing::None }
    }

    fn numbers(&mut self, numbers: &Numbers, others: &Column) -> Result<Vec<Hit>> {
        let others = self.whole(others)?;
        let store = &self.all.store;
        let test = self.test;
        let passing: Vec<Passing> = numbers.forms.iter().map(|form| self.passing(form)).collect();
        let may_pass = |&number: &usize| {
            let page = &numbers.pages[number];
            let next = numbers.pages.get(number + 1).map_or(u32::MAX, |next| next.others);
            any_within(&others, page.others..next)
                || passing.iter().any(|passing| passing.admits(page.least..=page.greatest))
        };
        let pages: Vec<usize> = (0..numbers.pages.len()).filter(may_pass).collect();
        store.prefetch(pages.iter().map(|&page| &numbers.pages[page].page))?;
        each_page(&pages, self.threads, |number, hits| {
            let mut spelt = Values::new(store.limit);
            let mut scratch = Scratch::default();
            for (value, (form, integer)) in numbers.paging.range(number).zip(numbers.page(number, store)?) {
                let verdict = match passing.get(usize::from(form)) {
                    Some(passing) if passing.admits(integer..=integer) => {
                        spelt.clear();
                        numbers.forms[usize::from(form)].spell(integer, &mut spelt.text);
                        test(spelt.text.as_slice(), &mut scratch)
                    }
                    Some(_) => Verdict::No,
                    None => match others.binary_search_by_key(&(integer as u32), |hit| hit.value) {
                        Ok(found) => others[found].verdict,
                        Err(_) => Verdict::No,
                    },
                };
                add_hit(hits, value, verdict);
            }
            Ok(())
        })
    }

    /// The values of a table that are one of these `entries`.
    fn uses(&self, table: &EntryTable, entries: &[Hit]) -> Result<Vec<Hit>> {
        let Some(lowest) = entries.first() else { return Ok(Vec::new()) };
        let paging = table.indexes.paging();
        let store = &self.all.store;
        let verdicts = by_value(entries, table.entries.column.count);
        // No page uses an entry before the page that introduces it.
        let may_use = |page: &usize| table.used.get(page + 1).is_none_or(|&used| used > lowest.value);
        let pages: Vec<usize> = (0..paging.pages()).filter(may_use).collect();
        store.prefetch(table.indexes.stored(pages.iter().copied()))?;
        each_page(&pages, self.threads, |page, hits| {
            for (value, entry) in paging.range(page).zip(table.page(page, store)?) {
                add_hit(hits, value, verdicts[entry as usize]);
            }
            Ok(())
        })
    }

    fn link(&mut self, link: &Link) -> Result<Vec<Hit>> {
        let source = self.all.get(link.source);
        let predicted = match (&link.map, &source.kind) {
            (Some(map), ColumnBody::Table(table)) => {
                let entries = self.whole(&map.column)?;
                self.uses(table, &entries)?
            }
            _ => self.whole(source)?,
        };
        let missed = self.whole(&link.misses)?;
        // The misses only rise, and so does a forward link's position, so each page has a range of them.
        let may_pass = |&page: &usize| {
            let (misses, position) = link.before[page];
            let (last_miss, last_position) =
                link.before.get(page + 1).copied().unwrap_or((u32::MAX, source.count));
            let positions = match link.moves {
                Moves::Forward => position..last_position + 1,
                Moves::EitherWay => 0..source.count,
            };
            any_within(&missed, misses..last_miss) || any_within(&predicted, positions)
        };
        let paging = link.steps.paging();
        let store = &self.all.store;
        let pages: Vec<usize> = (0..paging.pages()).filter(may_pass).collect();
        if pages.is_empty() {
            return Ok(Vec::new());
        }
        let predicted = by_value(&predicted, source.count);
        let missed = by_value(&missed, link.misses.count);
        store.prefetch(link.steps.stored(pages.iter().copied()))?;
        each_page(&pages, self.threads, |page, hits| {
            for (value, place) in paging.range(page).zip(link.page(page, source.count, store)?) {
                let verdicts = if place & MISS == 0 { &predicted } else { &missed };
                add_hit(hits, value, verdicts[(place & !MISS) as usize]);
            }
            Ok(())
        })
    }
}

/// Tests some of `values`, of which the first is numbered `first`.
fn test_each(test: Test, values: &Values, within: Range<usize>, first: u32, hits: &mut Vec<Hit>) {
    let mut scratch = Scratch::default();
    for (index, value) in within.zip(first..) {
        add_hit(hits, value, test(values.get(index), &mut scratch));
    }
}

fn any_within(hits: &[Hit], values: Range<u32>) -> bool {
    hits.get(hits.partition_point(|hit| hit.value < values.start)).is_some_and(|hit| hit.value < values.end)
}

fn by_value(hits: &[Hit], count: u32) -> Vec<Verdict> {
    let mut verdicts = vec![Verdict::No; count as usize];
    for hit in hits.iter() {
        verdicts[hit.value as usize] = hit.verdict;
    }
    verdicts
}
