//! Symbols at their entropy, for alphabets of any size.
//!
//! Ranks are grouped into classes of about equal probability. A symbol is one entropy-coded
//! token that names its class, then its place in the class as plain bits. Other tokens repeat
//! an earlier symbol of the page, because a rare word tends to recur soon.

use super::bits::{self, BitReader};
use super::{ans, cpu};
use crate::error::{Result, ensure};
use crate::wire::{Put, Wire};

/// Token `n` below this repeats the symbol at a distance of `n + 1` bits.
pub(crate) const DISTANCES: usize = 16;
pub(crate) const LARGEST_CLASS: u32 = 1 << 28;
pub(crate) const MOST_CLASSES: usize = 256 - DISTANCES;

/// The values of one token, in a truncated binary code.
#[derive(Clone, Copy, Default)]
struct TokenValues {
    first: u32,
    /// The first `short` values take `width` bits, and the others one more.
    short: u32,
    width: u32,
    mask: u32,
}

impl TokenValues {
    /// The value that `bits` start with, and how many of them it takes.
    #[inline(always)]
    fn read(self, bits: u64) -> (u32, u32) {
        let low = bits as u32 & self.mask;
        let long = low >= self.short;
        let both = bits as u32 & (2 * self.mask + 1);
        let place = std::hint::select_unpredictable(long & (both != low), both.wrapping_sub(self.short), low);
        (self.first.wrapping_add(place), self.width + u32::from(long))
    }
}

pub(crate) struct Classes([TokenValues; 256]);

/// A symbol as it is written: its token, and the `width` bits of its place.
#[derive(Clone, Copy, Default)]
pub(crate) struct RankedCode {
    place: u32,
    width: u16,
    token: u16,
}

impl RankedCode {
    /// Of a repeat. A distance of 0 gives a code that must not be used.
    #[inline(always)]
    fn repeat(distance: u16) -> RankedCode {
        let width = (distance | 1).ilog2();
        RankedCode { place: u32::from(distance) ^ 1 << width, width: width as u16, token: width as u16 }
    }
}

/// A page on its way out: the model is fitted to the tokens of all pages.
pub(crate) struct PageDraft {
    pub tokens: Vec<u8>,
    places: Vec<u8>,
}

impl PageDraft {
    /// A page of `symbols`, which have these `codes`. `distances` is empty, or else tells of each
    /// symbol how far back it repeats one, with 0 for not at all.
    pub fn new(symbols: &[u32], codes: &[RankedCode], distances: &[u16]) -> PageDraft {
        // Looked up ahead of use, so that the cache misses overlap.
        let mut page: Vec<RankedCode> = symbols.iter().map(|&symbol| codes[symbol as usize]).collect();
        cpu::widest(
            #[inline(always)]
            || {
                for (code, &distance) in page.iter_mut().zip(distances) {
                    *code =
                        std::hint::select_unpredictable(distance > 0, RankedCode::repeat(distance), *code);
                }
                let places =
                    bits::concatenate(page.iter().map(|code| (code.place.into(), code.width.into())));
                PageDraft { tokens: page.iter().map(|code| code.token as u8).collect(), places }
            },
        )
    }

    pub fn finish(self, encoder: &ans::Encoder) -> Vec<u8> {
        let tokens = encoder.encode(&self.tokens);
        let mut page = Vec::with_capacity(tokens.len() + self.places.len() + size_of::<u64>());
        page.put_bytes(&tokens);
        page.extend(self.places);
        page
    }
}

impl Classes {
    pub fn new(sizes: &[u32]) -> Box<Classes> {
        let span = |first: u32, size: u32| {
            let width = size.max(1).ilog2();
            TokenValues {
                first,
                short: ((2u64 << width) - u64::from(size.max(1))) as u32,
                width,
                mask: (1 << width) - 1,
            }
        };
        let mut spans = [span(u32::MAX, 1); 256];
        for (token, slot) in spans[..DISTANCES].iter_mut().enumerate() {
            *slot = span(1 << token, 1 << token);
        }
        let mut first = 0;
        for (slot, &size) in spans[DISTANCES..].iter_mut().zip(sizes) {
            *slot = span(first, size);
            first += size;
        }
        Box::new(Classes(spans))
    }

