//! The words of a dictionary: sorted, front-coded and in pages, so a lookup reads only a few.

use std::ops::Range;

use super::unescaped;
use super::values::Values;
use crate::code::page::{Directory, Lazy, Page, Store};
use crate::code::{ans, pack};
use crate::error::{Result, damaged, ensure};
use crate::index::ensure_agrees;
use crate::index::fences::{Bounds, Fences};
use crate::wire::Wire;

/// Word 0 is empty, and ends a value.
pub(crate) const END: u32 = 0;
/// Bytes up to this end a word, and tell how much of it the next one shares.
pub(crate) const LONGEST_PREFIX: u8 = 30;
/// The next byte, less 32, is a control character of the word.
pub(crate) const ESCAPE: u8 = 31;
/// These end a [`Section::Folded`] word that starts with a capital, or is all capitals.
pub(crate) const CAPITALISED: u8 = b'!';
pub(crate) const UPPER_CASE: u8 = b'"';

/// Words are numbered by section, and in byte order within one. Two words of the last three
/// sections have a space between them unless a separator stands there.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Section {
    Separators,
    Ideographs,
    /// ASCII words of regular case, stored and sorted in lower case.
    Folded,
    /// Other words that read as they are written.
    Plain,
    /// Words with a reference, an escape or a byte that is not UTF-8.
    Escaped,
}

pub(crate) struct Vocabulary {
    /// Where each section starts, and where the last one ends.
    sections: [u32; 6],
    page_bits: u32,
    /// Shared by the pages; without it, each page is a pack.
    model: Option<(Page, Lazy<ans::Decoder>)>,
    pages: Vec<(Page, Lazy<Values>)>,
    fences: Option<Fences>,
}

impl Vocabulary {
    pub fn read(directory: &mut Directory) -> Result<Vocabulary> {
        let mut sections = [1; 6];
        for section in 1..6 {
            sections[section] = directory.more(sections[section - 1])?;
        }
        let page_bits = directory.up_to(24)? as u32;
        let model = if directory.up_to(1)? == 1 { Some((directory.page()?, Lazy::default())) } else { None };
        let pages = (0..sections[5].div_ceil(1 << page_bits))
            .map(|_| Ok((directory.page()?, Lazy::default())))
            .collect::<Result<_>>()?;
        Ok(Vocabulary { sections, page_bits, model, pages, fences: None })
    }

    pub fn read_fences(&mut self, directory: &mut Directory) -> Result<()> {
        self.fences = Some(Fences::read(directory, self.pages.len())?);
        Ok(())
    }

    pub fn has_fences(&self) -> bool {
        self.fences.is_some()
    }

    /// The pages that hold these words.
    pub fn pages_of(&self, words: Range<u32>) -> Range<usize> {
        if words.is_empty() {
            return 0..0;
        }
        (words.start >> self.page_bits) as usize..((words.end - 1) >> self.page_bits) as usize + 1
    }

    pub fn words_of(&self, page: usize) -> Range<u32> {
        let first = (page as u32) << self.page_bits;
        first..self.len().min(first + (1 << self.page_bits))
    }

    /// What is read to decode these pages.
    pub fn stored(&self, pages: impl Iterator<Item = usize>) -> impl Iterator<Item = &Page> {
        self.model.iter().map(|(model, _)| model).chain(pages.map(|page| &self.pages[page].0))
    }

    pub fn all_stored(&self) -> impl Iterator<Item = &Page> {
        self.stored(0..self.pages.len())
    }

