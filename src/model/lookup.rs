//! Finds the words of a vocabulary that hold a search's terms.

use std::ops::Range;

use memchr::memmem::Finder;

use super::front_coded;
use super::key;
use super::mark::Mark;
use super::needles::Needles;
use super::share;
use super::values::Values;
use super::vocabulary::{Section, Vocabulary};
use crate::code::page::Store;
use crate::error::Result;
use crate::index::fences::Bounds;
use crate::markup::text::{Reference, decode_word, predefined, reference};

/// More keys than this lead to most pages anyway.
const MOST_KEYS: usize = 200;
/// A word has a lower-case, a capitalised and an upper-case form, side by side.
const FORMS: u32 = 3;
/// A binary search would read so many pages anyway.
const FEW_PAGES: usize = 2;

/// Whether a value refers to an entity that a document could have declared.
pub(crate) fn may_name_entity(bytes: &[u8]) -> bool {
    let is_declared = |at| match reference(&bytes[at..]) {
        Some((Reference::Named(name), _)) => predefined(name).is_none(),
        _ => false,
    };
    memchr::memchr_iter(b'&', bytes).any(is_declared)
}

/// Whether words within `bounds`, in any case and with any accents, can have one of `keys`.
fn may_have_key(bounds: Bounds, keys: &[&str]) -> bool {
    let (stem, next) = bounds.stem();
    let whole = stem.utf8_chunks().next().map_or("", |chunk| chunk.valid());
    let start = key::of(whole);
    // The bytes of a character beyond ASCII say nothing of its key.
    let any_next = whole.len() < stem.len() || !next.end().is_ascii();
    keys.iter().filter_map(|key| key.strip_prefix(&start)).any(|rest| match rest.bytes().next() {
        Some(byte) => any_next || next.contains(&byte) || next.contains(&byte.to_ascii_uppercase()),
        None => true,
    })
}

/// A search of one vocabulary.
#[derive(Clone, Copy)]
pub(crate) struct Lookup<'a> {
    pub needles: &'a Needles,
    pub vocabulary: &'a Vocabulary,
    pub store: &'a Store,
    /// The beginnings of pivots matter too.
    pub split: bool,
    /// The segment declares entities, which can stand for any words.
    pub entities: bool,
}

impl<'a> Lookup<'a> {
    /// The pages that may hold a word that matters. With fences, this reads nothing.
    pub fn pages(self) -> Result<Vec<usize>> {
        let vocabulary = self.vocabulary;
        let of = |section| vocabulary.pages_of(vocabulary.section(section));
        let hidden_words = self.entities || self.needles.ignores_accents();
        // Byte order says nothing about what an escaped word reads as.
        let mut pages = Vec::from_iter(of(Section::Escaped));
        if hidden_words {
            pages.extend(of(Section::Separators));
        }
        if hidden_words || !self.needles.is_ascii() {
            pages.extend(of(Section::Ideographs));
        }
        match self.needles.keys(self.split) {
            Some(keys) if keys.len() <= MOST_KEYS => {
                for key in keys.iter().filter(|key| key.is_ascii()) {
                    self.add_folded_pages(key.as_bytes(), &mut pages)?;
                }
                let may_hold = |page: &usize| may_have_key(vocabulary.bounds(Section::Plain, *page), &keys);
                pages.extend(of(Section::Plain).filter(may_hold));
            }
            _ => pages.extend(of(Section::Folded).chain(of(Section::Plain))),
        }
        pages.sort_unstable();
        pages.dedup();
        Ok(pages)
    }

