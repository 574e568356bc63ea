//! Symbols at their entropy, for alphabets of any size.
//!
//! Ranks are grouped into classes of about equal probability. A symbol is one entropy-coded
//! token that names its class, then its place in the class as plain bits. Other tokens repeat
//! an earlier symbol of the page, because a rare word tends to recur soon.

use super::ans;
use super::bits::{BitReader, BitWriter};
use crate::error::{Result, ensure};
use crate::wire::{Put, Wire};

/// Token `n` below this repeats the symbol at a distance of `n + 1` bits.
pub(crate) const DISTANCES: usize = 16;
pub(crate) const LARGEST_CLASS: u32 = 1 << 28;
pub(crate) const MOST_CLASSES: usize = 256 - DISTANCES;

/// The values of one token, in a truncated binary code.
#[derive(Clone, Copy, Default)]
struct Span {
    first: u32,
    /// The first `short` values take `width` bits, and the others one more.
    short: u32,
    width: u32,
    mask: u32,
}

pub(crate) struct Classes([Span; 256]);

/// A page on its way out: the model is fitted to the tokens of all pages.
pub(crate) struct Draft {
    pub tokens: Vec<u8>,
    places: BitWriter,
}

impl Draft {
    pub fn with_capacity(symbols: usize) -> Draft {
        Draft { tokens: Vec::with_capacity(symbols), places: BitWriter::default() }
    }

    pub fn finish(self, encoder: &ans::Encoder) -> Vec<u8> {
        let mut page = Vec::new();
        page.put_bytes(&encoder.encode(&self.tokens));
        page.extend(self.places.finish());
        page
    }
}

impl Classes {
    pub fn new(sizes: &[u32]) -> Box<Classes> {
        let span = |first: u32, size: u32| {
            let width = size.max(1).ilog2();
            Span {
                first,
                short: ((2u64 << width) - u64::from(size.max(1))) as u32,
                width,
                mask: (1 << width) - 1,
            }
        };
        let mut spans = [span(u32::MAX, 1); 256];
        (0..DISTANCES).for_each(|token| spans[token] = span(1 << token, 1 << token));
        let mut first = 0;
        for (slot, &size) in spans[DISTANCES..].iter_mut().zip(sizes) {
            *slot = span(first, size);
            first += size;
        }
        Box::new(Classes(spans))
    }

    /// Adds a distance or a rank, which must be one of the token's.
    #[inline]
    pub fn put(&self, token: u8, value: u32, draft: &mut Draft) {
        let Span { first, short, width, mask } = self.0[usize::from(token)];
        let place = value - first;
        draft.tokens.push(token);
        draft.places.put(if place > mask { place + short } else { place }, width + u32::from(place >= short));
    }

    /// The ranks of a page. They are not yet checked against the alphabet.
    pub fn decode(&self, decoder: &ans::Decoder, page: &[u8], count: usize) -> Result<Vec<u32>> {
        let mut wire = Wire(page);
        let tokens = decoder.decode(wire.bytes()?, count)?;
        let mut places = BitReader::new(wire.0);
        let (mut ranks, spans) = (vec![0; count], &self.0);
        let value = |token: u8, bits: u64| {
            let Span { first, short, width, mask } = spans[usize::from(token)];
            let (low, high) = (bits as u32 & mask, bits as u32 & (mask + 1) != 0);
            let long = low >= short;
            (
                first.wrapping_add(low + ((mask + 1 - short) & u32::from(long & high).wrapping_neg())),
                width + u32::from(long),
            )
        };
        // A class is never so large that two places do not fit one peek.
        for (pair, &[a, b]) in ranks.as_chunks_mut::<2>().0.iter_mut().zip(tokens.as_chunks().0) {
            let bits = places.peek();
            let (first, used) = value(a, bits);
            let (second, more) = value(b, bits >> used);
            *pair = [first, second];
            places.skip(used + more);
        }
        if count % 2 == 1 {
            let (last, used) = value(tokens[count - 1], places.peek());
            ranks[count - 1] = last;
            places.skip(used);
        }
        // Repeats are listed without a branch, which would be unpredictable, and then resolved.
        let mut repeats = [0u8; 256];
        for (start, chunk) in (0..).step_by(255).zip(tokens.chunks(255)) {
            let mut found = 0u8;
            for (at, &token) in chunk.iter().enumerate() {
                repeats[usize::from(found)] = at as u8;
                found += u8::from(usize::from(token) < DISTANCES);
            }
            for at in repeats[..found.into()].iter().map(|&at| start + usize::from(at)) {
                ensure(ranks[at] as usize <= at, "a symbol repeats one before its page")?;
                ranks[at] = ranks[at - ranks[at] as usize];
            }
        }
        places.finish().map(|()| ranks)
    }
}