    /// What the fences tell of a section's words in a page. [`Section::Folded`] counts in lower case.
    pub fn bounds(&self, section: Section, page: usize) -> Bounds<'_> {
        let Some(fences) = &self.fences else { return Bounds::default() };
        let words = self.words_of(page);
        let fence = |page: usize, first: u32| {
            if self.section(section).contains(&first) { fences.before(page) } else { &[] }
        };
        Bounds { low: fence(page, words.start), high: fence(page + 1, words.end) }
    }

    /// Checks that the fences rule out no word that is there.
    pub fn check_fences(&self, store: &Store) -> Result<()> {
        let mut words = Values::new(store.limit);
        for section in [Section::Folded, Section::Plain].into_iter().filter(|_| self.has_fences()) {
            for page in self.pages_of(self.section(section)) {
                words.clear();
                self.decode(page, false, store, &mut words)?;
                if section == Section::Folded {
                    words.text.tail_mut(words.text.len()).make_ascii_lowercase();
                }
                let bounds = self.bounds(section, page);
                let admitted =
                    |(index, word)| !self.section(section).contains(&word) || bounds.admit(words.get(index));
                ensure_agrees(self.words_of(page).enumerate().all(admitted), "how a page of words starts")?;
            }
        }
        Ok(())
    }

    pub fn len(&self) -> u32 {
        self.sections[5]
    }

    pub fn section(&self, section: Section) -> Range<u32> {
        self.sections[section as usize]..self.sections[section as usize + 1]
    }

    #[inline]
    pub fn is_spaced(&self, word: u32) -> bool {
        word >= self.sections[Section::Folded as usize]
    }

    #[inline]
    pub fn word(&self, word: u32, store: &Store) -> Result<&[u8]> {
        let page = (word >> self.page_bits) as usize;
        let words = self.pages[page].1.get(|| {
            let mut words = Values::new(store.limit);
            self.decode(page, false, store, &mut words).map(|()| words)
        })?;
        Ok(words.get((word & ((1 << self.page_bits) - 1)) as usize))
    }

    /// Appends every word, with a space before each that is spaced.
    pub fn decode_all(&self, store: &Store, out: &mut Values) -> Result<()> {
        store.prefetch(self.all_stored())?;
        (0..self.pages.len()).try_for_each(|page| self.decode(page, true, store, out))
    }

    /// Appends a page's words, with `spaces` as in [`Vocabulary::decode_all`] or without.
    pub fn decode(&self, page: usize, spaces: bool, store: &Store, out: &mut Values) -> Result<()> {
        self.spell(page, self.front_coded(page, store)?, spaces, out)
    }

    /// A page's words, each without what it shares with the one before.
    pub fn front_coded(&self, page: usize, store: &Store) -> Result<Vec<u8>> {
        let stored = store.read(&self.pages[page].0)?;
        let Some((model, decoder)) = &self.model else {
            return pack::unpack(&stored, store.limit, &store.primers);
        };
        let decoder =
            decoder.get(|| Ok(ans::Decoder::new(&ans::Model::read(&mut Wire(&store.read(model)?))?)))?;
        let mut wire = Wire(&stored);
        let length = wire.up_to(store.limit)?;
        decoder.decode(wire.0, length)
    }

    /// As [`Vocabulary::decode`], given the page's [`Vocabulary::front_coded`] bytes.
    pub fn spell(&self, page: usize, mut coded: Vec<u8>, spaces: bool, out: &mut Values) -> Result<()> {
        let length = coded.len();
        coded.extend([0; 32]);
        let folded = self.section(Section::Folded);
        let escaped = self.section(Section::Escaped);
        let mut long = Vec::new();
        // The key is the word as stored, after a space.
        let mut key = vec![b' '; 80];
        let mut at = 0;
        let mut shared = 0;
        let mut previous = 0;
        for word in self.words_of(page) {
            ensure(at < length && shared <= previous, "a vocabulary page is corrupt")?;
            let mut end = 1 + shared;
            loop {
                let run = run_length(&coded[at..]);
                if key.len() < end + run + 32 {
                    key.resize(end + run + 32, 0);
                }
                if run <= 16 {
                    key[end..end + 16].copy_from_slice(&coded[at..at + 16]);
                } else {
                    key[end..end + run].copy_from_slice(&coded[at..at + run]);
                }
                (end, at) = (end + run, at + run + 1);
                if coded[at - 1] != ESCAPE || at >= length {
                    break;
                }
                key[end] = coded[at].wrapping_sub(32);
                (end, at) = (end + 1, at + 1);
            }
            (previous, shared) = (end - 1, coded[at - 1].into());
            let case = if folded.contains(&word) { key[end - 1] } else { 0 };
            let flagged = usize::from(case == CAPITALISED || case == UPPER_CASE);
            let size = previous - flagged;
            ensure((size == 0) == (word == END), "a word is empty")?;
            let space = usize::from(spaces && self.is_spaced(word));
            if escaped.contains(&word) && unescaped::is_shortened(&key[1..end]) {
                long.clear();
                long.resize(space, b' ');
                unescaped::spell(&key[1..end], &mut long);
                out.text.push(&long);
            } else {
                out.text.copy(&key, 1 - space, size + space);
            }
            out.text.check()?;
            if flagged == 1 {
                let text = out.text.tail_mut(size);
                text[..if case == UPPER_CASE { size } else { 1 }].make_ascii_uppercase();
            }
            out.end_value();
        }
        if at == length { Ok(()) } else { Err(damaged("a vocabulary page is too long")) }
    }
}

/// The number of bytes before the first one below 32, which comes at least 8 before the end.
#[inline]
fn run_length(bytes: &[u8]) -> usize {
    const ONES: u64 = u64::MAX / 255;
    let control = |(index, chunk): (usize, &[u8; 8])| {
        let word = u64::from_le_bytes(*chunk);
        let found = word.wrapping_sub(32 * ONES) & !word & (128 * ONES);
        (found != 0).then(|| 8 * index + found.trailing_zeros() as usize / 8)
    };
    bytes.as_chunks().0.iter().enumerate().find_map(control).unwrap_or(0)
}
