//! PhETDC: pairs of pairs, to any depth.
//!
//! The most frequent pair goes first, as in the paper. But counts are not kept up to date: each
//! pair has a list of positions, which is checked when its turn comes. A pair that always has the
//! same neighbour takes it in at once, so a long repeat is one step. Phrases that do not pay are
//! undone after.

use super::gapped::Gapped;
use super::price::SURELY_PAYS;
use super::queue::{OVERSHOOT, Pair, PairQueue, PairSite, bucket_of, grow};
use super::{BREAK, Goal, Price, counts, prune};
use crate::code::entropy::log2;
use crate::model::codebook::Phrases;

/// Rare pairs, and positions of a frequent one, whose text is fetched together.
const PAIRS_AT_ONCE: usize = 16;
const POSITIONS_AT_ONCE: usize = 128;
/// A pair with more uses is made a phrase even if it does not pay, as it may lead to one that does.
const RARE: u32 = 8;

/// One occurrence of the phrase in the making.
#[derive(Clone, Copy, Default)]
struct Site {
    start: u32,
    /// Where its second part is, and the symbol after its last.
    second: u32,
    end: u32,
}

struct PhraseBuilder<'a> {
    text: Gapped<'a>,
    goal: Goal,
    queue: PairQueue,
    phrases: Phrases,
    /// By symbol: how often it is in the text and in phrases, and whether it ends a value.
    frequencies: Vec<u32>,
    ends_value: Vec<bool>,
    /// The sum of the frequencies.
    length: u32,
    parts: Vec<u32>,
    /// The neighbours of the latest phrase.
    lefts: Vec<PairSite>,
    rights: Vec<PairSite>,
}

pub(super) fn choose(text: &mut Vec<u32>, goal: Goal) -> Phrases {
    let frequencies = counts(text, goal.terminals as usize);
    let mut builder = PhraseBuilder {
        queue: PairQueue::new(text, &frequencies, goal),
        frequencies,
        ends_value: (0..goal.terminals).map(|terminal| Some(terminal) == goal.end).collect(),
        length: text.len() as u32,
        text: Gapped(text),
        goal,
        phrases: Phrases::none(goal.terminals),
        parts: Vec::new(),
        lefts: Vec::new(),
        rights: Vec::new(),
    };
    let mut sites = Vec::new();
    while let Some((bucket, pairs)) = builder.queue.pop() {
        for batch in pairs.chunks(PAIRS_AT_ONCE) {
            builder.fetch(batch);
            for &pair in batch {
                builder.consider(pair, bucket, &mut sites);
            }
        }
    }
    let PhraseBuilder { text: gapped, phrases, frequencies, queue, lefts, rights, .. } = builder;
    drop((queue, lefts, rights, sites));
    let length = gapped.close_gaps();
    text.truncate(length);
    prune::prune(&phrases, frequencies, text, goal.price)
}