    fn add_folded_pages(self, key: &[u8], pages: &mut Vec<usize>) -> Result<()> {
        let vocabulary = self.vocabulary;
        let Range { mut start, mut end } = vocabulary.section(Section::Folded);
        let all = vocabulary.pages_of(start..end);
        if vocabulary.has_fences() || all.len() <= FEW_PAGES {
            pages.extend(all.filter(|&page| vocabulary.bounds(Section::Folded, page).admit(key)));
            return Ok(());
        }
        // Each step of the search would otherwise be a round trip of its own.
        self.store.prefetch(vocabulary.stored(all))?;
        while start < end {
            let middle = start + (end - start) / 2;
            if vocabulary.word(middle, self.store)?.iter().map(u8::to_ascii_lowercase).lt(key.iter().copied())
            {
                start = middle + 1;
            } else {
                end = middle;
            }
        }
        pages.extend(vocabulary.pages_of(start..vocabulary.len().min(start + FORMS)));
        Ok(())
    }

    /// The words that matter, in order, with their marks.
    pub fn words(self, threads: usize) -> Result<Vec<(u32, Mark)>> {
        let pages = self.pages()?;
        self.store.prefetch(self.vocabulary.stored(pages.iter().copied()))?;
        let found = share::each_page(&pages, threads, |page, found| self.search_page(page, found))?;
        // What may stand for letters can make its neighbour part of a longer word, which proves nothing.
        let unproven = if found.iter().any(|(_, mark)| mark.is_none()) { Mark::PROOF } else { Mark::NONE };
        Ok(found
            .into_iter()
            .map(|(word, mark)| (word, mark.unwrap_or(self.needles.all).without(unproven)))
            .collect())
    }

    /// Adds a page's words that matter. One that may stand for anything has no mark.
    fn search_page(self, page: usize, found: &mut Vec<(u32, Option<Mark>)>) -> Result<()> {
        let numbers = self.vocabulary.words_of(page);
        let coded = self.vocabulary.front_coded(page, self.store)?;
        if let Some(finders) = self.finders()
            && self.are_folded(&numbers)
            && !finders.iter().any(|finder| front_coded::may_hold(&coded, finder.needle()))
        {
            return Ok(());
        }
        let mut words = Values::new(self.store.limit);
        self.vocabulary.spell(page, coded, false, &mut words)?;
        let separators = self.vocabulary.section(Section::Separators);
        let mut text = String::new();
        let mut key = String::new();
        for index in self.suspects(&words, numbers.clone()) {
            let word = numbers.start + index as u32;
            let bytes = words.get(index);
            text.clear();
            decode_word(bytes, &mut text)?;
            if self.entities && may_name_entity(bytes) || self.needles.rejoins(&text) {
                found.push((word, None));
            } else if !separators.contains(&word) {
                let mark = self.needles.mark(&text, self.split, &mut key);
                if !mark.is_empty() {
                    found.push((word, Some(mark)));
                }
            }
        }
        Ok(())
    }

    /// Searchers for keys, of which every word that matters holds one.
    fn finders(self) -> Option<&'a [Finder<'static>]> {
        if self.split { None } else { self.needles.finders() }
    }

    /// Whether these words are all stored as their keys.
    fn are_folded(self, words: &Range<u32>) -> bool {
        let folded = self.vocabulary.section(Section::Folded);
        folded.start <= words.start && words.end <= folded.end
    }

    /// Which of a page's words are worth marking. Most are ASCII, whose keys are quick to search.
    fn suspects(self, words: &Values, numbers: Range<u32>) -> Vec<usize> {
        let Some(finders) = self.finders() else {
            return (0..words.len()).collect();
        };
        let text = words.text.as_slice();
        let mut suspects = Vec::new();
        let keys = text.to_ascii_lowercase();
        for finder in finders {
            let mut from = 0;
            while let Some(skipped) = finder.find(&keys[from..]) {
                let index = words.bounds.partition_point(|&bound| bound as usize <= from + skipped) - 1;
                suspects.push(index);
                from = words.bounds[index + 1] as usize;
            }
        }
        if !self.are_folded(&numbers) {
            suspects.extend(
                (0..words.len()).filter(|&index| !words.get(index).iter().all(u8::is_ascii_alphanumeric)),
            );
        }
        suspects.sort_unstable();
        suspects.dedup();
        suspects
    }
}
