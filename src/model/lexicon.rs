//! A word dictionary: a vocabulary, and a codebook whose terminals are its words.
//!
//! A few values are read word by word, touching only the vocabulary pages that they need.
//! Once that has cost about as much as spelling out the whole dictionary, it is spelt out.

use std::sync::atomic::{AtomicUsize, Ordering};

use super::codebook::{Codebook, Phrases, Ranking};
use super::stream::Stream;
use super::values::{Buffer, Values};
use super::vocabulary::{END, Vocabulary};
use crate::code::page::{Directory, Lazy, Store};
use crate::error::{Result, ensure};

/// Phrases up to this many bytes are kept spelt out.
const SPELT: usize = 256;

pub(crate) struct Lexicon {
    pub vocabulary: Vocabulary,
    pub codebook: Codebook,
    loaded: Lazy<Loaded>,
    spelling: Lazy<Spelling>,
    words_read: AtomicUsize,
}

pub(crate) struct Loaded {
    pub ranking: Ranking,
    pub phrases: Phrases,
    /// Whether each symbol ends a value.
    pub ends: Vec<bool>,
}

/// The text of one symbol. A leading space is there to be skipped unless a word came before.
#[derive(Clone, Copy)]
struct Entry {
    start: u32,
    /// [`Entry::LONG`] for a symbol that is not spelt out.
    length: u16,
    starts_spaced: u8,
    ends_spaced: u8,
}

impl Entry {
    const LONG: u16 = u16::MAX;

    /// Where its text starts and how long it is, after a symbol that `ends_spaced` or not.
    #[inline(always)]
    fn after(self, spaced: u8) -> (usize, usize) {
        let skip = usize::from(self.starts_spaced & !spaced);
        (self.start as usize + skip, usize::from(self.length) - skip)
    }
}

struct Spelling {
    entries: Vec<Entry>,
    words: Values,
}

/// A page of a column: its symbols, and the first symbol of each value.
pub(crate) struct WordPage {
    pub symbols: Vec<u32>,
    pub starts: Vec<u32>,
}

impl Lexicon {
    pub fn read(directory: &mut Directory) -> Result<Lexicon> {
        let (vocabulary, codebook) = (Vocabulary::read(directory)?, Codebook::read(directory)?);
        ensure(vocabulary.len() == codebook.terminals, "a codebook does not match its vocabulary")?;
        Ok(Lexicon { vocabulary, codebook, loaded: Lazy::default(), spelling: Lazy::default(), words_read: 0.into() })
    }

    pub fn loaded(&self, store: &Store) -> Result<&Loaded> {
        self.loaded.get(|| {
            let (ranking, phrases) = self.codebook.load(store)?;
            let mut ends = vec![false; phrases.symbols()];
            ends[END as usize] = true;
            let terminals = phrases.terminals as usize;
            let mut enders = 0;
            for (index, &bound) in phrases.bounds[1..].iter().enumerate() {
                ends[terminals + index] = ends[phrases.parts[bound as usize - 1] as usize];
                enders += usize::from(ends[terminals + index]);
            }
            let all = phrases.parts.iter().filter(|&&part| ends[part as usize]).count();
            ensure(all == enders, "a phrase spans values")?;
            Ok(Loaded { ranking, phrases, ends })
        })
    }

    pub fn page(&self, stream: &Stream, page: usize, store: &Store) -> Result<WordPage> {
        let Loaded { ranking, ends, .. } = self.loaded(store)?;
        let symbols = stream.symbols(page, ranking, store)?;
        let values = stream.paging.range(page).len();
        ensure(values <= symbols.len(), "a page has too few values")?;
        let (mut starts, mut done) = (vec![0; values + 2], 0);
        for (at, &symbol) in symbols.iter().enumerate() {
            starts[done.min(values) + 1] = at as u32 + 1;
            done += usize::from(ends[symbol as usize]);
        }
        ensure(done == values && starts.pop() == Some(0), "a page has the wrong number of values")?;
        Ok(WordPage { symbols, starts })
    }

    /// Spells the dictionary out now, for a caller that will read all of it.
    pub fn prepare(&self, store: &Store) -> Result<()> {
        self.spelling(store).map(|_| ())
    }