    /// The code of a rank, which must be one of the class's.
    #[inline]
    pub fn code(&self, class: u8, rank: u32) -> RankedCode {
        let token = class + DISTANCES as u8;
        let TokenValues { first, short, width, mask } = self.0[usize::from(token)];
        let place = rank - first;
        RankedCode {
            place: if place > mask { place + short } else { place },
            width: width as u16 + u16::from(place >= short),
            token: token.into(),
        }
    }

    /// The ranks of a page. They are not yet checked against the alphabet.
    pub fn decode(&self, decoder: &ans::Decoder, page: &[u8], count: usize) -> Result<Vec<u32>> {
        let mut wire = Wire(page);
        let tokens = decoder.decode(wire.bytes()?, count)?;
        let mut ranks = vec![0; count];
        cpu::widest(
            #[inline(always)]
            || {
                self.read_places(&tokens, BitReader::new(wire.0), &mut ranks)?;
                resolve_repeats(&tokens, &mut ranks)
            },
        )?;
        Ok(ranks)
    }

    /// Reads each token's rank or distance.
    #[inline(always)]
    fn read_places(&self, tokens: &[u8], mut places: BitReader, values: &mut [u32]) -> Result<()> {
        let (pairs, last) = values.as_chunks_mut::<2>();
        // A class is never so large that two places do not fit one peek.
        for (pair, &[a, b]) in pairs.iter_mut().zip(tokens.as_chunks().0) {
            let bits = places.peek();
            let (first, used) = self.0[usize::from(a)].read(bits);
            let (second, more) = self.0[usize::from(b)].read(bits >> used);
            *pair = [first, second];
            places.skip(used + more);
        }
        if let ([last], [.., token]) = (last, tokens) {
            let (value, used) = self.0[usize::from(*token)].read(places.peek());
            *last = value;
            places.skip(used);
        }
        places.finish()
    }
}

/// Replaces each distance with the rank that it leads back to.
#[inline(always)]
fn resolve_repeats(tokens: &[u8], values: &mut [u32]) -> Result<()> {
    // Repeats are listed without a branch, which would be unpredictable, and then resolved.
    let mut repeats = [0u8; 256];
    for (start, chunk) in (0..).step_by(255).zip(tokens.chunks(255)) {
        let mut found = 0u8;
        for (at, &token) in chunk.iter().enumerate() {
            repeats[usize::from(found)] = at as u8;
            found += u8::from(usize::from(token) < DISTANCES);
        }
        for at in repeats[..found.into()].iter().map(|&at| start + usize::from(at)) {
            ensure(values[at] as usize <= at, "a symbol repeats one before its page")?;
            values[at] = values[at - values[at] as usize];
        }
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::cases;

    #[test]
    fn ranks_and_repeats_come_back() {
        cases(20, |rng| {
            let sizes: Vec<u32> =
                (0..1 + rng.below(MOST_CLASSES)).map(|_| 1 + rng.skewed(300) as u32).collect();
            let classes = Classes::new(&sizes);
            let class_of =
                sizes.iter().zip(0..).flat_map(|(&size, class)| std::iter::repeat_n(class, size as usize));
            let codes: Vec<RankedCode> =
                class_of.zip(0..).map(|(class, rank)| classes.code(class, rank)).collect();
            let mut ranks = Vec::new();
            let mut distances = Vec::new();
            for at in 0..rng.skewed(5000) {
                let distance = rng.below(at + 1) * rng.below(2);
                ranks.push(if distance > 0 { ranks[at - distance] } else { rng.below(codes.len()) as u32 });
                distances.push(distance as u16);
            }
            let (_, decoded) = cpu::both_ways(|| {
                let draft = PageDraft::new(&ranks, &codes, &distances);
                let model = ans::Model::fit([&draft.tokens[..]].into_iter());
                let page = draft.finish(&ans::Encoder::new(&model));
                let decoded = classes.decode(&ans::Decoder::new(&model), &page, ranks.len()).unwrap();
                (page, decoded)
            });
            assert_eq!(decoded, ranks);
        });
    }
}
