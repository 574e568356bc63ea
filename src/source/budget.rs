//! Bounds what all distant sources keep together, however many are open.

use std::collections::VecDeque;

/// The keepers of some bytes, least recently heard from first.
pub(super) struct MemoryBudget<T> {
    keepers: VecDeque<(T, usize)>,
    capacity: usize,
}

impl<T> MemoryBudget<T> {
    pub const fn new(capacity: usize) -> MemoryBudget<T> {
        MemoryBudget { keepers: VecDeque::new(), capacity }
    }

    /// Forgets the keepers for which `is_gone` is true.
    pub fn forget(&mut self, is_gone: impl Fn(&T) -> bool) {
        self.keepers.retain(|(keeper, _)| !is_gone(keeper));
    }

    /// Notes what a keeper has, and gives those who must let go of theirs to make room.
    pub fn admit(&mut self, keeper: T, bytes: usize) -> Vec<T> {
        let mut total = bytes + self.keepers.iter().map(|(_, bytes)| bytes).sum::<usize>();
        let mut evicted = Vec::new();
        while total > self.capacity
            && let Some((oldest, bytes)) = self.keepers.pop_front()
        {
            total -= bytes;
            evicted.push(oldest);
        }
        self.keepers.push_back((keeper, bytes));
        evicted
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_least_recent_keepers_make_room() {
        let mut budget = MemoryBudget::new(10);
        assert!(budget.admit('a', 4).is_empty() && budget.admit('b', 4).is_empty());
        budget.forget(|&keeper| keeper == 'a');
        assert!(budget.admit('a', 5).is_empty());
        assert_eq!(budget.admit('c', 2), ['b']);
        assert_eq!(budget.admit('d', 11), ['a', 'c']);
    }
}
