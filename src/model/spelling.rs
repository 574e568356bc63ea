//! The text of every symbol of a dictionary, for reading many values quickly.

use super::codebook::{Phrases, Ranking};
use super::values::{Buffer, STRIDE, Values};
use super::vocabulary::Vocabulary;
use crate::error::Result;

/// Phrases up to this many bytes are kept spelt out.
const SPELT: usize = 256;
/// The text of so many frequent symbols is copied side by side, where it stays in the cache.
const FREQUENT: usize = 8 << 10;

/// The text of one symbol. A leading space is there to be skipped unless a word came before.
#[derive(Clone, Copy)]
struct SymbolSpelling {
    start: u32,
    /// [`SymbolSpelling::LONG`] for a symbol that is not spelt out.
    length: u16,
    starts_spaced: u8,
    ends_spaced: u8,
}

impl SymbolSpelling {
    const LONG: u16 = u16::MAX;

    /// Where its text starts and how long it is, after a symbol that `ends_spaced` or not.
    #[inline(always)]
    fn after(self, spaced: u8) -> (usize, usize) {
        let skip = usize::from(self.starts_spaced & !spaced);
        (self.start as usize + skip, usize::from(self.length) - skip)
    }
}

pub(super) struct Spelling {
    /// By symbol, and by rank, which keeps the frequent ones together in the cache.
    entries: Vec<SymbolSpelling>,
    ranked: Vec<SymbolSpelling>,
    words: Values,
}

impl Spelling {
    /// `words` are all those of the vocabulary, with their spaces.
    pub fn new(
        mut words: Values,
        vocabulary: &Vocabulary,
        ranking: &Ranking,
        phrases: &Phrases,
    ) -> Result<Spelling> {
        let mut entries = Vec::with_capacity(phrases.symbols());
        entries.extend(words.bounds.windows(2).zip(0..).map(|(bounds, word)| {
            let spaced = vocabulary.is_spaced(word).into();
            let length = (bounds[1] - bounds[0]).try_into().unwrap_or(SymbolSpelling::LONG);
            SymbolSpelling { start: bounds[0], length, starts_spaced: spaced, ends_spaced: spaced }
        }));
        let text = &mut words.text;
        for parts in phrases.iter() {
            let start = text.len();
            let mut spaced = 1;
            let mut long = false;
            for &part in parts {
                let entry: SymbolSpelling = entries[part as usize];
                long = text.len() - start + usize::from(entry.length) > SPELT;
                if long {
                    break;
                }
                let (from, length) = entry.after(spaced);
                text.repeat(from, length);
                spaced = entry.ends_spaced;
            }
            let length = if long { SymbolSpelling::LONG } else { (text.len() - start) as u16 };
            entries.push(SymbolSpelling {
                start: start as u32,
                length,
                starts_spaced: entries[parts[0] as usize].starts_spaced,
                ends_spaced: spaced,
            });
        }
        let mut ranked: Vec<SymbolSpelling> =
            ranking.by_rank.iter().map(|&symbol| entries[symbol as usize]).collect();
        text.check()?;
        if ranked.len() > 2 * FREQUENT {
            for entry in ranked[..FREQUENT].iter_mut().filter(|entry| usize::from(entry.length) <= STRIDE) {
                let start = text.len() as u32;
                text.repeat(entry.start as usize, entry.length.into());
                entry.start = start;
            }
            text.check()?;
        }
        Ok(Spelling { entries, ranked, words })
    }

    /// Looks a batch of symbols up and then copies their text, so that cache misses overlap.
    pub fn write(
        &self,
        ranks: &[u32],
        starts: &[u32],
        ranking: &Ranking,
        phrases: &Phrases,
        out: &mut Values,
    ) {
        const BATCH: usize = 256;
        let mut at = starts[0] as usize;
        let end = starts[starts.len() - 1] as usize;
        let mut next = starts[1..].iter().peekable();
        let mut pieces = [(0, 0); BATCH];
        let mut offsets = [0u32; BATCH];
        let mut spaced = 0;
        while at < end {
            let batch = &ranks[at..end.min(at + BATCH)];
            let mut count = 0;
            let mut offset = out.text.len() as u32;
            for ((&rank, piece), after) in batch.iter().zip(&mut pieces).zip(&mut offsets) {
                let entry = self.ranked[rank as usize];
                if entry.length == SymbolSpelling::LONG {
                    break;
                }
                let (from, length) = entry.after(spaced);
                offset = offset.wrapping_add(length as u32);
                spaced = entry.ends_spaced;
                count += 1;
                *piece = (from as u32, length as u32);
                *after = offset;
            }
            out.text.gather::<STRIDE>(self.words.text.padded(), &pieces[..count]);
            if let Some(&rank) = batch.get(count) {
                spaced = self.write_long(ranking.by_rank[rank as usize], spaced, phrases, &mut out.text);
                offsets[count] = out.text.len() as u32;
                count += 1;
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
            if entry.length != SymbolSpelling::LONG {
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
