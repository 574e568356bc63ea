//! PhETDC: pairs of pairs, to any depth.
//!
//! The paper replaces one pair at a time through linked lists. Here each round replaces every
//! pair near the highest count in one pass over flat arrays, the better pair winning where two
//! overlap. Rounds are few, so the time is near linear. Phrases that do not pay are undone after.

use super::count::{NO_PAIR, Pair, PairCounter};
use super::{BREAK, Goal, counts, prune};
use crate::code::bits::log2;
use crate::model::codebook::Phrases;

const MOST_ROUNDS: usize = 64;

/// Positions handled at a time, in several short passes whose cache misses overlap.
const STRETCH: usize = 2048;

/// A ranked pair in the text.
#[derive(Clone, Copy)]
struct Site {
    at: u32,
    priority: u32,
}

struct Rounds {
    counter: PairCounter,
    pair_at: Vec<u32>,
    /// For each pair: its priority in this round, or 0 if it must wait; and its symbol.
    chosen: Vec<(u32, u32)>,
    /// Whether each pair is ranked in this round: a bit, so that the scan for them stays in cache.
    ranked: Vec<u64>,
    /// The pairs that still occur often enough.
    live: Vec<u32>,
    /// The end of the stretch being replaced, and the pairs that lost an occurrence in it.
    scanned: usize,
    broken: Vec<u32>,
    phrases: Phrases,
    /// How often each symbol is in the text.
    frequencies: Vec<u32>,
}

pub(super) fn choose(text: &mut Vec<u32>, goal: Goal) -> Phrases {
    let mut counter = PairCounter::new(goal.min_freq);
    let pair_at = counter.count_all(text, goal);
    let frequencies = counts(text, goal.terminals as usize);
    let mut rounds = Rounds {
        counter,
        pair_at,
        chosen: vec![(0, 0)],
        ranked: Vec::new(),
        live: Vec::new(),
        scanned: 0,
        broken: Vec::new(),
        phrases: Phrases::none(goal.terminals),
        frequencies,
    };
    let (mut threshold, mut fresh) = (u32::MAX, Vec::new());
    for _ in 0..MOST_ROUNDS {
        let candidates = rounds.select(&mut threshold, text.len(), goal);
        if threshold == goal.min_freq && candidates <= text.len() / 400 {
            break;
        }
        let first = rounds.phrases.symbols() as u32;
        rounds.replace(text, &mut fresh);
        rounds.counter.count(
            text,
            fresh.iter().copied(),
            first..rounds.phrases.symbols() as u32,
            &mut rounds.pair_at,
        );
    }
    let phrases = rounds.phrases;
    drop((rounds.counter, rounds.pair_at, rounds.chosen));
    prune::prune(&phrases, text, goal.price)
}

impl Rounds {
    /// Lowers the threshold and ranks the pairs that reach it. Returns their occurrences.
    fn select(&mut self, threshold: &mut u32, length: usize, goal: Goal) -> usize {
        let pairs = &self.counter.pairs;
        self.live.extend(self.chosen.len() as u32..pairs.len() as u32);
        self.chosen.resize(pairs.len(), (0, BREAK));
        self.live.retain(|&pair| pairs[pair as usize].count >= goal.min_freq);
        let highest = self.live.iter().map(|&pair| pairs[pair as usize].count).max().unwrap_or(0);
        *threshold = (highest.min(*threshold) / 3).max(goal.min_freq);
        let (mut candidates, total) = (0, log2(length as u32));
        self.ranked.clear();
        self.ranked.resize(pairs.len().div_ceil(64), 0);
        self.live.retain(|&number| {
            let pair = pairs[number as usize];
            if pair.count < *threshold {
                return true;
            }
            let frequency = |symbol: u32| log2(self.frequencies[symbol as usize]);
            let information = log2(pair.count) + total - frequency(pair.left) - frequency(pair.right);
            let score = log2(pair.count) + log2((16.0 * information.max(0.0)) as u32 + 8);
            self.ranked[number as usize / 64] |= 1 << (number % 64);
            // Scrambled low bits break ties alike in every copy of a long repeat.
            self.chosen[number as usize].0 =
                ((score * 256.0) as u32) << 16 | number.wrapping_mul(0x9e37_79b1) >> 16 | 1;
            candidates += pair.count as usize;
            false
        });
        candidates
    }

