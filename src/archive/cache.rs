//! The opened segments that an archive's threads and queries share.

use std::collections::VecDeque;
use std::sync::{Arc, Mutex, PoisonError};

use crate::code::page::Lazy;
use crate::error::Result;

/// The original bytes that the kept segments may stand for. What a segment loads on demand
/// (codebooks, vocabularies, groups) grows with its text, and is mostly a fraction of it.
pub(super) const CAPACITY: u64 = 288 << 20;
/// What even the smallest segment counts as, for its tables.
const LEAST_WEIGHT: u64 = 1 << 20;

struct Kept<T> {
    number: usize,
    weight: u64,
    slot: Arc<Lazy<Arc<T>>>,
}

/// Keeps the most recently used values. One that is dropped lives on while somebody uses it.
pub(crate) struct SegmentCache<T> {
    /// The most recently used first.
    kept: Mutex<VecDeque<Kept<T>>>,
}

impl<T> Default for SegmentCache<T> {
    fn default() -> Self {
        SegmentCache { kept: Mutex::default() }
    }
}

impl<T> SegmentCache<T> {
    /// The value for a segment of `length` original bytes. Threads that want the same one wait
    /// for a single `load`, and hold up no others. A failure is not kept.
    pub fn get(&self, number: usize, length: u64, load: impl FnOnce() -> Result<T>) -> Result<Arc<T>> {
        let slot = self.slot(number, length.max(LEAST_WEIGHT));
        slot.get(|| load().map(Arc::new)).cloned()
    }

    /// Stops keeping a value, which then goes as soon as its users are done.
    pub fn forget(&self, number: usize) {
        self.kept.lock().unwrap_or_else(PoisonError::into_inner).retain(|entry| entry.number != number);
    }

    fn slot(&self, number: usize, weight: u64) -> Arc<Lazy<Arc<T>>> {
        let mut kept = self.kept.lock().unwrap_or_else(PoisonError::into_inner);
        let place = kept.iter().position(|entry| entry.number == number);
        let entry = match place.and_then(|place| kept.remove(place)) {
            Some(entry) => entry,
            None => Kept { number, weight, slot: Arc::default() },
        };
        let slot = entry.slot.clone();
        kept.push_front(entry);

        let mut total: u64 = kept.iter().map(|entry| entry.weight).sum();
        let mut dropped = Vec::new();
        while total > CAPACITY && kept.len() > 1 {
            let Some(oldest) = kept.pop_back() else { break };
            total -= oldest.weight;
            dropped.push(oldest);
        }
        // Freeing a segment takes a while, so the lock goes first.
        drop(kept);
        slot
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::error::damaged;

    #[test]
    fn the_least_recently_used_goes_first() {
        let cache = SegmentCache::default();
        let mut loaded = Vec::new();
        for number in [0, 1, 0, 2, 0, 1] {
            let value = cache.get(number, CAPACITY / 2, || {
                loaded.push(number);
                Ok(number)
            });
            assert_eq!(*value.unwrap(), number);
        }
        assert_eq!(loaded, [0, 1, 2, 1]);
    }

    #[test]
    fn a_forgotten_value_belongs_to_its_users_alone() {
        let cache = SegmentCache::default();
        let value = cache.get(0, 1, || Ok(7)).unwrap();
        cache.forget(0);
        assert_eq!(Arc::strong_count(&value), 1);
    }

    #[test]
    fn a_failure_is_tried_again() {
        let cache = SegmentCache::default();
        assert!(cache.get(0, 1, || Err(damaged("once"))).is_err());
        assert_eq!(*cache.get(0, 1, || Ok(7)).unwrap(), 7);
    }
}
