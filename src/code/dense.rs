//! (s,c)-dense codes: a code is any number of continuer bytes, then one of `s` stoppers.
//! ETDC is the case s = 128.

use crate::error::{Result, ensure};

pub(crate) const ETDC: u8 = 128;

/// The number of ranks that have a code of one byte, of two bytes, and so on.
pub(crate) fn ranks_by_length(stoppers: u8) -> impl Iterator<Item = usize> {
    let continuers = 256 - usize::from(stoppers);
    std::iter::successors(Some(usize::from(stoppers)), move |ranks| Some(ranks.saturating_mul(continuers)))
}

/// The `s` that gives the fewest bytes, for counts in order of rank.
pub(crate) fn best_stoppers(counts: &[u32]) -> u8 {
    let mut from_rank = vec![0u64; counts.len() + 1];
    (0..counts.len()).rev().for_each(|rank| from_rank[rank] = from_rank[rank + 1] + u64::from(counts[rank]));
    let bytes = |stoppers: &u8| {
        let firsts = ranks_by_length(*stoppers)
            .scan(0usize, |first, ranks| Some(std::mem::replace(first, first.saturating_add(ranks))));
        firsts.map_while(|first| from_rank.get(first)).sum::<u64>()
    };
    (1..=254).rev().min_by_key(bytes).unwrap_or(ETDC)
}

fn each_byte_backwards(rank: u32, stoppers: u8, mut take: impl FnMut(u8)) {
    let (s, c) = (u32::from(stoppers), 256 - u32::from(stoppers));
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
            let (mut code, mut length) = (0u32, 0usize);
            each_byte_backwards(rank, stoppers, |byte| {
                (code, length) = (code << 8 | u32::from(byte), length + 1)
            });
            if length <= 4 { (code, length as u8) } else { (rank, 0) }
        };
        Codes { stoppers, short: rank_of.iter().map(short).collect() }
    }

    pub fn encode(&self, symbols: &[u32]) -> Vec<u8> {
        // Looked up ahead of use, so that the cache misses overlap.
        let codes: Vec<(u32, u8)> = symbols.iter().map(|&symbol| self.short[symbol as usize]).collect();
        let mut out = Vec::with_capacity(2 * symbols.len());
        for (code, length) in codes {
            let start = out.len();
            out.extend_from_slice(&code.to_le_bytes());
            out.truncate(start + usize::from(length));
            if length == 0 {
                each_byte_backwards(code, self.stoppers, |byte| out.push(byte));
                out[start..].reverse();
            }
        }
        out
    }
}

/// Where the code of a rank occurs. A code starts after a stopper, so nothing need be decoded.
pub(crate) fn occurrences(bytes: &[u8], stoppers: u8, rank: u32) -> Vec<usize> {
    let code = Codes::new(&[rank], stoppers).encode(&[0]);
    memchr::memmem::find_iter(bytes, &code).filter(|&at| at == 0 || bytes[at - 1] < stoppers).collect()
}

pub(crate) fn decode(bytes: &[u8], stoppers: u8, count: usize) -> Result<Vec<u32>> {
    ensure(count <= bytes.len(), "a page has too few codes")?;
    let (s, c) = (u32::from(stoppers), 256 - u32::from(stoppers));
    let mut ranks = vec![0; count + 1];
    let (mut done, mut prefix) = (0, 0u32);
    // Code lengths are unpredictable, so every byte writes and only a stopper advances.
    for &byte in bytes {
        let (byte, stops) = (u32::from(byte), byte < stoppers);
        ranks[done.min(count)] = prefix.wrapping_mul(s).wrapping_add(byte);
        done += usize::from(stops);
        prefix =
            prefix.wrapping_mul(c).wrapping_add(byte + 1).wrapping_sub(s) & u32::from(stops).wrapping_sub(1);
    }
    ensure(done == count && prefix == 0, "a page has the wrong number of codes")?;
    ranks.pop();
    Ok(ranks)
}

#[cfg(test)]
mod tests {
    use super::*;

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
