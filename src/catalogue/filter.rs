//! A run's filter: from a key to the segments that may have it, in one piece.
//!
//! Keys are shared among the pieces by their value. Within a piece each is cut down to a *slot*,
//! and the used slots are stored in order, with their segments. Two keys may share a slot, so an
//! answer may name a segment too many but never one too few. A word that many segments have
//! pays for its slot once, which one filter for each segment could not do.

use super::keys::Key;
use crate::code::bits::{BitReader, BitWriter};
use crate::error::{Result, ensure};
use crate::wire::{Put, Wire};

/// A piece is about 2 KB with so many pairs of key and segment, until there are this many pieces.
const PAIRS_PER_PIECE: usize = 2048;
const MOST_PIECES: usize = 1024;
/// An absent key names a segment in error once in so many look-ups in a run. Short runs, which
/// appends leave, come in numbers, so they must err less.
const SLOTS_PER_PAIR: usize = 4;
const SLOTS_PER_PAIR_IF_SHORT: usize = 16;
const SHORT_RUN: usize = 2;
/// Where most keys are in many segments, errors are allowed to be larger but are kept this rare.
const MOST_SLOTS_PER_KEY: usize = 64;

/// How a slot's count of segments is stored: one, all, or any other count plus one.
const ONE: u32 = 1;
const ALL: u32 = 2;

/// The piece of a key, among `pieces`.
pub(super) fn piece_of(key: Key, pieces: usize) -> usize {
    ((u64::from(key.0) * pieces as u64) >> 32) as usize
}

fn slot_of(key: Key, pieces: usize, slots: u32) -> u32 {
    ((u64::from(key.0.wrapping_mul(pieces as u32)) * u64::from(slots)) >> 32) as u32
}

/// The low bits of a gap, where `count` things are spread over `range`.
fn gap_bits(range: usize, count: usize) -> u32 {
    (range * 3 / 4 / count.max(1)).max(1).ilog2()
}

fn segment_bits(segments: usize) -> u32 {
    segments.next_power_of_two().ilog2()
}

fn put_unary(bits: &mut BitWriter, mut zeros: u32) {
    while zeros >= 32 {
        bits.put(0, 32);
        zeros -= 32;
    }
    bits.put(1 << zeros, zeros + 1);
}

fn put_rice(bits: &mut BitWriter, number: u32, low: u32) {
    put_unary(bits, number >> low);
    bits.put(number & ((1 << low) - 1), low);
}

fn put_gamma(bits: &mut BitWriter, number: u32) {
    let low = number.ilog2();
    put_unary(bits, low);
    bits.put(number - (1 << low), low);
}

/// The pieces for the sorted keys of each segment.
pub(super) fn write(segments: &[Vec<Key>]) -> Vec<Vec<u8>> {
    let pairs: usize = segments.iter().map(Vec::len).sum();
    let pieces = pairs.div_ceil(PAIRS_PER_PIECE).min(MOST_PIECES);
    let mut rests: Vec<&[Key]> = segments.iter().map(Vec::as_slice).collect();
    let mut written = Vec::new();
    for piece in 0..pieces {
        let mut pairs = Vec::new();
        for (segment, rest) in (0u32..).zip(&mut rests) {
            let count = rest.iter().take_while(|&&key| piece_of(key, pieces) == piece).count();
            pairs.extend(rest[..count].iter().map(|&key| (key, segment)));
            *rest = &rest[count..];
        }
        written.push(write_piece(pairs, pieces, segments.len()));
    }
    written
}

fn write_piece(mut pairs: Vec<(Key, u32)>, pieces: usize, segments: usize) -> Vec<u8> {
    pairs.sort_unstable_by_key(|(key, _)| *key);
    let distinct = pairs.chunk_by(|a, b| a.0 == b.0).count();
    let per_pair = if segments <= SHORT_RUN { SLOTS_PER_PAIR_IF_SHORT } else { SLOTS_PER_PAIR };
    let slots = (pairs.len() * per_pair).min(distinct * MOST_SLOTS_PER_KEY).min(u32::MAX as usize) as u32;
    let mut pairs: Vec<(u32, u32)> =
        pairs.into_iter().map(|(key, segment)| (slot_of(key, pieces, slots), segment)).collect();
    pairs.sort_unstable();
    pairs.dedup();
    let used = pairs.chunk_by(|a, b| a.0 == b.0).count();

    let low = gap_bits(slots as usize, used);
    let mut bits = BitWriter::default();
    let mut next_slot = 0;
    for group in pairs.chunk_by(|a, b| a.0 == b.0) {
        put_rice(&mut bits, group[0].0 - next_slot, low);
        next_slot = group[0].0 + 1;
        if segments > 1 {
            put_segments(&mut bits, group, segments);
        }
    }
    let mut piece = Vec::new();
    piece.put_u32(slots);
    piece.put_len(used);
    piece.extend(bits.finish());
    piece
}

fn put_segments(bits: &mut BitWriter, group: &[(u32, u32)], segments: usize) {
    if let [(_, only)] = group {
        put_gamma(bits, ONE);
        bits.put(*only, segment_bits(segments));
    } else if 2 * group.len() > segments {
        // To rule out the lesser part of a run would save a query little.
        put_gamma(bits, ALL);
    } else {
        put_gamma(bits, group.len() as u32 + 1);
        let mut next = 0;
        for &(_, segment) in group {
            put_rice(bits, segment - next, gap_bits(segments, group.len()));
            next = segment + 1;
        }
    }
}

