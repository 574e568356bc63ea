//! A large codebook in chunks, so that a few symbols can be read without the rest.

use std::ops::Range;

use super::bitset::BitSet;
use super::stream::{RankClasses, SymbolStream};
use crate::code::bits::BitReader;
use crate::code::page::{Lazy, Page, Store};
use crate::code::ranked::{Classes, LARGEST_CLASS, MOST_CLASSES};
use crate::code::{ans, pack};
use crate::error::{Result, damaged, ensure, ensure_count};
use crate::wire::Wire;

/// Stands before the tails of a chunked codebook, where an older reader expects a stream's code.
pub(crate) const CHUNKED: u8 = 4;
/// Symbols in a chunk of classes, and phrases in a chunk of rules.
pub(crate) const CLASS_CHUNK: usize = 2048;
pub(crate) const RULE_CHUNK: usize = 512;
/// Numbers below this are their own token. A larger one's token is its count of bits.
const DIRECT: u32 = 16;
/// A larger number's token is this plus the place of its highest bit, and so starts at [`DIRECT`].
const WIDTH_TOKENS: u32 = DIRECT - DIRECT.ilog2();
/// Added to the token of a phrase's length, so that one model serves steps and lengths.
pub(crate) const LENGTH_TOKENS: u8 = 64;

/// A number's token, and how many of its low bits follow.
pub(crate) fn token(number: u32) -> (u8, u32) {
    if number < DIRECT { (number as u8, 0) } else { ((WIDTH_TOKENS + number.ilog2()) as u8, number.ilog2()) }
}

#[inline]
fn number(token: u8, bits: &mut BitReader) -> u32 {
    let token = u32::from(token % LENGTH_TOKENS);
    if token < DIRECT {
        return token;
    }
    let width = (token - WIDTH_TOKENS).min(31);
    1 << width | bits.take(width) as u32
}

/// Strings of bytes that are each decoded alone, under one model.
struct CodedChunks {
    decoder: ans::Decoder,
    bytes: Vec<u8>,
    strings: Vec<Range<usize>>,
}

impl CodedChunks {
    /// Reads a model and so many strings, which start at `from` in a page.
    fn read(bytes: Vec<u8>, from: usize, count: usize) -> Result<CodedChunks> {
        let mut wire = Wire(&bytes[from..]);
        let decoder = ans::Decoder::new(&ans::Model::read(&mut wire)?);
        let mut strings = Vec::new();
        for _ in 0..count {
            let length = wire.bytes()?.len();
            let end = bytes.len() - wire.0.len();
            strings.push(end - length..end);
        }
        Ok(CodedChunks { decoder, bytes, strings })
    }

    fn string(&self, number: usize) -> &[u8] {
        &self.bytes[self.strings[number].clone()]
    }
}

/// How the members of a class are spread over the chunks.
struct Spread {
    first_rank: u32,
    first_chunk: usize,
    /// The members before each chunk from the first on, and then all of them.
    before: Vec<u32>,
}

/// Goes between symbols and ranks.
pub(crate) struct Ranks {
    symbols: usize,
    sizes: Vec<u32>,
    classes: Box<Classes>,
    coded: u32,
    /// The ranks of the symbols that end a value.
    pub ends: BitSet,
    spreads: Vec<Spread>,
    stored: CodedChunks,
    chunks: Vec<Lazy<Vec<u8>>>,
}

impl Ranks {
    fn read(page: Vec<u8>, symbols: usize, limit: usize) -> Result<Ranks> {
        let chunks = symbols.div_ceil(CLASS_CHUNK);
        let mut rest = Wire(&page);
        let table = pack::unpack(rest.bytes()?, limit, &[])?;
        let from = page.len() - rest.0.len();
        let stored = CodedChunks::read(page, from, chunks)?;
        let mut wire = Wire(&table);
        let mut coded = 0;
        let mut sizes = Vec::new();
        let mut spreads = Vec::new();
        for _ in 0..wire.up_to(MOST_CLASSES)? {
            let first_chunk = wire.up_to(chunks)?;
            let mut size = 0;
            let mut before = vec![0];
            for _ in 0..wire.up_to(chunks - first_chunk)? {
                size += wire.up_to(CLASS_CHUNK)? as u32;
                before.push(size);
            }
            ensure(size <= LARGEST_CLASS && (coded + size) as usize <= symbols, "a class is too large")?;
            spreads.push(Spread { first_rank: coded, first_chunk, before });
            sizes.push(size);
            coded += size;
        }
        sizes.resize(MOST_CLASSES, 0);
        let mut ends = BitSet::new(coded as usize);
        let mut end = 0;
        for _ in 0..wire.count()? {
            let start = end + wire.up_to((coded - end) as usize)? as u32;
            end = start + wire.up_to((coded - start) as usize)? as u32;
            for rank in start..end {
                ends.insert(rank);
            }
        }
        let chunks = (0..chunks).map(|_| Lazy::default()).collect();
        Ok(Ranks { symbols, classes: Classes::new(&sizes), sizes, coded, ends, spreads, stored, chunks })
    }