    fn spelling(&self, store: &Store) -> Result<&Spelling> {
        self.spelling.get(|| {
            let phrases = &self.loaded(store)?.phrases;
            let mut words = Values::new(u32::MAX as usize >> 1);
            self.vocabulary.decode_all(store, &mut words)?;
            let mut entries = Vec::with_capacity(phrases.symbols());
            entries.extend(words.bounds.windows(2).zip(0..).map(|(bounds, word)| {
                let spaced = self.vocabulary.is_spaced(word).into();
                let length = (bounds[1] - bounds[0]).try_into().unwrap_or(Entry::LONG);
                Entry { start: bounds[0], length, starts_spaced: spaced, ends_spaced: spaced }
            }));
            let text = &mut words.text;
            for parts in phrases.iter() {
                let (start, mut spaced, mut long) = (text.len(), 1, false);
                for &part in parts {
                    let entry: Entry = entries[part as usize];
                    long = text.len() - start + usize::from(entry.length) > SPELT;
                    if long {
                        break;
                    }
                    let (from, length) = entry.after(spaced);
                    text.repeat(from, length);
                    spaced = entry.ends_spaced;
                }
                let length = if long { Entry::LONG } else { (text.len() - start) as u16 };
                entries.push(Entry { start: start as u32, length, starts_spaced: entries[parts[0] as usize].starts_spaced, ends_spaced: spaced });
            }
            text.check()?;
            Ok(Spelling { entries, words })
        })
    }

    /// Appends the values that start at each of `starts` but the last.
    pub fn write(&self, symbols: &[u32], starts: &[u32], store: &Store, out: &mut Values) -> Result<()> {
        let phrases = &self.loaded(store)?.phrases;
        let mut stack = Vec::new();
        for bounds in starts.windows(2) {
            let value = &symbols[bounds[0] as usize..bounds[1] as usize];
            match self.spelling.loaded() {
                Some(spelling) => spelling.write(value, phrases, &mut stack, &mut out.text),
                None => self.write_by_word(value, phrases, &mut stack, store, &mut out.text)?,
            }
            out.end_value();
        }
        out.text.check()
    }

    fn write_by_word(&self, symbols: &[u32], phrases: &Phrases, stack: &mut Vec<u32>, store: &Store, out: &mut Buffer) -> Result<()> {
        let (mut spaced, mut words, mut result) = (false, 0, Ok(()));
        let mut take = |symbol: u32| {
            if symbol < phrases.terminals && result.is_ok() {
                let before = std::mem::replace(&mut spaced, self.vocabulary.is_spaced(symbol));
                out.push(&b" "[..usize::from(before && spaced)]);
                result = self.vocabulary.word(symbol, store).map(|word| out.push(word)).and_then(|()| out.check());
                words += 1;
            }
            symbol < phrases.terminals || result.is_err()
        };
        symbols.iter().for_each(|&symbol| phrases.expand(symbol, stack, &mut take));
        if self.words_read.fetch_add(words, Ordering::Relaxed) + words > phrases.symbols() / 2 {
            self.prepare(store)?;
        }
        result
    }
}

impl Spelling {
    #[inline]
    fn write(&self, symbols: &[u32], phrases: &Phrases, stack: &mut Vec<u32>, out: &mut Buffer) {
        let (text, mut spaced) = (self.words.text.padded(), 0);
        for &symbol in symbols {
            let entry = self.entries[symbol as usize];
            spaced = if entry.length == Entry::LONG {
                self.write_long(symbol, spaced, phrases, stack, out)
            } else {
                let (from, length) = entry.after(spaced);
                out.copy(text, from, length);
                entry.ends_spaced
            };
        }
    }

    #[inline(never)]
    fn write_long(&self, symbol: u32, mut spaced: u8, phrases: &Phrases, stack: &mut Vec<u32>, out: &mut Buffer) -> u8 {
        phrases.expand(symbol, stack, |symbol| {
            let entry = self.entries[symbol as usize];
            if entry.length != Entry::LONG {
                let (from, length) = entry.after(spaced);
                out.copy(self.words.text.padded(), from, length);
            } else if symbol < phrases.terminals {
                out.push(&self.words.get(symbol as usize)[usize::from(entry.starts_spaced & !spaced)..]);
            } else {
                return out.check().is_err();
            }
            spaced = entry.ends_spaced;
            true
        });
        spaced
    }
}
