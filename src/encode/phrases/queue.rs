//! The pairs that may become phrases, each with its positions, by falling count.

use super::Goal;
use crate::code::entropy::log2;

/// Counts within one step of an octave are taken as equal. Finer steps gain no size, and send more
/// pairs back to wait after losing a few occurrences.
const STEPS_IN_AN_OCTAVE: f64 = 2.0;
/// Takes the positions of pairs that are too rare, so that sorting them needs no branch.
const DISCARD: u32 = 0;
/// So many positions can be read from the start of any pair's.
pub(super) const OVERSHOOT: usize = 8;

#[derive(Clone, Copy)]
pub(super) struct Pair {
    pub left: u32,
    pub right: u32,
    /// Its stretch of [`PairQueue::positions`].
    pub first: u32,
    pub count: u32,
}

impl Pair {
    pub fn range(self) -> std::ops::Range<usize> {
        self.first as usize..self.first as usize + self.count as usize
    }
}

/// One occurrence of a pair whose other symbol is known.
#[derive(Clone, Copy, Default)]
pub(super) struct PairSite {
    pub symbol: u32,
    /// Where the pair starts.
    pub at: u32,
}

pub(super) struct PairQueue {
    /// Where each pair was when last looked at, in rising order. It can only have lost some since.
    pub positions: Vec<u32>,
    /// The start of the positions that no pair has taken.
    taken: usize,
    least: u32,
    buckets: Vec<Vec<Pair>>,
    /// By symbol, while neighbours are sorted: its count, and then where its next position goes.
    slots: Vec<u32>,
    distinct: Vec<u32>,
    frequent: Vec<(u32, u32)>,
}

#[inline]
pub(super) fn bucket_of(count: u32) -> usize {
    (STEPS_IN_AN_OCTAVE * log2(count)) as usize
}

impl PairQueue {
    /// The pairs of a text of terminals, which have these `frequencies`.
    pub fn new(text: &[u32], frequencies: &[u32], goal: Goal) -> PairQueue {
        let mut queue = PairQueue {
            // Most texts go on to make about half as many positions again.
            positions: Vec::with_capacity(text.len() + text.len() / 2),
            taken: DISCARD as usize + 1,
            least: goal.min_freq,
            buckets: vec![Vec::new(); bucket_of(text.len() as u32) + 1],
            slots: Vec::new(),
            distinct: Vec::new(),
            frequent: Vec::new(),
        };
        // Sorting by the left symbol is far kinder to the cache than a hash table of all pairs.
        let mut next = Vec::with_capacity(frequencies.len());
        let mut total = 0;
        for &frequency in frequencies {
            next.push(total);
            total += frequency;
        }
        let mut by_left = vec![PairSite::default(); total as usize];
        for (two, at) in text.windows(2).zip(0..) {
            if let Some(next) = next.get_mut(two[0] as usize) {
                // A break is counted as the symbol after the last.
                by_left[*next as usize] = PairSite { symbol: two[1].min(goal.terminals), at };
                *next += 1;
            }
        }
        let mut start = 0;
        for (left, end) in (0..).zip(next) {
            let rights = &by_left[start..end as usize];
            start = end as usize;
            if rights.len() >= goal.min_freq as usize && Some(left) != goal.end {
                let pair_with = |right| (right < goal.terminals).then_some([left, right]);
                queue.add(rights, goal.terminals as usize + 1, pair_with);
            }
        }
        queue
    }

    #[inline]
    pub fn push(&mut self, pair: Pair) {
        self.buckets[bucket_of(pair.count)].push(pair);
    }

    /// Takes all the pairs of the highest bucket, and tells its number.
    pub fn pop(&mut self) -> Option<(usize, Vec<Pair>)> {
        let bucket = self.buckets.iter().rposition(|pairs| !pairs.is_empty())?;
        Some((bucket, std::mem::take(&mut self.buckets[bucket])))
    }

    /// Sorts the `neighbours` of one symbol, which are below `symbols`, and queues each pair that is
    /// frequent enough. `pair_with` gives the pair that a neighbour makes, if it may be a phrase.
    pub fn add(
        &mut self,
        neighbours: &[PairSite],
        symbols: usize,
        pair_with: impl Fn(u32) -> Option<[u32; 2]>,
    ) {
        let frequent = self.count(neighbours, symbols);
        if frequent == 0 {
            return;
        }
        let frequent = &self.frequent[..frequent];
        let slots = &mut self.slots[..];
        for &(symbol, count) in frequent {
            // Positions are found by 32 bits, which only the largest segment could use up.
            let fits = self.taken + (count as usize) < u32::MAX as usize;
            if let Some([left, right]) = pair_with(symbol).filter(|_| fits) {
                slots[symbol as usize] = self.taken as u32;
                self.buckets[bucket_of(count)].push(Pair { left, right, first: self.taken as u32, count });
                self.taken += count as usize;
            }
        }
        grow(&mut self.positions, self.taken + OVERSHOOT);
        let positions = &mut self.positions[..];
        for neighbour in neighbours {
            let slot = &mut slots[neighbour.symbol as usize];
            let next = *slot;
            *slot = next + u32::from(next != DISCARD);
            positions[next as usize] = neighbour.at;
        }
        for &(symbol, _) in frequent {
            slots[symbol as usize] = 0;
        }
    }

    /// Lists the frequent symbols among `neighbours` with their counts, and returns how many they are.
    /// Whether a symbol is new or frequent is a coin toss, so each is written and then kept or not.
    fn count(&mut self, neighbours: &[PairSite], symbols: usize) -> usize {
        grow(&mut self.slots, symbols);
        grow(&mut self.distinct, neighbours.len().min(symbols + 1));
        let slots = &mut self.slots[..];
        let distinct = &mut self.distinct[..];
        let mut found = 0;
        for neighbour in neighbours {
            let slot = &mut slots[neighbour.symbol as usize];
            let count = *slot;
            *slot = count + 1;
            distinct[found] = neighbour.symbol;
            found += usize::from(count == 0);
        }
        grow(&mut self.frequent, found);
        let frequent = &mut self.frequent[..];
        let mut kept = 0;
        for &symbol in &distinct[..found] {
            let count = std::mem::replace(&mut slots[symbol as usize], DISCARD);
            frequent[kept] = (symbol, count);
            kept += usize::from(count >= self.least);
        }
        kept
    }
}

/// Makes `items` at least `length` long, and a little more so that this is seldom needed.
#[inline]
pub(super) fn grow<T: Clone + Default>(items: &mut Vec<T>, length: usize) {
    if items.len() < length {
        items.resize(length + 256, T::default());
    }
}
