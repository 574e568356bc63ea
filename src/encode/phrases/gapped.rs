//! A text in which a phrase takes the place of its first terminal, and leaves a gap after it.
//!
//! The first and the last cell of a gap hold the complement of its length, which is above any
//! symbol, so a neighbour is one step away and no position ever moves. [`BREAK`] is the complement
//! of 0, and so reads as no gap.

use super::BREAK;

pub(super) struct Gapped<'a>(pub &'a mut [u32]);

/// The length of the gap that `cell` is an end of, or 0.
#[inline(always)]
fn gap(cell: u32) -> u32 {
    std::hint::select_unpredictable((cell as i32) < 0, !cell, 0)
}

impl Gapped<'_> {
    /// The cell at a position. Outside the text there are breaks.
    #[inline(always)]
    pub fn get(&self, at: u32) -> u32 {
        self.0.get(at as usize).copied().unwrap_or(BREAK)
    }

    /// Brings these cells into the cache. Nothing waits for them, so the misses overlap.
    #[inline(always)]
    pub fn fetch(&self, positions: &[u32]) {
        std::hint::black_box(positions.iter().fold(0, |sum, &at| sum ^ self.0[at as usize]));
    }

    /// Where the symbol after the one at `at` is.
    #[inline(always)]
    pub fn after(&self, at: u32) -> u32 {
        at + 1 + gap(self.get(at + 1))
    }

    /// Where the symbol before the one at `at` is.
    #[inline(always)]
    pub fn before(&self, at: u32) -> u32 {
        let last = at.wrapping_sub(1);
        last - gap(self.get(last))
    }

    /// Makes the symbol at `at`, which is not the first of its phrase, read as part of a gap.
    #[inline(always)]
    pub fn erase(&mut self, at: u32) {
        self.0[at as usize] = !1;
    }

    /// Puts `symbol` in place of two or more, of which all but the first are erased.
    #[inline(always)]
    pub fn put(&mut self, start: u32, end: u32, symbol: u32) {
        let gap = !(end - start - 1);
        self.0[end as usize - 1] = gap;
        self.0[start as usize..start as usize + 2].copy_from_slice(&[symbol, gap]);
    }

    /// Moves the symbols together, and returns how many there are.
    pub fn close_gaps(self) -> usize {
        let mut length = 0;
        for at in 0..self.0.len() {
            let cell = self.0[at];
            self.0[length] = cell;
            length += usize::from(gap(cell) == 0);
        }
        length
    }
}
