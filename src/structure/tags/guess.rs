//! Recognises a token of a known shape with a few wide comparisons, in place of lexing it.
//!
//! A guess that fails costs only time. One that holds gives what the lexer would, since every byte
//! outside the values is the shape's, and each value ends at the quote where the lexer would end it.

use crate::markup::is_space;
use crate::structure::parsed::Span;
use crate::structure::shape::Shape;

/// Attribute values longer than this are left to the lexer.
const LONGEST_VALUE: usize = 64 << 10;

/// A larger tag seldom repeats, and a failed guess at it would cost too much.
const MOST_CHUNKS: usize = 256;

/// Sixteen bytes of a shape, or fewer under a mask.
struct MaskedBytes {
    bytes: u128,
    mask: u128,
    length: usize,
    /// The quote of the value that follows it, or 0.
    quote: u8,
}

pub(super) struct Guess {
    /// Its lead is a value.
    lead: bool,
    chunks: Vec<MaskedBytes>,
}

/// The offset of the first of two bytes. Most values end within the first few words.
#[inline(always)]
fn find(input: &[u8], one: u8, other: u8) -> Option<usize> {
    const ONES: u128 = u128::MAX / 255;
    let word = u128::from_le_bytes(*input.first_chunk()?);
    let zeros = |word: u128| word.wrapping_sub(ONES) & !word & (128 * ONES);
    match zeros(word ^ (ONES * u128::from(one))) | zeros(word ^ (ONES * u128::from(other))) {
        0 => memchr::memchr2(one, other, input),
        found => Some(found.trailing_zeros() as usize / 8),
    }
}

impl Guess {
    /// For a tag whose values are all in quotes.
    pub fn new(shape: &Shape) -> Option<Guess> {
        let mut chunks = Vec::new();
        let mut from = 0;
        let cuts = shape.cuts().filter(|&slot| slot > 0).map(|slot| shape.slot(slot).range().start);
        for end in cuts.chain([shape.bytes.len()]) {
            let quote = match shape.bytes[end - 1..] {
                [_] => 0,
                [open @ (b'"' | b'\''), close, ..] if open == close => open,
                _ => return None,
            };
            chunks.extend(shape.bytes[from..end].chunks(16).map(|bytes| MaskedBytes {
                bytes: u128::from_le_bytes(std::array::from_fn(|at| *bytes.get(at).unwrap_or(&0))),
                mask: u128::MAX >> (128 - 8 * bytes.len()),
                length: bytes.len(),
                quote: 0,
            }));
            chunks.last_mut()?.quote = quote;
            from = end;
        }
        if chunks.len() > MOST_CHUNKS {
            return None;
        }
        Some(Guess { lead: shape.lead.is_cut(), chunks })
    }

    /// The length of the token that `input` starts with, if it has this shape. Appends its values.
    #[inline(always)]
    pub fn try_on(&self, input: &[u8], longest: usize, values: &mut Vec<Span>) -> Option<usize> {
        let before = values.len();
        let length = self.scan(input, longest, values);
        if length.is_none() {
            values.truncate(before);
        }
        length
    }

    #[inline(always)]
    fn scan(&self, input: &[u8], longest: usize, values: &mut Vec<Span>) -> Option<usize> {
        let mut at = 0;
        if self.lead {
            at = find(&input[..input.len().min(longest)], b'<', b'<')?;
            // A lead of white space alone is part of another shape.
            if input[..at].iter().all(|&byte| is_space(byte)) {
                return None;
            }
            values.push(Span::new(0, at));
        }
        for chunk in &self.chunks {
            if u128::from_le_bytes(*input[at..].first_chunk()?) & chunk.mask != chunk.bytes {
                return None;
            }
            at += chunk.length;
            if chunk.quote != 0 {
                // If this stops at a `<`, the next chunk, which starts with the quote, fails.
                let length = find(&input[at..input.len().min(at + LONGEST_VALUE)], chunk.quote, b'<')?;
                values.push(Span::new(at, length));
                at += length;
            }
        }
        Some(at)
    }
}
