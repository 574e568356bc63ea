//! PhETDC: pairs of pairs, to any depth.
//!
//! The paper replaces one pair at a time through linked lists. Here each round replaces every
//! pair near the highest count in one pass over flat arrays, the better pair winning where two
//! overlap. Rounds are few, so the time is near linear. Phrases that do not pay are undone after.

use super::count::{NO_PAIR, PairCounter};
use super::{BREAK, Goal, counts, prune};
use crate::code::bits::log2;
use crate::model::codebook::Phrases;

const MOST_ROUNDS: usize = 64;

struct Rounds {
    counter: PairCounter,
    pair_at: Vec<u32>,
    /// For each pair: its priority in this round, or 0 if it must wait; and its symbol.
    chosen: Vec<(u32, u32)>,
    /// The pairs that still occur often enough.
    live: Vec<u32>,
    phrases: Phrases,
    /// How often each symbol is in the text.
    frequencies: Vec<u32>,
}

pub(super) fn choose(text: &mut Vec<u32>, goal: Goal) -> Phrases {
    let mut counter = PairCounter::new(goal.min_freq);
    let pair_at = counter.count_all(text, goal);
    let frequencies = counts(text, goal.terminals as usize);
    let mut rounds = Rounds { counter, pair_at, chosen: vec![(0, 0)], live: Vec::new(), phrases: Phrases::none(goal.terminals), frequencies };
    let (mut threshold, mut fresh) = (u32::MAX, Vec::new());
    for _ in 0..MOST_ROUNDS {
        let candidates = rounds.select(&mut threshold, text.len(), goal);
        if threshold == goal.min_freq && candidates <= text.len() / super::super::knob("STOP", 1000.0) as usize {
            break;
        }
        let first = rounds.phrases.symbols() as u32;
        rounds.replace(text, &mut fresh);
        rounds.counter.count(text, fresh.iter().copied(), first..rounds.phrases.symbols() as u32, &mut rounds.pair_at);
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
        *threshold = ((highest.min(*threshold) as f64 / super::super::knob("DIV", 3.0)) as u32).max(goal.min_freq);
        let (mut candidates, total) = (0, log2(length as u32));
        let (pmi_weight, pmi_min) = (super::super::knob("PMIW", 1.0), super::super::knob("PMIMIN", -100.0));
        self.live.retain(|&number| {
            let pair = pairs[number as usize];
            if pair.count < *threshold {
                return true;
            }
            let frequency = |symbol: u32| log2(self.frequencies[symbol as usize]);
            let information = log2(pair.count) + total - frequency(pair.left) - frequency(pair.right);
            if information < pmi_min && *threshold > goal.min_freq {
                return true;
            }
            let score = log2(pair.count) + pmi_weight * (log2((16.0 * information.max(0.0)) as u32 + 8));
            // Scrambled low bits break ties alike in every copy of a long repeat.
            self.chosen[number as usize].0 = ((score * 256.0) as u32) << 16 | number.wrapping_mul(0x9e37_79b1) >> 16 | 1;
            candidates += pair.count as usize;
            false
        });
        candidates
    }

    /// Replaces the ranked pairs, and lists in `fresh` the positions of the pairs that this makes.
    fn replace(&mut self, text: &mut Vec<u32>, fresh: &mut Vec<u32>) {
        let Rounds { counter, pair_at, chosen, phrases, frequencies, .. } = self;
        fresh.clear();
        let (mut from, mut to, mut peak) = (0, 0, 0);
        while from < text.len() {
            let pair = pair_at[from];
            let priority = chosen[pair as usize].0;
            if priority > 0 && peak <= from {
                // Along rising priorities the last pair wins, and with it every second one before.
                peak = from;
                while chosen[pair_at[peak + 1] as usize].0 > chosen[pair_at[peak] as usize].0 {
                    peak += 1;
                }
            }
            if priority == 0 || (peak - from) % 2 == 1 {
                (text[to], pair_at[to]) = (text[from], pair);
                (from, to) = (from + 1, to + 1);
                continue;
            }
            let (left, right, symbol) = (text[from], text[from + 1], &mut chosen[pair as usize].1);
            if *symbol == BREAK {
                *symbol = phrases.push([left, right]);
                frequencies.push(0);
            }
            frequencies[left as usize] -= 1;
            frequencies[right as usize] -= 1;
            frequencies[*symbol as usize] += 1;
            // A pair that was unique stays so, whatever its symbols become part of.
            if to > 0 && pair_at[to - 1] != NO_PAIR {
                counter.pairs[std::mem::replace(&mut pair_at[to - 1], NO_PAIR) as usize].count -= 1;
                fresh.push(to as u32 - 1);
            }
            if pair_at[from + 1] != NO_PAIR {
                counter.pairs[pair_at[from + 1] as usize].count -= 1;
                fresh.push(to as u32);
            }
            (text[to], pair_at[to]) = (*symbol, NO_PAIR);
            (from, to) = (from + 2, to + 1);
        }
        text.truncate(to);
        pair_at.truncate(to);
    }
}
