//! Finds columns that another column predicts, by equality or through a map.
//!
//! Every pair is tried on a sample, the best few are costed in full, and a link is kept only
//! if it really is smaller. A source is never itself a link.

use rayon::prelude::*;

use super::plan::{ColumnPlan, Distinct, plan, plan_inner, write_increments};
use super::sequence;
use crate::code::entropy::entropy;
use crate::code::page::Sink;
use crate::column::Coding;
use crate::options::Options;
use crate::structure::parsed::Span;
use crate::structure::route::RawColumn;
use crate::wire::Put;

/// Only the largest columns are paired, as the time goes by the square of their number.
const MOST_COLUMNS: usize = 64;
/// Fewer values cannot pay for a link's codebook.
const FEWEST_VALUES: usize = 64;
/// With a source so many times longer, the steps cost as much as the values that they spare.
const LONGEST_SOURCE: usize = 16;
/// One so many times shorter predicts only runs, which phrases find as well.
const SHORTEST_SOURCE: usize = 64;
/// A map can only spare repeats, so at most this share of the target's values may be distinct.
const MOST_DISTINCT: f64 = 0.8;

/// The values that a link is tried on.
const SAMPLE: usize = 1000;
/// After so many tries, a link is given up once fewer than one in so many hit.
const FEWEST_TRIES: u32 = 48;
const TRIES_FOR_A_COPY: u32 = 8;
const TRIES_FOR_A_MAP: u32 = 2;
/// Misses that every link starts with, so that a few lucky tries do not score well.
const DOUBT: u32 = 4;
/// Equality has no map to pay for, so its score counts so many times.
const COPY_WEIGHT: f64 = 2.0;
/// The best so many links to a target are costed in full, if they score above this.
const CANDIDATES: usize = 3;
const LEAST_SCORE: f64 = 0.25;
/// About what a link's description and models take, in bytes.
const LEAST_GAIN: f64 = 64.0;
/// A source serves a target only if it gains this share of what the best one would.
const NEAR_BEST: f64 = 0.8;
/// A reader holds a map whole, within the segment's limit, so it may be only so many times its column.
const LARGEST_MAP: usize = 2;

pub(super) struct PlannedColumn<'a> {
    pub raw: &'a RawColumn,
    pub distinct: Distinct,
    pub plan: ColumnPlan,
}

impl<'a> PlannedColumn<'a> {
    pub fn new(raw: &'a RawColumn, options: &Options) -> Self {
        let distinct = Distinct::new(&raw.values, &raw.text);
        PlannedColumn { plan: plan(&raw.values, &distinct, &raw.text, options), raw, distinct }
    }

    fn len(&self) -> usize {
        self.raw.values.len()
    }

    #[inline]
    fn equals(&self, index: usize, other: &PlannedColumn, at: usize) -> bool {
        let own = self.raw.values[index].of(&self.raw.text);
        let theirs = other.raw.values[at].of(&other.raw.text);
        // The last byte settles most comparisons without a call.
        own.last() == theirs.last() && own == theirs
    }
}

#[derive(Clone, Copy)]
struct Candidate {
    target: usize,
    source: usize,
    /// The source's value comes after the target's, rather than before.
    ahead: bool,
    mapped: bool,
}

/// What a link would store.
struct Prediction {
    steps: Vec<u32>,
    misses: Vec<Span>,
    /// For each entry of the source, an entry of the target.
    map: Vec<u32>,
}

/// What each entry of a source last went with, in the trial that has this number.
#[derive(Default)]
struct Pairings {
    trial: u32,
    latest: Vec<(u32, u32)>,
}

struct LinkFinder<'a> {
    columns: &'a [PlannedColumn<'a>],
}

