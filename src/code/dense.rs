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
        let firsts = ranks_by_length(*stoppers).scan(0usize, |first, ranks| Some(std::mem::replace(first, first.saturating_add(ranks))));
        firsts.map_while(|first| from_rank.get(first)).sum::<u64>()
    };
    (1..=254).rev().min_by_key(bytes).unwrap_or(ETDC)
}

pub(crate) fn encode(ranks: impl ExactSizeIterator<Item = u32>, stoppers: u8) -> Vec<u8> {
    let (s, c) = (u32::from(stoppers), 256 - u32::from(stoppers));
    let mut out = Vec::with_capacity(2 * ranks.len());
    for rank in ranks {
        let (mut rest, last) = (rank / s, rank % s);
        if rest > c {
            let start = out.len();
            while rest > 0 {
                out.push((s + (rest - 1) % c) as u8);
                rest = (rest - 1) / c;
            }
            out[start..].reverse();
        } else if rest > 0 {
            out.push((s + rest - 1) as u8);
        }
        out.push(last as u8);
    }
    out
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
        prefix = prefix.wrapping_mul(c).wrapping_add(byte + 1).wrapping_sub(s) & u32::from(stops).wrapping_sub(1);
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
            assert_eq!(decode(&encode(ranks.iter().copied(), stoppers), stoppers, ranks.len()).unwrap(), ranks);
        }
        let lengths = [127, 128, 16_511, 16_512].map(|rank| encode([rank].into_iter(), ETDC).len());
        assert_eq!(lengths, [1, 2, 2, 3]);
    }
}