/// Reads codes from a bit string, which gives zeros beyond its end.
struct CodeReader<'a> {
    bits: BitReader<'a>,
    length: u64,
}

impl CodeReader<'_> {
    #[inline]
    fn unary(&mut self) -> Result<u64> {
        let mut zeros = 0;
        loop {
            let run = self.bits.peek().trailing_zeros().min(32);
            zeros += u64::from(run);
            if run < 32 {
                self.bits.skip(run + 1);
                return Ok(zeros);
            }
            self.bits.skip(run);
            ensure(zeros <= self.length, "a filter of the catalogue runs past its end")?;
        }
    }

    /// The number that lies a gap after `next`, and must be below `end`.
    #[inline]
    fn after(&mut self, next: u32, low: u32, end: u32) -> Result<u32> {
        let number = u64::from(next) + (self.unary()?.min(u32::MAX.into()) << low) + self.bits.take(low);
        ensure(number < end.into(), "a filter of the catalogue has a number out of range")?;
        Ok(number as u32)
    }

    #[inline]
    fn gamma(&mut self) -> Result<u32> {
        let low = self.unary()?;
        ensure(low < 16, "a filter of the catalogue has a count out of range")?;
        Ok((1 << low) + self.bits.take(low as u32) as u32)
    }
}

/// A decoded piece.
pub(super) struct FilterPiece {
    pieces: usize,
    slots: u32,
    /// The used slots, each with the end of its stretch of `segments`. An empty one means all.
    used: Vec<(u32, u32)>,
    segments: Vec<u16>,
}

/// The segments of a run that may have a key.
#[derive(Clone, Copy)]
pub(super) enum Bearers<'a> {
    All,
    These(&'a [u16]),
}

impl Bearers<'_> {
    pub fn contains(self, segment: usize) -> bool {
        match self {
            Bearers::All => true,
            Bearers::These(segments) => segments.binary_search(&(segment as u16)).is_ok(),
        }
    }
}

impl FilterPiece {
    pub fn read(bytes: &[u8], pieces: usize, segments: usize) -> Result<FilterPiece> {
        let mut wire = Wire(bytes);
        let slots = wire.u32()?;
        let used = wire.up_to(8 * bytes.len())?;
        let mut piece = FilterPiece { pieces, slots, used: Vec::with_capacity(used), segments: Vec::new() };
        let mut codes = CodeReader { bits: BitReader::new(wire.0), length: 8 * wire.0.len() as u64 };
        let low = gap_bits(slots as usize, used);
        let mut next_slot = 0;
        for _ in 0..used {
            let slot = codes.after(next_slot, low, slots)?;
            next_slot = slot + 1;
            match if segments > 1 { codes.gamma()? } else { ALL } {
                ALL => {}
                ONE => piece.segments.push(codes.bits.take(segment_bits(segments)) as u16),
                code => {
                    let count = code as usize - 1;
                    let low = gap_bits(segments, count);
                    let mut next = 0;
                    for _ in 0..count {
                        let segment = codes.after(next, low, segments as u32)?;
                        piece.segments.push(segment as u16);
                        next = segment + 1;
                    }
                }
            }
            piece.used.push((slot, piece.segments.len() as u32));
        }
        codes.bits.finish()?;
        Ok(piece)
    }

    pub fn bearers(&self, key: Key) -> Bearers<'_> {
        let slot = slot_of(key, self.pieces, self.slots);
        let Ok(index) = self.used.binary_search_by_key(&slot, |&(slot, _)| slot) else {
            return Bearers::These(&[]);
        };
        let start = index.checked_sub(1).map_or(0, |before| self.used[before].1);
        match &self.segments[start as usize..self.used[index].1 as usize] {
            [] => Bearers::All,
            these => Bearers::These(these),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn key(number: usize) -> Key {
        Key::of_folded(&number.to_le_bytes())
    }

    #[test]
    fn no_segment_is_missed_and_few_are_named_in_error() {
        for count in [1, 2, 3, 40, 1024] {
            // Each segment has keys of its own, some that a few share, and one that all have.
            let keys_of = |segment: usize| {
                let own = (0..20_000 / count).map(move |n| 1000 + n * count + segment);
                let mut keys: Vec<Key> = own.chain([0, 1 + segment % 3, 10 + segment / 4]).map(key).collect();
                keys.sort_unstable();
                keys
            };
            let segments: Vec<Vec<Key>> = (0..count).map(keys_of).collect();
            let written = write(&segments);
            let pieces: Vec<FilterPiece> =
                written.iter().map(|bytes| FilterPiece::read(bytes, written.len(), count).unwrap()).collect();
            let bearers = |key| pieces[piece_of(key, pieces.len())].bearers(key);
            for (segment, keys) in segments.iter().enumerate() {
                assert!(keys.iter().all(|&key| bearers(key).contains(segment)));
            }
            let errors =
                (1_000_000..1_001_000).filter(|&n| !matches!(bearers(key(n)), Bearers::These([]))).count();
            assert!(errors < 300, "{errors} errors among {count} segments");
        }
    }
}
