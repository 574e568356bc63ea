//! A hash table from a context to the histories of its next four decisions.

use std::hint::select_unpredictable;

use prefetch_index::prefetch_index;

use super::history::History;

/// A check byte, then a history for each of the 15 forks that four decisions can pass.
const SLOT: usize = 16;
/// Slots that a context may take, all in one cache line.
const WAYS: usize = 4;
const LINE: usize = SLOT * WAYS;
const PAGE: usize = 64 * LINE;

pub(super) struct HistorySlots {
    bytes: Vec<u8>,
    /// Where the first whole page starts.
    start: usize,
    bits: u32,
}

impl HistorySlots {
    /// A table of 2^`bits` lines.
    pub fn new(bits: u32) -> HistorySlots {
        let bytes = vec![0; (LINE << bits) + PAGE];
        let start = bytes.as_ptr().addr().wrapping_neg() % PAGE;
        HistorySlots { bytes, start, bits }
    }

    /// A context's lines for all forks lie close together, which spares the processor's page tables.
    #[inline]
    fn line(&self, hash: u32, fork: u8) -> usize {
        self.start + ((hash >> (32 - self.bits)) as usize ^ usize::from(fork % 61)) * LINE
    }

    /// Starts to load some lines, so that their cache misses overlap.
    #[inline]
    pub fn expect(&self, hashes: &[u32], fork: u8) {
        for &hash in hashes {
            prefetch_index(&self.bytes, self.line(hash, fork));
        }
    }

    /// Finds each context's slot from `fork` on, or gives it the least used one of its line.
    #[inline]
    pub fn find<const N: usize>(&mut self, hashes: &[u32; N], fork: u8) -> [usize; N] {
        let mut places = [0; N];
        for (place, &hash) in places.iter_mut().zip(hashes) {
            let start = self.line(hash, fork);
            let line = &mut self.bytes[start..start + LINE];
            let check = hash as u8 ^ fork;
            // Histories are numbered by length, so the least number is the least used.
            let mut best = u32::MAX;
            for way in 0..WAYS {
                let worth =
                    select_unpredictable(line[SLOT * way] == check, 0, u32::from(line[SLOT * way + 1]) + 1);
                best = best.min(worth * WAYS as u32 + way as u32);
            }
            let offset = SLOT * (best as usize % WAYS);
            let keep = select_unpredictable(best < WAYS as u32, u128::MAX, 0);
            let slot: &mut [u8; SLOT] = (&mut line[offset..offset + SLOT]).try_into().expect("a slot");
            *slot = (u128::from_le_bytes(*slot) & keep | u128::from(check)).to_le_bytes();
            *place = start + offset;
        }
        places
    }

    #[inline]
    pub fn history(&mut self, place: usize) -> &mut History {
        &mut self.bytes[place]
    }
}
