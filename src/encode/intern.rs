//! Numbers byte strings in order of first sight.

use std::hash::BuildHasher;
use std::sync::LazyLock;

use foldhash::fast::RandomState;
use hashbrown::HashTable;

/// The longest string that fits a slot, where finding it touches no text.
const SHORT: usize = 11;
const FEWEST_SLOTS: usize = 32;
/// Below this many slots, growing costs more than the room that a larger step wastes.
const SMALL_TABLE: usize = 8 << 10;

/// A short string: its bytes, and in the last byte its length and tag. No key is all zeros.
#[derive(Clone, Copy, Default)]
struct ShortString {
    low: u64,
    high: u32,
    number: u32,
}

struct Long<'a> {
    bytes: &'a [u8],
    /// Kept, so that growing reads no text.
    hash: u32,
    number: u32,
}

pub(super) struct Interner<'a> {
    /// Open addressing, at most half full.
    slots: Vec<ShortString>,
    free: usize,
    long: HashTable<Long<'a>>,
    count: u32,
    /// Random, so that no input is slow on purpose. Numbers do not depend on them.
    seeds: [u64; 2],
}

static HASHER: LazyLock<RandomState> = LazyLock::new(RandomState::default);

impl Default for Interner<'_> {
    fn default() -> Self {
        Interner {
            slots: vec![ShortString::default(); FEWEST_SLOTS],
            free: FEWEST_SLOTS / 2,
            long: HashTable::new(),
            count: 0,
            seeds: [0u8, 1].map(|seed| HASHER.hash_one(seed)),
        }
    }
}

/// For each length: the bits of a slot's two words that hold the string.
static MASKS: [(u64, u32); SHORT + 1] = {
    let mut masks = [(0, 0); SHORT + 1];
    let mut length = 0;
    while length <= SHORT {
        let mask = (1u128 << (8 * length)) - 1;
        masks[length] = (mask as u64, (mask >> 64) as u32);
        length += 1;
    }
    masks
};

#[cold]
fn padded(bytes: &[u8]) -> [u8; 16] {
    let mut padded = [0; 16];
    padded[..bytes.len()].copy_from_slice(bytes);
    padded
}

impl<'a> Interner<'a> {
    /// The number of the first `length` bytes of `bytes`; it is quicker if more follow. Equal
    /// strings with different `tag`s, which are below 8, have different numbers.
    #[inline(always)]
    pub fn number(&mut self, bytes: &'a [u8], length: usize, tag: u8) -> u32 {
        let Some(&(low_mask, high_mask)) = MASKS.get(length) else {
            return self.number_long(&bytes[..length], tag);
        };
        let word = u128::from_le_bytes(bytes.first_chunk().copied().unwrap_or_else(|| padded(bytes)));
        let low = word as u64 & low_mask;
        let high = (word >> 64) as u32 & high_mask | (0x80 | u32::from(tag) << 4 | length as u32) << 24;
        let mut at = self.home(low, high);
        loop {
            at &= self.slots.len() - 1;
            let slot = self.slots[at];
            if (slot.low ^ low) | u64::from(slot.high ^ high) == 0 {
                return slot.number;
            }
            if slot.high == 0 {
                return self.insert(at, low, high);
            }
            at += 1;
        }
    }

    #[inline(always)]
    fn home(&self, low: u64, high: u32) -> usize {
        let fold = |a: u64, b: u64| {
            let product = u128::from(a) * u128::from(b);
            product as u64 ^ (product >> 64) as u64
        };
        // One round leaves runs of like keys in runs of slots, which linear probing cannot bear.
        fold(fold(low ^ self.seeds[0], u64::from(high) ^ self.seeds[1]), 0x9e37_79b9_7f4a_7c15) as usize
    }

    #[inline]
    fn insert(&mut self, at: usize, low: u64, high: u32) -> u32 {
        self.slots[at] = ShortString { low, high, number: self.count };
        self.count += 1;
        self.free -= 1;
        if self.free == 0 {
            self.grow();
        }
        self.count - 1
    }

    #[cold]
    fn grow(&mut self) {
        let size = self.slots.len() * if self.slots.len() < SMALL_TABLE { 4 } else { 2 };
        let mut old = std::mem::replace(&mut self.slots, vec![ShortString::default(); size]);
        self.free = (size - old.len()) / 2;
        // Every second slot is empty, so they are dropped without a branch.
        let mut used = 0;
        for index in 0..old.len() {
            let slot = old[index];
            old[used] = slot;
            used += usize::from(slot.high != 0);
        }
        for &slot in &old[..used] {
            let mut at = self.home(slot.low, slot.high) & (size - 1);
            while self.slots[at].high != 0 {
                at = (at + 1) & (size - 1);
            }
            self.slots[at] = slot;
        }
    }

    fn number_long(&mut self, bytes: &'a [u8], tag: u8) -> u32 {
        // Equal bytes with different tags thus never have the same hash.
        let hash = HASHER.hash_one(bytes) as u32 ^ u32::from(tag);
        // The table takes its place from the low bits of a hash, and a filter from the high ones.
        let widen = |hash: u32| u64::from(hash) << 32 | u64::from(hash);
        let same = |known: &Long| known.hash == hash && known.bytes == bytes;
        if let Some(known) = self.long.find(widen(hash), same) {
            return known.number;
        }
        self.long
            .insert_unique(widen(hash), Long { bytes, hash, number: self.count }, |known| widen(known.hash));
        self.count += 1;
        self.count - 1
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::cases;

    #[test]
    fn numbers_are_those_of_a_plain_map() {
        cases(4, |rng| {
            let text: Vec<u8> = (0..3000).map(|_| rng.pick(b"\0\0ab")).collect();
            let mut interner = Interner::default();
            let mut map = std::collections::HashMap::new();
            for _ in 0..20_000 {
                let rest = &text[rng.below(text.len() + 1)..];
                let length = rng.below(20).min(rest.len());
                let tag = rng.below(3) as u8;
                let next = map.len() as u32;
                let expected = *map.entry((&rest[..length], tag)).or_insert(next);
                assert_eq!(interner.number(rest, length, tag), expected);
            }
        });
    }
}
