//! Canonical Huffman codes over ranks. Only the number of codes of each length is needed.

use super::bits::{BitReader, BitWriter};
use crate::error::{Result, damaged, ensure};

const LONGEST: usize = 32;
/// The first bits of a code that are looked up, which settles most lengths at once.
const TABLE_BITS: u32 = 10;

/// The length of each code, for counts in falling order.
pub(crate) fn lengths(counts: &[u32]) -> Vec<u8> {
    let leaves = counts.len();
    if leaves < 2 {
        return vec![1; leaves];
    }
    // Raising the smallest counts flattens a tree that is too deep.
    for floor in (0..32).map(|shift| 1u64 << shift) {
        let mut weights: Vec<u64> = counts.iter().rev().map(|&count| floor.max(count.into())).collect();
        let mut parents = vec![0; 2 * leaves - 1];
        let mut leaf = 0;
        let mut inner = leaves;
        for node in leaves..2 * leaves - 1 {
            let mut sum = 0;
            for _ in 0..2 {
                let queue = if leaf < leaves && (inner == node || weights[leaf] <= weights[inner]) {
                    &mut leaf
                } else {
                    &mut inner
                };
                sum += weights[*queue];
                parents[*queue] = node;
                *queue += 1;
            }
            weights.push(sum);
        }
        let mut depths = vec![0u8; parents.len()];
        for node in (0..parents.len() - 1).rev() {
            depths[node] = depths[parents[node]] + 1;
        }
        if usize::from(depths[0]) <= LONGEST {
            return depths[..leaves].iter().rev().copied().collect();
        }
    }
    unreachable!("equal weights give a balanced tree")
}

pub(crate) struct Huffman {
    /// For each length: the first rank, and the first code, aligned to the left of 32 bits.
    firsts: [(u32, u64); LONGEST + 2],
    /// The shortest code that starts with these bits.
    shortest: Vec<u8>,
}

impl Huffman {
    /// `sizes[n]` is the number of codes that are `n + 1` bits long.
    pub fn new(sizes: &[u32]) -> Result<Huffman> {
        let mut firsts = [(0u32, 0u64); LONGEST + 2];
        for length in 1..=LONGEST {
            let (rank, code) = firsts[length];
            let size = sizes.get(length - 1).copied().unwrap_or(0);
            firsts[length + 1] = (rank.saturating_add(size), code + (u64::from(size) << (LONGEST - length)));
            ensure(firsts[length + 1].1 <= 1 << LONGEST, "more Huffman codes than fit")?;
        }
        let shortest = |start: u64| {
            (1..LONGEST).find(|length| firsts[length + 1].1 > start << (32 - TABLE_BITS)).unwrap_or(LONGEST)
                as u8
        };
        Ok(Huffman { firsts, shortest: (0..1 << TABLE_BITS).map(shortest).collect() })
    }

    pub fn encode(&self, ranks: impl Iterator<Item = u32>) -> Vec<u8> {
        let mut bits = BitWriter::default();
        for rank in ranks {
            let length = self.firsts.partition_point(|&(first, _)| first <= rank) - 1;
            let (first, code) = self.firsts[length];
            let code = code + (u64::from(rank - first) << (LONGEST - length));
            bits.put((code as u32).reverse_bits(), length as u32);
        }
        bits.finish()
    }

    pub fn decode(&self, bytes: &[u8], count: usize) -> Result<Vec<u32>> {
        ensure(count <= 8 * bytes.len(), "a page has too few codes")?;
        let mut bits = BitReader::new(bytes);
        let mut ranks = Vec::with_capacity(count);
        for _ in 0..count {
            let code = u64::from((bits.peek() as u32).reverse_bits());
            let shortest = self.shortest[(code >> (32 - TABLE_BITS)) as usize].into();
            let length = (shortest..=LONGEST)
                .find(|length| code < self.firsts[length + 1].1)
                .ok_or_else(|| damaged("an unassigned Huffman code"))?;
            let (rank, first) = self.firsts[length];
            ranks.push(rank.wrapping_add(((code - first) >> (LONGEST - length)) as u32));
            bits.skip(length as u32);
        }
        bits.finish()?;
        Ok(ranks)
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn lengths_are_optimal_and_capped() {
        assert_eq!(super::lengths(&[8, 4, 2, 1, 1]), [1, 2, 3, 4, 4]);
        let mut fibonacci: Vec<u32> = std::iter::successors(Some((1, 1)), |&(a, b)| Some((b, a + b)))
            .map(|pair| pair.0)
            .take(40)
            .collect();
        fibonacci.reverse();
        assert!(super::lengths(&fibonacci).iter().all(|&length| length <= 32));
    }
}
