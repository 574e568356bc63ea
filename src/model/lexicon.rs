//! A word dictionary: a vocabulary, and a codebook whose terminals are its words.
//!
//! A few values are read word by word, touching only the chunks of the codebook and the pages of
//! the vocabulary that they need. Once that has cost about as much as spelling out the whole
//! dictionary, it is spelt out.

use std::sync::atomic::{AtomicU32, AtomicUsize, Ordering};

use super::bitset::BitSet;
use super::chunked::{Chunked, RULE_CHUNK, Ranks};
use super::codebook::{Codebook, Phrases, Ranking};
use super::spelling::Spelling;
use super::stream::{RankClasses, SymbolStream};
use super::values::{Buffer, Values};
use super::vocabulary::{END, Vocabulary};
use crate::code::page::{Directory, Lazy, Page, Store};
use crate::error::{Result, ensure, ensure_count};
use crate::index::postings::Postings;

/// Reading one word alone costs about as much as spelling out this many symbols in bulk.
const COST_OF_A_WORD: usize = 6;
/// The bytes that a dictionary may be spelt out to, so that offsets in them fit 32 bits with room to add.
const MOST_SPELT: usize = u32::MAX as usize >> 1;

pub(crate) struct Lexicon {
    pub vocabulary: Vocabulary,
    pub codebook: Codebook,
    /// For each word, the pages and the chunks of rules that may hold it: see [`super::places`].
    pub postings: Option<Postings>,
    /// The pages of the streams that have been read from the directory.
    pages: AtomicU32,
    loaded: Lazy<Loaded>,
    spelling: Lazy<Spelling>,
    words_read: AtomicUsize,
}

/// A whole codebook.
pub(crate) struct Loaded {
    pub ranking: Ranking,
    pub phrases: Phrases,
    /// The ranks of the symbols that end a value.
    pub ends: BitSet,
}

/// A codebook in the form that costs least to use: whole, if it is already loaded or has no chunks.
#[derive(Clone, Copy)]
pub(crate) enum SymbolTable<'a> {
    Whole(&'a Loaded),
    Chunked(&'a Chunked, &'a Ranks),
}

impl<'a> SymbolTable<'a> {
    pub fn alphabet(self) -> RankClasses<'a> {
        match self {
            SymbolTable::Whole(loaded) => loaded.ranking.alphabet(),
            SymbolTable::Chunked(_, ranks) => ranks.alphabet(),
        }
    }

    fn of_rank(self, rank: u32) -> Result<u32> {
        match self {
            SymbolTable::Whole(loaded) => Ok(loaded.ranking.by_rank[rank as usize]),
            SymbolTable::Chunked(_, ranks) => ranks.symbol(rank),
        }
    }

    /// Finds where each of a page's so many `values` starts.
    pub fn split(self, ranks: Vec<u32>, values: usize) -> Result<WordPage> {
        let ends = match self {
            SymbolTable::Whole(loaded) => &loaded.ends,
            SymbolTable::Chunked(_, ranks) => &ranks.ends,
        };
        ensure(values <= ranks.len(), "a page has too few values")?;
        let mut starts = Vec::with_capacity(values + 1);
        starts.push(0);
        ends.each_member(&ranks, |end| starts.push(end + 1));
        ensure_count("values in a page", values, starts.len() - 1)?;
        ensure(starts[values] as usize == ranks.len(), "a page ends within a value")?;
        Ok(WordPage { ranks, starts })
    }
}

/// A page of a column: its symbols' ranks, and where each value starts among them.
pub(crate) struct WordPage {
    pub ranks: Vec<u32>,
    pub starts: Vec<u32>,
}

impl Lexicon {
    pub fn read(directory: &mut Directory) -> Result<Lexicon> {
        let vocabulary = Vocabulary::read(directory)?;
        let codebook = Codebook::read(directory)?;
        ensure_count("words in a codebook", vocabulary.len() as usize, codebook.terminals as usize)?;
        Ok(Lexicon {
            vocabulary,
            codebook,
            postings: None,
            pages: 0.into(),
            loaded: Lazy::default(),
            spelling: Lazy::default(),
            words_read: 0.into(),
        })
    }

    /// Numbers the pages of its next stream in the directory, and returns the first number.
    pub fn number_pages(&self, stream: &SymbolStream) -> usize {
        self.pages.fetch_add(stream.paging.pages() as u32, Ordering::Relaxed) as usize
    }

    /// The number of pages in all its streams.
    pub fn pages(&self) -> u32 {
        self.pages.load(Ordering::Relaxed)
    }

    /// All that spelling may read.
    pub fn stored(&self) -> impl Iterator<Item = &Page> {
        self.vocabulary.all_stored().chain(std::iter::once(&self.codebook).flat_map(Codebook::pages))
    }