    pub fn alphabet(&self) -> RankClasses<'_> {
        RankClasses { sizes: &self.sizes, classes: &self.classes, coded: self.coded }
    }

    fn decode(&self, chunk: usize) -> Result<Vec<u8>> {
        let count = CLASS_CHUNK.min(self.symbols - chunk * CLASS_CHUNK);
        self.stored.decoder.decode(self.stored.string(chunk), count)
    }

    fn chunk(&self, chunk: usize) -> Result<&[u8]> {
        self.chunks[chunk].get(|| self.decode(chunk)).map(Vec::as_slice)
    }

    /// The class of every symbol.
    pub fn all_classes(&self) -> Result<Vec<u8>> {
        let mut classes = Vec::new();
        for chunk in 0..self.chunks.len() {
            classes.extend(self.decode(chunk)?);
        }
        Ok(classes)
    }

    /// Whether each class has as many members in each chunk as its counts say.
    pub fn are_counted_rightly(&self) -> Result<bool> {
        for chunk in 0..self.chunks.len() {
            let mut counts = [0; 256];
            for class in self.decode(chunk)? {
                counts[usize::from(class)] += 1;
            }
            for (spread, count) in self.spreads.iter().zip(counts) {
                let stated = match spread.before.get(chunk.wrapping_sub(spread.first_chunk)..) {
                    Some([before, after, ..]) => after - before,
                    _ => 0,
                };
                if stated != count {
                    return Ok(false);
                }
            }
        }
        Ok(true)
    }

    /// The symbol of a rank that is within the alphabet.
    pub fn symbol(&self, rank: u32) -> Result<u32> {
        let class = self.spreads.partition_point(|spread| spread.first_rank <= rank) - 1;
        let spread = &self.spreads[class];
        let place = rank - spread.first_rank;
        let index = spread.before.partition_point(|&before| before <= place) - 1;
        let chunk = spread.first_chunk + index;
        let within = nth(self.chunk(chunk)?, class as u8, (place - spread.before[index]) as usize);
        Ok((chunk * CLASS_CHUNK + within.ok_or_else(miscounted)?) as u32)
    }

    /// The rank of a symbol of the codebook, if it has a code.
    pub fn rank(&self, symbol: u32) -> Result<Option<u32>> {
        let chunk = symbol as usize / CLASS_CHUNK;
        let within = symbol as usize % CLASS_CHUNK;
        let classes = self.chunk(chunk)?;
        let class = classes[within];
        if usize::from(class) >= MOST_CLASSES {
            return Ok(None);
        }
        let spread = self.spreads.get(usize::from(class)).ok_or_else(miscounted)?;
        let before = spread.before.get(chunk.wrapping_sub(spread.first_chunk)).ok_or_else(miscounted)?;
        let rank = spread.first_rank + before + memchr::memchr_iter(class, &classes[..within]).count() as u32;
        if rank < self.coded { Ok(Some(rank)) } else { Err(miscounted()) }
    }
}

fn miscounted() -> crate::Error {
    damaged("a codebook's classes differ from their counts")
}

/// Where `byte` occurs after `skipped` earlier occurrences.
fn nth(bytes: &[u8], byte: u8, mut skipped: usize) -> Option<usize> {
    // Short enough to be counted in bytes, which the compiler does with vectors.
    const STRETCH: usize = 64;
    for (stretch, start) in bytes.chunks(STRETCH).zip((0..).step_by(STRETCH)) {
        let count =
            usize::from(stretch.iter().map(|&other| u8::from(other == byte)).fold(0, u8::wrapping_add));
        if skipped < count {
            return (start..)
                .zip(stretch)
                .filter(|(_, other)| **other == byte)
                .nth(skipped)
                .map(|(at, _)| at);
        }
        skipped -= count;
    }
    None
}