impl PhraseBuilder<'_> {
    /// Brings the text around the rare ones among `pairs` into the cache.
    fn fetch(&self, pairs: &[Pair]) {
        let mut positions = [0; PAIRS_AT_ONCE * OVERSHOOT];
        let mut count = 0;
        for pair in pairs.iter().filter(|pair| pair.count as usize <= OVERSHOOT) {
            positions[count..][..OVERSHOOT]
                .copy_from_slice(&self.queue.positions[pair.first as usize..][..OVERSHOOT]);
            count += pair.count as usize;
        }
        self.text.fetch(&positions[..count]);
    }

    /// Makes a phrase of a pair from this `bucket`, unless it has become rarer or cannot pay.
    fn consider(&mut self, pair: Pair, bucket: usize, sites: &mut Vec<Site>) {
        grow(sites, pair.count as usize);
        let count = self.find_sites(pair, sites);
        if count < self.goal.min_freq {
            return;
        }
        let sites = &mut sites[..count as usize];
        if bucket_of(count) < bucket {
            let pair = Pair { count, ..pair };
            for (position, site) in self.queue.positions[pair.range()].iter_mut().zip(sites) {
                *position = site.start;
            }
            self.queue.push(pair);
            return;
        }
        self.parts.clear();
        self.parts.extend([pair.right, pair.left]);
        self.extend_left(sites);
        self.parts.reverse();
        self.extend_right(sites);
        if self.may_pay(count) {
            let symbol = self.replace(sites);
            // A neighbour at every site is already taken in, so any other is at fewer.
            if count > self.goal.min_freq {
                self.queue_neighbours(symbol, sites.len());
            }
        }
    }

    /// Lists where a pair still is, without overlaps, and returns how often that is.
    #[inline(always)]
    fn find_sites(&self, pair: Pair, sites: &mut [Site]) -> u32 {
        let mut count = 0;
        for chunk in self.queue.positions[pair.range()].chunks(POSITIONS_AT_ONCE) {
            if chunk.len() > OVERSHOOT {
                self.text.fetch(chunk);
            }
            for &start in chunk {
                let second = self.text.after(start);
                sites[count] = Site { start, second, end: self.text.after(second) };
                count +=
                    usize::from((self.text.get(start) == pair.left) & (self.text.get(second) == pair.right));
            }
        }
        // In a run of one symbol, every second pair is kept.
        if pair.left == pair.right {
            let found = std::mem::take(&mut count);
            for index in 0..found {
                if count == 0 || sites[count - 1].second != sites[index].start {
                    sites[count] = sites[index];
                    count += 1;
                }
            }
        }
        count as u32
    }

    /// Whether a phrase may go on after `symbol`.
    #[inline]
    fn may_precede(&self, symbol: u32) -> bool {
        self.ends_value.get(symbol as usize) == Some(&false)
    }

    /// Takes in the symbols that come before every site, adding them to `parts` from right to left.
    #[inline]
    fn extend_left(&mut self, sites: &mut [Site]) {
        loop {
            let before = |site: &Site| self.text.get(self.text.before(site.start));
            let symbol = before(&sites[0]);
            let shared = sites.windows(2).all(|two| before(&two[1]) == symbol && two[0].end != two[1].start);
            if !shared || !self.may_precede(symbol) {
                return;
            }
            self.parts.push(symbol);
            for site in &mut *sites {
                site.second = site.start;
                site.start = self.text.before(site.start);
            }
        }
    }

    /// Takes in the symbols that come after every site.
    #[inline]
    fn extend_right(&mut self, sites: &mut [Site]) {
        loop {
            let symbol = self.text.get(sites[0].end);
            let shared =
                sites.windows(2).all(|two| self.text.get(two[1].end) == symbol && two[0].end != two[1].start);
            if !shared || symbol == BREAK || !self.may_precede(self.parts[self.parts.len() - 1]) {
                return;
            }
            self.parts.push(symbol);
            for site in &mut *sites {
                site.end = self.text.after(site.end);
            }
        }
    }

    /// Whether a phrase of `parts` that is used `count` times is worth making.
    #[inline]
    fn may_pay(&self, count: u32) -> bool {
        if self.goal.price == Price::Bytes || count > RARE || self.parts.len() >= SURELY_PAYS {
            return true;
        }
        let total = log2(self.length);
        let spelt: f64 = self.parts.iter().map(|&part| total - log2(self.frequencies[part as usize])).sum();
        // Its entry spells the parts once.
        f64::from(count - 1) * spelt > f64::from(count) * (total - log2(count))
    }

    /// Makes a phrase of `parts`, and puts it at the `sites`.
    fn replace(&mut self, sites: &[Site]) -> u32 {
        let count = sites.len() as u32;
        let symbol = self.phrases.push(self.parts.iter().copied());
        for &part in &self.parts {
            self.frequencies[part as usize] -= count - 1;
        }
        self.frequencies.push(count);
        self.length = self.length + count - (count - 1) * self.parts.len() as u32;
        self.ends_value.push(self.ends_value[self.parts[self.parts.len() - 1] as usize]);
        grow(&mut self.lefts, sites.len());
        grow(&mut self.rights, sites.len());
        // A break is counted as the symbol after the last.
        let beyond = symbol + 1;
        let mut previous_end = BREAK;
        let middle = self.parts.len() - 2;
        let mut text = Gapped(&mut *self.text.0);
        let lefts = &mut self.lefts[..sites.len()];
        let rights = &mut self.rights[..sites.len()];
        for (index, site) in sites.iter().enumerate() {
            let mut at = site.second;
            for _ in 0..middle {
                let next = text.after(at);
                text.erase(at);
                at = next;
            }
            text.erase(at);
            text.put(site.start, site.end, symbol);
            let before = text.before(site.start);
            lefts[index] = PairSite { symbol: text.get(before).min(beyond), at: before };
            rights[index] = PairSite { symbol: text.get(site.end).min(beyond), at: site.start };
            if site.start == previous_end {
                rights[index - 1].symbol = symbol;
            }
            previous_end = site.end;
        }
        symbol
    }

    /// Queues the pairs that a new symbol makes with its `count` neighbours on each side.
    fn queue_neighbours(&mut self, symbol: u32, count: usize) {
        let ends_value = &self.ends_value;
        let with_break = symbol as usize + 2;
        // A pair of the new symbol with itself is left to the other side.
        self.queue.add(&self.lefts[..count], with_break, |left| {
            (left < symbol && !ends_value[left as usize]).then_some([left, symbol])
        });
        if !ends_value[symbol as usize] {
            self.queue
                .add(&self.rights[..count], with_break, |right| (right <= symbol).then_some([symbol, right]));
        }
    }
}