    pub fn loaded(&self, store: &Store) -> Result<&Loaded> {
        self.loaded.get(|| {
            let (ranking, phrases) = self.codebook.load(store)?;
            let ends = phrases.ending_with(END);
            // Only the last part of a phrase may end a value, so there are as many of each.
            let enders = ends[phrases.terminals as usize..].iter().filter(|&&ends| ends).count();
            let all = phrases.parts.iter().filter(|&&part| ends[part as usize]).count();
            ensure(all == enders, "a phrase spans values")?;
            let ends = ranking.by_rank.iter().map(|&symbol| ends[symbol as usize]).collect();
            Ok(Loaded { ranking, phrases, ends })
        })
    }

    pub fn symbols(&self, store: &Store) -> Result<SymbolTable<'_>> {
        match self.codebook.chunked() {
            Some(chunked) if self.loaded.loaded().is_none() => {
                Ok(SymbolTable::Chunked(chunked, chunked.ranks(store)?))
            }
            _ => self.loaded(store).map(SymbolTable::Whole),
        }
    }

    pub fn page(&self, stream: &SymbolStream, page: usize, store: &Store) -> Result<WordPage> {
        let symbols = self.symbols(store)?;
        symbols.split(stream.ranks(page, symbols.alphabet(), store)?, stream.paging.range(page).len())
    }

    /// Spells the dictionary out now, for a caller that will read much of it.
    pub fn prepare(&self, store: &Store) -> Result<()> {
        let spell = || {
            // Before the codebook, which another thread may be loading.
            let mut words = Values::new(MOST_SPELT);
            self.vocabulary.decode_all(store, &mut words)?;
            let Loaded { phrases, ranking, .. } = self.loaded(store)?;
            Spelling::new(words, &self.vocabulary, ranking, phrases)
        };
        self.spelling.get(spell).map(|_| ())
    }

    /// Appends the values that start at each of `starts` but the last.
    pub fn write(&self, ranks: &[u32], mut starts: &[u32], store: &Store, out: &mut Values) -> Result<()> {
        while let [start, end, ..] = *starts {
            if let Some(spelling) = self.spelling.loaded() {
                let Loaded { phrases, ranking, .. } = self.loaded(store)?;
                spelling.write(ranks, starts, ranking, phrases, out);
                break;
            }
            self.write_by_word(&ranks[start as usize..end as usize], store, &mut out.text)?;
            out.end_value();
            starts = &starts[1..];
        }
        out.text.check()
    }

    fn write_by_word(&self, ranks: &[u32], store: &Store, out: &mut Buffer) -> Result<()> {
        if self.words_read.load(Ordering::Relaxed) == 0 {
            // Each phrase and word would otherwise be a round trip of its own.
            store.prefetch(self.stored())?;
        }
        let mut spaced = false;
        let mut words = 0;
        self.each_word(ranks, store, |word| {
            let after_word = spaced;
            spaced = self.vocabulary.is_spaced(word);
            if after_word && spaced {
                out.push(b" ");
            }
            out.push(self.vocabulary.word(word, store)?);
            words += 1;
            out.check()
        })?;
        let words_read = self.words_read.fetch_add(words, Ordering::Relaxed) + words;
        self.prepare_for(words_read, store)
    }

    /// For a caller that will read so many `times` what has been read word by word so far.
    pub fn expect_more(&self, times: usize, store: &Store) -> Result<()> {
        self.prepare_for(self.words_read.load(Ordering::Relaxed).saturating_mul(times), store)
    }

    /// Spells the dictionary out, if that costs less than reading so many `words` one by one.
    fn prepare_for(&self, words: usize, store: &Store) -> Result<()> {
        if words.saturating_mul(COST_OF_A_WORD) > self.codebook.symbols() {
            self.prepare(store)?;
        }
        Ok(())
    }

    /// Gives each word of one value to `take`, which must fail in the end if words keep coming.
    fn each_word(&self, ranks: &[u32], store: &Store, mut take: impl FnMut(u32) -> Result<()>) -> Result<()> {
        let symbols = self.symbols(store)?;
        let mut stack = Vec::new();
        for &rank in ranks {
            stack.push(symbols.of_rank(rank)?);
            while let Some(symbol) = stack.pop() {
                let Some(phrase) = symbol.checked_sub(self.codebook.terminals) else {
                    ensure(symbol != END || stack.is_empty(), "a phrase spans values")?;
                    take(symbol)?;
                    continue;
                };
                match symbols {
                    SymbolTable::Whole(loaded) => stack.extend(loaded.phrases.parts_of(symbol).iter().rev()),
                    SymbolTable::Chunked(chunked, ranks) => {
                        let rules = chunked.rules(phrase as usize / RULE_CHUNK, store)?;
                        let (first, tail) = rules.get(phrase as usize % RULE_CHUNK);
                        for &rank in tail.iter().rev() {
                            let part = ranks.symbol(rank)?;
                            ensure(part < symbol, "a phrase refers to itself or to a later one")?;
                            stack.push(part);
                        }
                        stack.push(first);
                    }
                }
            }
        }
        Ok(())
    }
}