/// The phrases of one chunk.
pub(crate) struct ChunkPhrases {
    /// Each one's first part, and where its tail ends.
    heads: Vec<(u32, u32)>,
    tails: Vec<u32>,
}

impl ChunkPhrases {
    /// A phrase's first part as a symbol, and the others as ranks.
    #[inline]
    pub fn get(&self, index: usize) -> (u32, &[u32]) {
        let start = if index == 0 { 0 } else { self.heads[index - 1].1 };
        let (first, end) = self.heads[index];
        (first, &self.tails[start as usize..end as usize])
    }

    pub fn iter(&self) -> impl Iterator<Item = (u32, &[u32])> {
        (0..self.heads.len()).map(|index| self.get(index))
    }
}

pub(crate) struct Chunked {
    terminals: u32,
    phrases: u32,
    classes_page: Page,
    heads_page: Page,
    tails: SymbolStream,
    ranks: Lazy<Ranks>,
    heads: Lazy<CodedChunks>,
    rules: Vec<Lazy<ChunkPhrases>>,
}

impl Chunked {
    pub fn new(
        terminals: u32,
        phrases: u32,
        classes: Page,
        heads: Page,
        tails: SymbolStream,
    ) -> Result<Chunked> {
        let chunks = (phrases as usize).div_ceil(RULE_CHUNK);
        ensure_count("chunks in a codebook", chunks, tails.paging.pages())?;
        Ok(Chunked {
            terminals,
            phrases,
            classes_page: classes,
            heads_page: heads,
            tails,
            ranks: Lazy::default(),
            heads: Lazy::default(),
            rules: (0..chunks).map(|_| Lazy::default()).collect(),
        })
    }

    /// What is read to decode these chunks of rules.
    pub fn pages(&self, chunks: impl Iterator<Item = usize>) -> impl Iterator<Item = &Page> {
        [&self.classes_page, &self.heads_page].into_iter().chain(self.tails.stored(chunks))
    }

    pub fn rule_chunks(&self) -> usize {
        self.rules.len()
    }

    pub fn ranks(&self, store: &Store) -> Result<&Ranks> {
        let symbols = (self.terminals + self.phrases) as usize;
        self.ranks.get(|| Ranks::read(store.read(&self.classes_page)?.into_owned(), symbols, store.limit))
    }

    /// A chunk of rules, which is kept.
    pub fn rules(&self, chunk: usize, store: &Store) -> Result<&ChunkPhrases> {
        self.rules[chunk].get(|| self.decode_rules(chunk, store))
    }

    /// A chunk of rules. Each first part is checked to come before its phrase, but not the tails.
    pub fn decode_rules(&self, chunk: usize, store: &Store) -> Result<ChunkPhrases> {
        let read = || CodedChunks::read(store.read(&self.heads_page)?.into_owned(), 0, 2 * self.rules.len());
        let stored = self.heads.get(read)?;
        let count = RULE_CHUNK.min(self.phrases as usize - chunk * RULE_CHUNK);
        let tokens = stored.decoder.decode(stored.string(2 * chunk), 2 * count)?;
        let mut bits = BitReader::new(stored.string(2 * chunk + 1));
        let tails = self.tails.ranks(chunk, self.ranks(store)?.alphabet(), store)?;
        let (steps, lengths) = tokens.split_at(count);
        let mut heads = Vec::with_capacity(count);
        let mut first = 0u32;
        let mut end = 0u32;
        let mut ordered = true;
        let symbols = self.terminals + (chunk * RULE_CHUNK) as u32..;
        for ((&step, &length), symbol) in steps.iter().zip(lengths).zip(symbols) {
            first = first.wrapping_add(number(step, &mut bits));
            end = end.saturating_add(number(length, &mut bits)).saturating_add(1);
            ordered &= first < symbol;
            heads.push((first, end));
        }
        bits.finish()?;
        ensure(ordered, "a phrase refers to itself or to a later one")?;
        ensure_count("parts in a chunk of phrases", end as usize, tails.len())?;
        Ok(ChunkPhrases { heads, tails })
    }
}
