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
#[derive(Default)]
pub(crate) struct Draft {
    pub tokens: Vec<u8>,
    places: BitWriter,
}

impl Draft {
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
            Span { first, short: ((2u64 << width) - u64::from(size.max(1))) as u32, width, mask: (1 << width) - 1 }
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

    #[inline]
    pub fn put_rank(&self, class: u8, rank: u32, draft: &mut Draft) {
        self.put(class + DISTANCES as u8, rank, draft);
    }

    #[inline]
    pub fn put_distance(&self, distance: u32, draft: &mut Draft) {
        self.put(distance.ilog2() as u8, distance, draft);
    }

    #[inline]
    fn put(&self, token: u8, value: u32, draft: &mut Draft) {
        let Span { first, short, width, mask } = self.0[usize::from(token)];
        let place = value - first;
        draft.tokens.push(token);
        draft.places.put(if place > mask { place + short } else { place }, width + u32::from(place >= short));
    }

    /// The ranks of a page. They are not yet checked against the alphabet.
    pub fn decode(&self, decoder: &ans::Decoder, page: &[u8], count: usize) -> Result<Vec<u32>> {
        let mut wire = Wire(page);
        let tokens = wire.bytes()?;
        let mut places = BitReader::new(wire.0);
        let mut ranks = vec![0u32; count];
        let (mut at, mut sound) = (0usize, true);
        decoder.each(tokens, count, |token| {
            let Span { first, short, width, mask } = self.0[usize::from(token)];
            let bits = places.peek() as u32;
            let long = bits & mask >= short;
            let high = (bits >> width) & u32::from(long);
            let value = first.wrapping_add((bits & mask) + ((mask + 1 - short) & high.wrapping_neg()));
            places.skip(width + u32::from(long));
            // Stored first, so that a class and a repeat are both one load and no branch.
            let distance = (value & u32::from(usize::from(token) < DISTANCES).wrapping_neg()) as usize;
            ranks[at] = value;
            sound &= distance <= at;
            ranks[at] = ranks[at.saturating_sub(distance)];
            at += 1;
        })?;
        ensure(sound, "a symbol repeats one before its page")?;
        places.finish().map(|()| ranks)
    }
}
