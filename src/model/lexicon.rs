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
    /// By rank: whether a symbol ends a value.
    ends: Vec<bool>,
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
    /// By symbol, and by rank, which keeps the frequent ones together in the cache.
    entries: Vec<Entry>,
    ranked: Vec<Entry>,
    words: Values,
}

/// A page of a column: its symbols' ranks, and where each value starts among them.
pub(crate) struct WordPage {
    pub ranks: Vec<u32>,
    pub starts: Vec<u32>,
}

impl Lexicon {
    pub fn read(directory: &mut Directory) -> Result<Lexicon> {
        let (vocabulary, codebook) = (Vocabulary::read(directory)?, Codebook::read(directory)?);
        ensure(vocabulary.len() == codebook.terminals, "a codebook does not match its vocabulary")?;
        Ok(Lexicon {
            vocabulary,
            codebook,
            loaded: Lazy::default(),
            spelling: Lazy::default(),
            words_read: 0.into(),
        })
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
            let ends = ranking.by_rank.iter().map(|&symbol| ends[symbol as usize]).collect();
            Ok(Loaded { ranking, phrases, ends })
        })
    }

    pub fn page(&self, stream: &Stream, page: usize, store: &Store) -> Result<WordPage> {
        let ranks = stream.ranks(page, &self.loaded(store)?.ranking, store)?;
        let (values, ends) = (stream.paging.range(page).len(), &self.loaded(store)?.ends);
        ensure(values <= ranks.len(), "a page has too few values")?;
        let mut starts = Vec::with_capacity(values + 1);
        starts.push(0);
        // Flags first: a store whose place hangs on a cache miss would hold up the loads after it.
        for (first, chunk) in (1u32..).step_by(64).zip(ranks.chunks(64)) {
            let mut flags =
                chunk.iter().rev().fold(0u64, |flags, &rank| flags << 1 | u64::from(ends[rank as usize]));
            while flags != 0 {
                starts.push(first + flags.trailing_zeros());
                flags &= flags - 1;
            }
        }
        ensure(
            starts.len() == values + 1 && starts[values] as usize == ranks.len(),
            "a page has the wrong number of values",
        )?;
        Ok(WordPage { ranks, starts })
    }

    /// Spells the dictionary out now, for a caller that will read all of it.
    pub fn prepare(&self, store: &Store) -> Result<()> {
        self.spelling(store).map(|_| ())
    }

    fn spelling(&self, store: &Store) -> Result<&Spelling> {
        self.spelling.get(|| {
            let Loaded { phrases, ranking, .. } = self.loaded(store)?;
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
                entries.push(Entry {
                    start: start as u32,
                    length,
                    starts_spaced: entries[parts[0] as usize].starts_spaced,
                    ends_spaced: spaced,
                });
            }
            text.check()?;
            let ranked = ranking.by_rank.iter().map(|&symbol| entries[symbol as usize]).collect();
            Ok(Spelling { entries, ranked, words })
        })
    }

    /// Appends the values that start at each of `starts` but the last.
    pub fn write(&self, ranks: &[u32], mut starts: &[u32], store: &Store, out: &mut Values) -> Result<()> {
        let loaded = self.loaded(store)?;
        while let [start, end, ..] = *starts {
            if let Some(spelling) = self.spelling.loaded() {
                spelling.write(ranks, starts, loaded, out);
                break;
            }
            self.write_by_word(&ranks[start as usize..end as usize], loaded, store, &mut out.text)?;
            out.end_value();
            starts = &starts[1..];
        }
        out.text.check()
    }

    fn write_by_word(&self, ranks: &[u32], loaded: &Loaded, store: &Store, out: &mut Buffer) -> Result<()> {
        let (phrases, mut stack) = (&loaded.phrases, Vec::new());
        let (mut spaced, mut words, mut result) = (false, 0, Ok(()));
        let mut take = |symbol: u32| {
            if symbol < phrases.terminals && result.is_ok() {
                let before = std::mem::replace(&mut spaced, self.vocabulary.is_spaced(symbol));
                out.push(&b" "[..usize::from(before && spaced)]);
                result =
                    self.vocabulary.word(symbol, store).map(|word| out.push(word)).and_then(|()| out.check());
                words += 1;
            }
            symbol < phrases.terminals || result.is_err()
        };
        ranks
            .iter()
            .for_each(|&rank| phrases.expand(loaded.ranking.by_rank[rank as usize], &mut stack, &mut take));
        if self.words_read.fetch_add(words, Ordering::Relaxed) + words > phrases.symbols() / 2 {
            self.prepare(store)?;
        }
        result
    }
}

impl Spelling {
    /// Looks a batch of symbols up and then copies their text, so that cache misses overlap.
    fn write(&self, ranks: &[u32], starts: &[u32], loaded: &Loaded, out: &mut Values) {
        const BATCH: usize = 256;
        let (mut at, end, mut next) =
            (starts[0] as usize, starts[starts.len() - 1] as usize, starts[1..].iter().peekable());
        let (mut pieces, mut offsets, mut spaced) = ([(0, 0); BATCH], [0u32; BATCH], 0);
        while at < end {
            let (batch, mut count, mut offset) = (&ranks[at..end.min(at + BATCH)], 0, out.text.len() as u32);
            for ((&rank, piece), after) in batch.iter().zip(&mut pieces).zip(&mut offsets) {
                let entry = self.ranked[rank as usize];
                if entry.length == Entry::LONG {
                    break;
                }
                let (from, length) = entry.after(spaced);
                (offset, spaced, count) = (offset.wrapping_add(length as u32), entry.ends_spaced, count + 1);
                (*piece, *after) = ((from as u32, length as u32), offset);
            }
            out.text.gather(self.words.text.padded(), &pieces[..count]);
            if let Some(&rank) = batch.get(count) {
                spaced = self.write_long(
                    loaded.ranking.by_rank[rank as usize],
                    spaced,
                    &loaded.phrases,
                    &mut out.text,
                );
                (offsets[count], count) = (out.text.len() as u32, count + 1);
            }
            while let Some(&start) = next.next_if(|&&start| start as usize <= at + count) {
                out.bounds.push(offsets[start as usize - at - 1]);
            }
            at += count;
        }
    }

    #[inline(never)]
    fn write_long(&self, symbol: u32, mut spaced: u8, phrases: &Phrases, out: &mut Buffer) -> u8 {
        phrases.expand(symbol, &mut Vec::new(), |symbol| {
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
