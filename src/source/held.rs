//! The stretches of a distant source that are in memory, or on their way.

use std::collections::{BTreeMap, VecDeque};
use std::ops::Range;

/// Stretches that do not overlap. When they pass the capacity, the oldest go.
pub(super) struct Held {
    by_start: BTreeMap<u64, HeldBytes>,
    /// The starts of those that have arrived, oldest first.
    arrivals: VecDeque<u64>,
    bytes: usize,
    capacity: usize,
}

struct HeldBytes {
    end: u64,
    /// `None` while some thread is fetching them.
    bytes: Option<Vec<u8>>,
}

impl Held {
    pub fn new(capacity: usize) -> Held {
        Held { by_start: BTreeMap::new(), arrivals: VecDeque::new(), bytes: 0, capacity }
    }

    fn overlapping(&self, range: &Range<u64>) -> impl Iterator<Item = (u64, &HeldBytes)> {
        let before = self.by_start.range(..range.start).next_back();
        let before = before.filter(|(_, stretch)| stretch.end > range.start);
        before.into_iter().chain(self.by_start.range(range.clone())).map(|(&start, stretch)| (start, stretch))
    }

    /// The parts of `range` that are neither here nor on their way.
    pub fn gaps(&self, range: &Range<u64>) -> Vec<Range<u64>> {
        let mut gaps = Vec::new();
        let mut next = range.start;
        for (start, stretch) in self.overlapping(range) {
            if next < start {
                gaps.push(next..start);
            }
            next = stretch.end;
        }
        if next < range.end {
            gaps.push(next..range.end);
        }
        gaps
    }

    pub fn is_awaited(&self, range: &Range<u64>) -> bool {
        self.overlapping(range).any(|(_, stretch)| stretch.bytes.is_none())
    }

    /// The bytes of `range`, if all of them are here.
    pub fn copy(&self, range: &Range<u64>) -> Option<Vec<u8>> {
        let mut copy = Vec::new();
        let mut next = range.start;
        for (start, stretch) in self.overlapping(range) {
            let from = next.checked_sub(start)?;
            next = stretch.end.min(range.end);
            copy.extend_from_slice(&stretch.bytes.as_ref()?[from as usize..(next - start) as usize]);
        }
        (next == range.end).then_some(copy)
    }

    /// Marks a gap as on its way. [`Held::arrive`] or [`Held::give_up`] must follow.
    pub fn expect(&mut self, gap: &Range<u64>) {
        self.by_start.insert(gap.start, HeldBytes { end: gap.end, bytes: None });
    }

    pub fn give_up(&mut self, gap: &Range<u64>) {
        self.by_start.remove(&gap.start);
    }

    pub fn arrive(&mut self, gap: &Range<u64>, bytes: Vec<u8>) {
        self.bytes += bytes.len();
        self.by_start.insert(gap.start, HeldBytes { end: gap.end, bytes: Some(bytes) });
        self.arrivals.push_back(gap.start);
        self.shrink_to(self.capacity);
    }

    pub fn bytes(&self) -> usize {
        self.bytes
    }

    /// Lets the oldest stretches go until at most `most` bytes are left.
    pub fn shrink_to(&mut self, most: usize) {
        while self.bytes > most
            && let Some(start) = self.arrivals.pop_front()
            && let Some(oldest) = self.by_start.remove(&start)
        {
            self.bytes -= (oldest.end - start) as usize;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn stretches_join_up_and_the_oldest_goes() {
        let mut held = Held::new(6);
        held.arrive(&(2..5), b"cde".to_vec());
        held.expect(&(5..7));
        assert_eq!(held.gaps(&(0..9)), [0..2, 7..9]);
        assert!(held.is_awaited(&(4..6)) && !held.is_awaited(&(3..5)));
        assert_eq!(held.copy(&(3..6)), None);
        held.arrive(&(5..7), b"fg".to_vec());
        assert_eq!(held.copy(&(3..6)).unwrap(), b"def");
        assert_eq!((held.copy(&(1..3)), held.copy(&(6..8))), (None, None));
        held.arrive(&(8..10), b"ij".to_vec());
        assert_eq!(held.gaps(&(0..10)), [0..5, 7..8]);
    }
}
