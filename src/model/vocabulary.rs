//! The words of a dictionary: sorted, front-coded and in pages, so a lookup reads only a few.

use std::ops::Range;

use super::front_coded::FrontCoded;
use super::unescaped;
use super::values::Values;
use crate::code::page::{Directory, Lazy, Page, Store};
use crate::code::{ans, pack};
use crate::error::{Result, ensure};
use crate::index::ensure_agrees;
use crate::index::fences::{Bounds, Fences};
use crate::wire::Wire;

/// Word 0 is empty, and ends a value.
pub(crate) const END: u32 = 0;

/// These end a [`Section::Folded`] word that starts with a capital, or is all capitals.
pub(crate) const CAPITALISED: u8 = b'!';
pub(crate) const UPPER_CASE: u8 = b'"';

const SECTIONS: usize = 5;
/// The format's cap on the logarithm of the words in a page.
const MOST_PAGE_BITS: usize = 24;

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
    sections: [u32; SECTIONS + 1],
    page_bits: u32,
    /// Shared by the pages; without it, each page is a pack.
    model: Option<(Page, Lazy<ans::Decoder>)>,
    pages: Vec<(Page, Lazy<Values>)>,
    fences: Option<Fences>,
}

impl Vocabulary {
    pub fn read(directory: &mut Directory) -> Result<Vocabulary> {
        // The first section starts after `END`.
        let mut sections = [1; SECTIONS + 1];
        for section in 1..=SECTIONS {
            sections[section] = directory.more(sections[section - 1])?;
        }
        let page_bits = directory.up_to(MOST_PAGE_BITS)? as u32;
        let model = if directory.up_to(1)? == 1 { Some((directory.page()?, Lazy::default())) } else { None };
        let pages = (0..sections[SECTIONS].div_ceil(1 << page_bits))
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
        if !self.has_fences() {
            return Ok(());
        }
        let mut words = Values::new(store.limit);
        for section in [Section::Folded, Section::Plain] {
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
        self.sections[SECTIONS]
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
            self.decode(page, false, store, &mut words)?;
            Ok(words)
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
        let decoder = decoder.get(|| store.entropy_decoder(model))?;
        let mut wire = Wire(&stored);
        let length = wire.up_to(store.limit)?;
        decoder.decode(wire.0, length)
    }

    /// As [`Vocabulary::decode`], given the page's [`Vocabulary::front_coded`] bytes.
    pub fn spell(&self, page: usize, coded: Vec<u8>, spaces: bool, out: &mut Values) -> Result<()> {
        let folded = self.section(Section::Folded);
        let escaped = self.section(Section::Escaped);
        let mut words = FrontCoded::new(coded);
        let mut long = Vec::new();
        for word in self.words_of(page) {
            let length = words.advance()?;
            // The word as it is stored lies after a space.
            let padded = words.padded();
            let case = if folded.contains(&word) { padded[length] } else { 0 };
            let has_case = case == CAPITALISED || case == UPPER_CASE;
            let size = length - usize::from(has_case);
            ensure((size == 0) == (word == END), "a word is empty")?;
            let space = usize::from(spaces && self.is_spaced(word));
            if escaped.contains(&word) && unescaped::is_shortened(&padded[1..=length]) {
                long.clear();
                long.resize(space, b' ');
                unescaped::spell(&padded[1..=length], &mut long);
                out.text.push(&long);
            } else {
                out.text.copy(padded, 1 - space, size + space);
            }
            out.text.check()?;
            if has_case {
                let capitals = if case == UPPER_CASE { size } else { 1 };
                out.text.tail_mut(size)[..capitals].make_ascii_uppercase();
            }
            out.end_value();
        }
        words.finish()
    }
}
