//! A long list of small numbers, with a codebook of its own.

use std::ops::Range;

use super::codebook::{Codebook, Phrases, Ranking};
use super::stream::{Paging, SymbolStream};
use crate::code::page::{Directory, Lazy, Page, Store};
use crate::error::{Result, ensure, ensure_count};

/// Phrases up to this long are kept expanded.
const FLAT: u32 = 48;
/// So many expanded items leave their offsets room in 32 bits.
const MOST_FLAT: usize = 1 << 31;

pub(crate) struct Sequence {
    codebook: Codebook,
    stream: SymbolStream,
    loaded: Lazy<Expansions>,
}

struct Expansions {
    ranking: Ranking,
    phrases: Phrases,
    /// For each symbol.
    spans: Vec<Expansion>,
    flat: Vec<u32>,
}

/// The items that a symbol stands for.
#[derive(Clone, Copy)]
struct Expansion {
    length: u32,
    /// In [`Expansions::flat`], if the length is at most [`FLAT`].
    start: u32,
}

impl Sequence {
    pub fn read(directory: &mut Directory) -> Result<Sequence> {
        Ok(Sequence {
            codebook: Codebook::read(directory)?,
            stream: SymbolStream::read(directory)?,
            loaded: Lazy::default(),
        })
    }

    /// Every item is below this.
    pub fn alphabet(&self) -> u32 {
        self.codebook.terminals
    }

    pub fn paging(&self) -> &Paging {
        &self.stream.paging
    }

    /// What is read to decode these pages.
    pub fn stored(&self, pages: impl Iterator<Item = usize>) -> impl Iterator<Item = &Page> {
        self.codebook.pages().into_iter().chain(self.stream.stored(pages))
    }

    pub fn all_stored(&self) -> impl Iterator<Item = &Page> {
        self.stored(0..self.paging().pages())
    }

    fn loaded(&self, store: &Store) -> Result<&Expansions> {
        self.loaded.get(|| {
            let (ranking, phrases) = self.codebook.load(store)?;
            let mut flat: Vec<u32> = (0..phrases.terminals).collect();
            let mut spans: Vec<Expansion> =
                flat.iter().map(|&start| Expansion { length: 1, start }).collect();
            for parts in phrases.iter() {
                let length: u64 = parts.iter().map(|&part| u64::from(spans[part as usize].length)).sum();
                ensure(
                    length <= self.paging().units().into() && flat.len() < MOST_FLAT,
                    "a phrase expands past its segment",
                )?;
                spans.push(Expansion { length: length as u32, start: flat.len() as u32 });
                if length <= FLAT.into() {
                    for Expansion { length, start } in parts.iter().map(|&part| spans[part as usize]) {
                        flat.extend_from_within(start as usize..(start + length) as usize);
                    }
                }
            }
            Ok(Expansions { ranking, phrases, spans, flat })
        })
    }

    /// The symbols of a page, checked to expand to the page's length.
    pub fn symbols(&self, page: usize, store: &Store) -> Result<Vec<u32>> {
        let loaded = self.loaded(store)?;
        let symbols = loaded.ranking.symbols(&self.stream, page, store)?;
        let length = match self.codebook.phrases {
            0 => symbols.len() as u64,
            _ => symbols.iter().map(|&symbol| u64::from(loaded.spans[symbol as usize].length)).sum(),
        };
        ensure_count("items in a page", self.paging().range(page).len(), length as usize)?;
        Ok(symbols)
    }

    /// Appends a `range` of the items that a page's `symbols` stand for.
    pub fn expand(
        &self,
        symbols: &[u32],
        range: Range<usize>,
        store: &Store,
        out: &mut Vec<u32>,
    ) -> Result<()> {
        if self.codebook.phrases == 0 {
            out.extend_from_slice(&symbols[range]);
            return Ok(());
        }
        let Expansions { phrases, spans, flat, .. } = self.loaded(store)?;
        let mut at = 0;
        let mut stack = Vec::new();
        out.reserve(range.len());
        let mut take = |symbol: u32| {
            let length = spans[symbol as usize].length as usize;
            let start = spans[symbol as usize].start as usize;
            if at + length > range.start && at < range.end {
                match length {
                    1 => out.push(symbol),
                    _ if length > FLAT as usize => return false,
                    _ => out.extend_from_slice(
                        &flat[start + range.start.saturating_sub(at)..start + length.min(range.end - at)],
                    ),
                }
            }
            at += length;
            true
        };
        for &symbol in symbols {
            if !take(symbol) {
                phrases.expand(symbol, &mut stack, &mut take);
            }
        }
        Ok(())
    }

    /// All the items of a page.
    pub fn page(&self, page: usize, store: &Store) -> Result<Vec<u32>> {
        let symbols = self.symbols(page, store)?;
        if self.codebook.phrases == 0 {
            return Ok(symbols);
        }
        let mut items = Vec::new();
        self.expand(&symbols, 0..self.paging().range(page).len(), store, &mut items)?;
        Ok(items)
    }
}
