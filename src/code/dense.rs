//! (s,c)-dense codes: a code is any number of continuer bytes, then one of `s` stoppers.
//! ETDC is the case s = 128.

use std::ops::RangeInclusive;

use super::cpu;
use crate::error::{Result, ensure, ensure_count};

pub(crate) const ETDC: u8 = 128;
/// With these there is a stopper, and codes of each length outnumber the shorter ones.
pub(crate) const USABLE_STOPPERS: RangeInclusive<u8> = 1..=254;

/// The number of ranks that have a code of one byte, of two bytes, and so on.
pub(crate) fn ranks_by_length(stoppers: u8) -> impl Iterator<Item = usize> {
    let continuers = 256 - usize::from(stoppers);
    std::iter::successors(Some(usize::from(stoppers)), move |ranks| Some(ranks.saturating_mul(continuers)))
}

/// The `s` that gives the fewest bytes, for counts in order of rank.
pub(crate) fn best_stoppers(counts: &[u32]) -> u8 {
    let mut from_rank = vec![0u64; counts.len() + 1];
    for rank in (0..counts.len()).rev() {
        from_rank[rank] = from_rank[rank + 1] + u64::from(counts[rank]);
    }
    // Each symbol takes a byte for every length whose first rank it has reached.
    let bytes = |stoppers: &u8| {
        let mut bytes = 0;
        let mut first = 0usize;
        for ranks in ranks_by_length(*stoppers) {
            let Some(symbols) = from_rank.get(first) else { break };
            bytes += symbols;
            first = first.saturating_add(ranks);
        }
        bytes
    };
    USABLE_STOPPERS.rev().min_by_key(bytes).unwrap_or(ETDC)
}

fn each_byte_backwards(rank: u32, stoppers: u8, mut take: impl FnMut(u8)) {
    let s = u32::from(stoppers);
    let c = 256 - s;
    take((rank % s) as u8);
    let mut rest = rank / s;
    while rest > 0 {
        take((s + (rest - 1) % c) as u8);
        rest = (rest - 1) / c;
    }
}

/// The codes of some symbols, worked out once.
pub(crate) struct Codes {
    pub stoppers: u8,
    /// A code with its first byte lowest, and its length. For the rare code above four bytes:
    /// its rank, and 0.
    short: Vec<(u32, u8)>,
}

impl Codes {
    pub fn new(rank_of: &[u32], stoppers: u8) -> Codes {
        let short = |&rank: &u32| {
            let mut code = 0u32;
            let mut length = 0usize;
            each_byte_backwards(rank, stoppers, |byte| {
                code = code << 8 | u32::from(byte);
                length += 1;
            });
            if length <= 4 { (code, length as u8) } else { (rank, 0) }
        };
        Codes { stoppers, short: rank_of.iter().map(short).collect() }
    }

    pub fn encode(&self, symbols: &[u32]) -> Vec<u8> {
        // Looked up ahead of use, so that the cache misses overlap.
        let codes: Vec<(u32, u8)> = symbols.iter().map(|&symbol| self.short[symbol as usize]).collect();
        let mut out = vec![0; 4 * codes.len()];
        let mut at = 0;
        for (code, length) in codes {
            out[at..at + 4].copy_from_slice(&code.to_le_bytes());
            at += usize::from(length);
            if length == 0 {
                let mut long = Vec::new();
                each_byte_backwards(code, self.stoppers, |byte| long.push(byte));
                long.reverse();
                out.resize(out.len() + long.len(), 0);
                out[at..at + long.len()].copy_from_slice(&long);
                at += long.len();
            }
        }
        out.truncate(at);
        out
    }
}

/// Where the code of a rank occurs. A code starts after a stopper, so nothing need be decoded.
pub(crate) fn occurrences(bytes: &[u8], stoppers: u8, rank: u32) -> Vec<usize> {
    let code = Codes::new(&[rank], stoppers).encode(&[0]);
    memchr::memmem::find_iter(bytes, &code).filter(|&at| at == 0 || bytes[at - 1] < stoppers).collect()
}