impl LinkFinder<'_> {
    /// Pairs the target's values from `first` on with the nearest value of the source.
    fn align(&self, link: Candidate, first: usize) -> impl Iterator<Item = (usize, usize)> {
        let targets = &self.columns[link.target].raw.places[..];
        let sources = &self.columns[link.source].raw.places[..];
        let mut after = sources.partition_point(|&place| place < targets[first]);
        (first..targets.len()).map(move |index| {
            let is_before = |at: usize| sources.get(at).is_some_and(|&place| place < targets[index]);
            // Most steps are 0 or 1, in no order that a branch could learn.
            after += usize::from(is_before(after));
            while is_before(after) {
                after += 1;
            }
            (index, if link.ahead { after.min(sources.len() - 1) } else { after.saturating_sub(1) })
        })
    }

    /// The share of a sample that the link predicts; 0 as soon as that looks hopeless.
    fn score(&self, link: Candidate, pairings: &mut Pairings) -> f64 {
        let target = &self.columns[link.target];
        let source = &self.columns[link.source];
        if link.mapped && pairings.latest.len() < source.distinct.entries.len() {
            pairings.latest.resize(source.distinct.entries.len(), (0, 0));
        }
        pairings.trial += 1;
        let patience = if link.mapped { TRIES_FOR_A_MAP } else { TRIES_FOR_A_COPY };
        let mut tries = 0;
        let mut hits = 0;
        for (index, at) in self.align(link, target.len().saturating_sub(SAMPLE) / 2).take(SAMPLE) {
            if link.mapped {
                let now = (pairings.trial, target.distinct.numbers[index]);
                let before =
                    std::mem::replace(&mut pairings.latest[source.distinct.numbers[at] as usize], now);
                tries += u32::from(before.0 == now.0);
                hits += u32::from(before == now);
            } else {
                tries += 1;
                hits += u32::from(target.equals(index, source, at));
            }
            if tries >= FEWEST_TRIES && hits * patience < tries {
                return 0.0;
            }
        }
        f64::from(hits) / f64::from(tries + DOUBT)
    }

    /// For each entry of the source, the target's entry that wins a majority vote among `pairs`.
    fn vote(&self, link: Candidate, pairs: &[(u32, u32)]) -> Vec<u32> {
        let mut votes = vec![(0, 0u32); self.columns[link.source].distinct.entries.len()];
        for &(at, number) in pairs {
            let (leader, lead) = &mut votes[self.columns[link.source].distinct.numbers[at as usize] as usize];
            *leader = if *lead == 0 { number } else { *leader };
            *lead = if *leader == number { *lead + 1 } else { *lead - 1 };
        }
        votes.into_iter().map(|(leader, _)| leader).collect()
    }

    fn predict(&self, link: Candidate) -> Prediction {
        let target = &self.columns[link.target];
        let source = &self.columns[link.source];
        // For each value of the target: its place in the source, and its own entry.
        let pairs: Vec<(u32, u32)> =
            self.align(link, 0).map(|(index, at)| (at as u32, target.distinct.numbers[index])).collect();
        let map = if link.mapped { self.vote(link, &pairs) } else { Vec::new() };
        let mut steps = vec![0; pairs.len()];
        let mut misses = Vec::new();
        let mut position = 0;
        for (index, (&(at, number), step)) in pairs.iter().zip(&mut steps).enumerate() {
            let hit = if link.mapped {
                map[source.distinct.numbers[at as usize] as usize] == number
            } else {
                target.equals(index, source, at as usize)
            };
            if hit {
                *step = at - position + 1;
                position = at;
            } else {
                misses.push(target.raw.values[index]);
            }
        }
        Prediction { steps, misses, map }
    }

    /// The bytes that a link is likely to save.
    fn gain(&self, link: Candidate) -> f64 {
        let Prediction { steps, misses, map } = self.predict(link);
        let target = &self.columns[link.target];
        let entries = &target.distinct.entries;
        let map_bytes: usize = map.iter().map(|&entry| entries[entry as usize].length as usize).sum();
        if map_bytes > LARGEST_MAP * target.raw.text.len() {
            return 0.0;
        }
        let mut step_counts = [0; 256];
        for &step in &steps {
            step_counts[step.min(255) as usize] += 1;
        }
        let mut bits = entropy(step_counts);
        if link.mapped {
            // A map is a table: one index stands for every first use.
            let mut uses = vec![0u32; entries.len()];
            for &entry in &map {
                uses[entry as usize] += 1;
            }
            let fresh = uses.iter().filter(|&&count| count > 0).count() as u32;
            bits += entropy(uses.into_iter().map(|count| count.saturating_sub(1)).chain([fresh]));
        }
        let spared = if link.mapped { target.plan.head_size() } else { target.plan.estimate() };
        spared as f64 * (1.0 - misses.len() as f64 / steps.len() as f64) - bits / 8.0
    }

    fn candidates(&self, target: usize, sources: &[usize]) -> Vec<(f64, Candidate)> {
        let own = &self.columns[target];
        let repeats = (own.distinct.entries.len() as f64) < MOST_DISTINCT * own.len() as f64;
        let mut scored = Vec::new();
        let mut pairings = Pairings::default();
        for &source in sources.iter().filter(|&&source| source != target) {
            let other = &self.columns[source];
            if other.len() > LONGEST_SOURCE * own.len() || own.len() > SHORTEST_SOURCE * other.len() {
                continue;
            }
            // A source with under half as many entries cannot tell the target's apart.
            let may_map = repeats
                && other.plan.is_table()
                && 2 * other.distinct.entries.len() >= own.distinct.entries.len();
            for (ahead, mapped) in [(false, false), (true, false), (false, true), (true, true)] {
                if mapped && !may_map {
                    continue;
                }
                let link = Candidate { target, source, ahead, mapped };
                let score = self.score(link, &mut pairings) * if mapped { 1.0 } else { COPY_WEIGHT };
                if score > LEAST_SCORE {
                    scored.push((score, link));
                }
            }
        }
        scored.sort_by(|a, b| b.0.total_cmp(&a.0));
        scored.truncate(CANDIDATES);
        let costed = scored.into_iter().map(|(_, link)| (self.gain(link), link));
        costed.filter(|(gain, _)| *gain > LEAST_GAIN).collect()
    }

    fn plan(&self, link: Candidate, options: &Options) -> ColumnPlan {
        let Prediction { steps, misses, map } = self.predict(link);
        let mut sink = Sink::default();
        sink.put(if link.mapped { Coding::Map } else { Coding::Copy }.into());
        sink.put_len(link.source);
        let page = sequence::write(&steps, sequence::COLUMN_PAGE, options, &mut sink);
        write_increments(
            steps.chunks(page).map(|page| page.iter().filter(|&&step| step == 0).count()),
            &mut sink,
        );
        write_increments(
            steps.chunks(page).map(|page| page.iter().map(|step| step.saturating_sub(1) as usize).sum()),
            &mut sink,
        );
        let target = &self.columns[link.target];
        let mut plan = plan_inner(&misses, &target.raw.text, options).after(sink);
        if link.mapped {
            let values: Vec<Span> =
                map.into_iter().map(|entry| target.distinct.entries[entry as usize]).collect();
            plan.0.extend(plan_inner(&values, &target.raw.text, options).0);
        }
        plan
    }
}

