//! What a symbol's code costs, by how often the symbol occurs.

use crate::code::dense;

/// A phrase of so many parts pays for itself in bits, however rare it is.
pub(super) const SURELY_PAYS: usize = 9;

#[derive(Clone, Copy, PartialEq)]
pub(in crate::encode) enum Price {
    /// Whole bytes, as with dense codes.
    Bytes,
    /// Its entropy, as with the other codes.
    Bits,
}

/// The least counts that earn a dense code of one byte and of two.
pub(super) struct CodeLengths([u32; 2]);

impl CodeLengths {
    pub fn new(counts: &[u32]) -> CodeLengths {
        let mut counts = counts.to_vec();
        let mut ranks = dense::ranks_by_length(dense::ETDC);
        let mut rank = 0;
        CodeLengths([(); 2].map(|()| {
            rank += ranks.next().unwrap_or(0);
            if rank < counts.len() { *counts.select_nth_unstable_by(rank, |a, b| b.cmp(a)).1 + 1 } else { 0 }
        }))
    }

    #[inline]
    pub fn of(&self, count: u32) -> i64 {
        1 + i64::from(count < self.0[0]) + i64::from(count < self.0[1])
    }

    /// The bytes saved by a phrase that is used `uses` times, given its parts' counts. Its entry
    /// takes about two bytes, and the codes of all parts but the first.
    pub fn gain(&self, uses: u32, parts: impl Iterator<Item = u32>) -> i64 {
        let mut spelt = 0;
        let mut entry = 0;
        for (index, count) in parts.enumerate() {
            spelt += self.of(count);
            entry += if index == 0 { 1 } else { self.of(count) };
        }
        i64::from(uses) * (spelt - self.of(uses)) - entry
    }
}
