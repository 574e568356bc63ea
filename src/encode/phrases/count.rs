//! Counts adjacent pairs by grouping their positions, which is far kinder to the cache than
//! a hash table of all pairs.

/// The pair at a position that occurs nowhere else, or may not become a phrase.
pub(super) const NO_PAIR: u32 = 0;

#[derive(Clone, Copy, Default)]
pub(super) struct Pair {
    pub left: u32,
    pub right: u32,
    pub count: u32,
}

pub(super) struct PairCounter {
    /// Those that occur at least `least` times, after a placeholder for [`NO_PAIR`].
    pub pairs: Vec<Pair>,
    least: u32,
    grouped: Vec<(u32, u32)>,
    /// For each possible partner and side: its count in the current group, and its pair.
    partners: Vec<(u32, u32)>,
}

impl PairCounter {
    pub fn new(least: u32) -> PairCounter {
        PairCounter { pairs: vec![Pair::default()], least, grouped: Vec::new(), partners: Vec::new() }
    }

    /// Numbers the pairs that start at `positions`, in `pair_at`. The greater symbol of each
    /// must be among `fresh`, and all occurrences of such a pair must be listed.
    pub fn count(
        &mut self,
        text: &[u32],
        positions: impl Iterator<Item = u32> + Clone,
        fresh: std::ops::Range<u32>,
        pair_at: &mut [u32],
    ) {
        let split = |at: u32| {
            let (left, right) = (text[at as usize], text[at as usize + 1]);
            ((left.max(right) - fresh.start) as usize, left.min(right) << 1 | u32::from(left < right))
        };
        let mut ends = vec![0u32; fresh.len()];
        positions.clone().for_each(|at| ends[split(at).0] += 1);
        let total = ends.iter_mut().fold(0, |start, end| start + std::mem::replace(end, start));
        self.grouped.resize(self.grouped.len().max(total as usize), (0, 0));
        for at in positions {
            let (group, partner) = split(at);
            self.grouped[ends[group] as usize] = (at, partner);
            ends[group] += 1;
        }
        self.partners.resize(2 * fresh.end as usize, (0, NO_PAIR));
        let mut start = 0;
        for (symbol, end) in fresh.zip(ends) {
            let group = &self.grouped[std::mem::replace(&mut start, end) as usize..end as usize];
            if group.len() < self.least as usize {
                continue;
            }
            group.iter().for_each(|&(_, partner)| self.partners[partner as usize].0 += 1);
            for &(at, partner) in group {
                let (count, pair) = &mut self.partners[partner as usize];
                if *count != 0 {
                    let (left, right) =
                        if partner & 1 == 1 { (partner >> 1, symbol) } else { (symbol, partner >> 1) };
                    *pair = if *count >= self.least { self.pairs.len() as u32 } else { NO_PAIR };
                    self.pairs.extend((*count >= self.least).then_some(Pair { left, right, count: *count }));
                    *count = 0;
                }
                pair_at[at as usize] = *pair;
            }
        }
    }

    /// Counts the pairs of a text of terminals, and returns the pair at each position.
    pub fn count_all(&mut self, text: &[u32], goal: super::Goal) -> Vec<u32> {
        let mut pair_at = vec![NO_PAIR; text.len()];
        let end = goal.end.unwrap_or(super::BREAK);
        let allowed = text
            .windows(2)
            .zip(0..)
            .filter(|(pair, _)| pair[0] != end && pair[0].max(pair[1]) != super::BREAK);
        self.count(text, allowed.map(|(_, at)| at), 0..goal.terminals, &mut pair_at);
        self.grouped = Vec::new();
        pair_at
    }
}