    /// Replaces the ranked pairs, and lists in `fresh` the positions of the pairs that this makes.
    fn replace(&mut self, text: &mut Vec<u32>, fresh: &mut Vec<u32>) {
        let (mut from, mut to) = (0, 0);
        fresh.clear();
        let mut sites = Vec::new();
        while from < text.len() {
            self.find_sites(from, &mut sites);
            for site in &sites {
                let at = site.at as usize;
                shift(text, &mut self.pair_at, from..at, to);
                to += at - from;
                let symbol = self.symbol_of(self.pair_at[at]);
                // A pair that was unique stays so, whatever its symbols become part of.
                let before =
                    if to > 0 { std::mem::replace(&mut self.pair_at[to - 1], NO_PAIR) } else { NO_PAIR };
                for (broken, position) in
                    [(before, (to as u32).wrapping_sub(1)), (self.pair_at[at + 1], to as u32)]
                {
                    fresh.push(position);
                    fresh.truncate(fresh.len() - usize::from(broken == NO_PAIR));
                    self.broken.push(broken);
                }
                (text[to], self.pair_at[to]) = (symbol, NO_PAIR);
                (from, to) = (at + 2, to + 1);
            }
            for broken in self.broken.drain(..) {
                let count = &mut self.counter.pairs[broken as usize].count;
                *count = count.wrapping_sub(1);
            }
            let end = self.scanned.max(from);
            shift(text, &mut self.pair_at, from..end, to);
            (from, to) = (end, to + end - from);
        }
        text.truncate(to);
        self.pair_at.truncate(to);
    }

    /// Finds where to replace pairs, from `from` up to `self.scanned`.
    fn find_sites(&mut self, from: usize, sites: &mut Vec<Site>) {
        let is_ranked = |pair: u32| self.ranked[pair as usize / 64] >> (pair % 64) & 1;
        // The stretch ends at a pair that is not ranked, so that no choice reaches past it.
        let rest = &self.pair_at[self.pair_at.len().min(from + STRETCH) - 1..];
        self.scanned = self.pair_at.len() - rest.len()
            + rest.iter().take_while(|&&pair| is_ranked(pair) == 1).count()
            + 1;
        sites.clear();
        for (start, pairs) in (from as u32..).step_by(64).zip(self.pair_at[from..self.scanned].chunks(64)) {
            let mut flags = pairs.iter().rev().fold(0, |flags, &pair| flags << 1 | is_ranked(pair));
            while flags != 0 {
                sites.push(Site { at: start + flags.trailing_zeros(), priority: 0 });
                flags &= flags - 1;
            }
        }
        sites
            .iter_mut()
            .for_each(|site| site.priority = self.chosen[self.pair_at[site.at as usize] as usize].0);
        // Along rising priorities the last pair wins, and with it every second one before.
        let mut next = Site { at: u32::MAX, priority: 0 };
        let mut next_wins = false;
        for site in sites.iter_mut().rev() {
            let loses = (site.at + 1 == next.at) & (next.priority > site.priority) & next_wins;
            (next, next_wins) = (*site, !loses);
            site.priority = u32::from(!loses);
        }
        let (mut free, mut kept) = (0, 0);
        for index in 0..sites.len() {
            let site = sites[index];
            let taken = (site.priority > 0) & (site.at >= free);
            sites[kept] = site;
            (free, kept) = (if taken { site.at + 2 } else { free }, kept + usize::from(taken));
        }
        sites.truncate(kept);
    }

    /// The symbol of a pair, for one more use.
    #[inline]
    fn symbol_of(&mut self, pair: u32) -> u32 {
        let symbol = &mut self.chosen[pair as usize].1;
        if *symbol == BREAK {
            let Pair { left, right, count } = self.counter.pairs[pair as usize];
            *symbol = self.phrases.push([left, right]);
            // Near enough, although overlaps will take some of its occurrences.
            [left, right].into_iter().for_each(|part| {
                self.frequencies[part as usize] = self.frequencies[part as usize].saturating_sub(count).max(2)
            });
            self.frequencies.push(count);
        }
        *symbol
    }
}

/// Moves a stretch of both arrays down to `to`.
#[inline(always)]
fn shift(text: &mut [u32], pair_at: &mut [u32], from: std::ops::Range<usize>, to: usize) {
    for array in [text, pair_at] {
        // Most stretches are short, and may overshoot once the gap is wide enough.
        if from.len() <= 8 && from.start >= to + 8 && from.start + 8 <= array.len() {
            array.copy_within(from.start..from.start + 8, to);
        } else {
            array.copy_within(from.clone(), to);
        }
    }
}