/// Takes the source whose links save most together, and again, until none is left.
fn choose(mut candidates: Vec<(f64, Candidate)>, columns: usize) -> Vec<Candidate> {
    let mut chosen = Vec::new();
    candidates.sort_by(|a, b| b.0.total_cmp(&a.0));
    while !candidates.is_empty() {
        let mut best = vec![0.0; columns];
        let mut served = vec![Vec::<(f64, Candidate)>::new(); columns];
        for &(gain, link) in &candidates {
            best[link.target] = gain.max(best[link.target]);
            if gain >= NEAR_BEST * best[link.target]
                && served[link.source].iter().all(|(_, other)| other.target != link.target)
            {
                served[link.source].push((gain, link));
            }
        }
        let total = |links: &[(f64, Candidate)]| links.iter().map(|(gain, _)| gain).sum::<f64>();
        for (_, link) in served.into_iter().max_by(|a, b| total(a).total_cmp(&total(b))).unwrap_or_default() {
            candidates.retain(|(_, other)| {
                other.target != link.target && other.source != link.target && other.target != link.source
            });
            chosen.push(link);
        }
    }
    chosen
}

/// Replaces the plans of the columns that are smaller as links.
pub(super) fn link(columns: &mut [PlannedColumn], options: &Options) {
    let mut largest: Vec<usize> =
        (0..columns.len()).filter(|&column| columns[column].len() >= FEWEST_VALUES).collect();
    largest.sort_by_cached_key(|&column| std::cmp::Reverse(columns[column].plan.estimate()));
    largest.truncate(MOST_COLUMNS);
    let finder = LinkFinder { columns };
    let candidates =
        largest.par_iter().flat_map_iter(|&target| finder.candidates(target, &largest)).collect();
    let plans: Vec<_> = choose(candidates, columns.len())
        .into_par_iter()
        .map(|link| (link.target, finder.plan(link, options)))
        .collect();
    for (target, plan) in plans {
        if plan.estimate() < columns[target].plan.estimate() {
            columns[target].plan = plan;
        }
    }
}