pub(crate) fn decode(bytes: &[u8], stoppers: u8, count: usize) -> Result<Vec<u32>> {
    let in_chunk =
        |chunk: &[u8]| usize::from(chunk.iter().map(|&byte| u8::from(byte < stoppers)).sum::<u8>());
    let codes: usize = bytes.chunks(128).map(in_chunk).sum();
    let ended = bytes.last().is_none_or(|&byte| byte < stoppers);
    ensure_count("codes in a page", count, codes)?;
    ensure(ended, "a page ends within a code")?;
    let mut ranks = vec![0; count];
    let all_short = cpu::widest(
        #[inline(always)]
        || decode_short(bytes, stoppers, &mut ranks),
    );
    if !all_short {
        decode_any(bytes, stoppers, &mut ranks);
    }
    Ok(ranks)
}

/// Decodes as many codes as there are `ranks`, which must be all of `bytes`.
fn decode_any(bytes: &[u8], stoppers: u8, ranks: &mut [u32]) {
    let s = u32::from(stoppers);
    let c = 256 - s;
    let mut done = 0;
    let mut prefix = 0u32;
    // Code lengths are unpredictable, so every byte writes and only a stopper advances.
    for &byte in bytes {
        let stops = byte < stoppers;
        ranks[done] = prefix.wrapping_mul(s).wrapping_add(byte.into());
        done += usize::from(stops);
        let longer = prefix.wrapping_mul(c).wrapping_add(u32::from(byte) + 1).wrapping_sub(s);
        prefix = std::hint::select_unpredictable(stops, 0, longer);
    }
}

/// As [`decode_any`], but returns false if some code is above four bytes. The rank that would end
/// at each byte follows from the three bytes before it, so all are worked out side by side.
#[inline(always)]
fn decode_short(bytes: &[u8], stoppers: u8, ranks: &mut [u32]) -> bool {
    const CHUNK: usize = 128;
    let s = u32::from(stoppers);
    let c = 256 - s;
    // A chunk, after the last bytes of the one before. A zero is a stopper.
    let mut window = [0u8; CHUNK + 4];
    let mut ending = [0u32; CHUNK];
    let mut done = 0;
    let mut long = 0;
    for chunk in bytes.chunks(CHUNK) {
        window.copy_within(CHUNK.., 0);
        window[4..4 + chunk.len()].copy_from_slice(chunk);
        window[4 + chunk.len()..].fill(0);
        for (at, rank) in ending.iter_mut().enumerate() {
            // The digit of a continuer counts from 1, and a stopper has none.
            let digit = |back: usize| (u32::from(window[at + 4 - back]) + 1).saturating_sub(s);
            let more = |digit: u32, higher: u32| if digit > 0 { digit + c * higher } else { 0 };
            *rank = u32::from(window[at + 4]) + s * more(digit(1), more(digit(2), digit(3)));
            long |= digit(1).min(digit(2)).min(digit(3)).min(digit(4));
        }
        for (&byte, &rank) in chunk.iter().zip(&ending) {
            ranks[done] = rank;
            done += usize::from(byte < stoppers);
        }
    }
    long == 0
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::cases;

    #[test]
    fn short_codes_decode_as_any_do() {
        cases(100, |rng| {
            let stoppers = 1 + rng.below(254) as u8;
            let bound = ranks_by_length(stoppers).take(1 + rng.below(5)).sum::<usize>().min(1 << 31);
            let ranks: Vec<u32> = (0..rng.below(600)).map(|_| rng.skewed(bound) as u32).collect();
            let symbols: Vec<u32> = (0..ranks.len() as u32).collect();
            let bytes = Codes::new(&ranks, stoppers).encode(&symbols);
            assert_eq!(cpu::both_ways(|| decode(&bytes, stoppers, ranks.len()).unwrap()), ranks);
            let mut plain = vec![0; ranks.len()];
            decode_any(&bytes, stoppers, &mut plain);
            assert_eq!(plain, ranks);
            assert!(decode(&bytes, stoppers, ranks.len() + 1).is_err());
        });
    }

    #[test]
    fn ranks_come_back_at_their_length() {
        for stoppers in [1, 60, ETDC, 254] {
            let ranks: Vec<u32> = (0..70_000).collect();
            assert_eq!(
                decode(&Codes::new(&ranks, stoppers).encode(&ranks), stoppers, ranks.len()).unwrap(),
                ranks
            );
        }
        let lengths = [127, 128, 16_511, 16_512].map(|rank| Codes::new(&[rank], ETDC).encode(&[0]).len());
        assert_eq!(lengths, [1, 2, 2, 3]);
    }
}
