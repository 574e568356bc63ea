//! Finds columns that another column predicts, by equality or through a map.
//!
//! Every pair is tried on a sample, the best few are costed in full, and a link is kept only
//! if it really is smaller. A source is never itself a link.

use hashbrown::HashMap;
use rayon::prelude::*;

use super::plan::{Distinct, Plan, plan, plan_inner, write_increments};
use super::sequence;
use crate::code::bits::entropy;
use crate::code::page::Sink;
use crate::column::Coding;
use crate::options::Options;
use crate::structure::parser::Span;
use crate::structure::route::RawColumn;
use crate::wire::Put;

const SAMPLE: usize = 1000;
const MOST_COLUMNS: usize = 64;
const CANDIDATES: usize = 4;

pub(super) struct Planned<'a> {
    pub raw: &'a RawColumn,
    pub distinct: Distinct,
    pub plan: Plan,
}

impl<'a> Planned<'a> {
    pub fn new(raw: &'a RawColumn, options: &Options) -> Self {
        let distinct = Distinct::new(&raw.values, &raw.text);
        Planned { plan: plan(&raw.values, &distinct, &raw.text, options), raw, distinct }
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

struct Finder<'a> {
    columns: &'a [Planned<'a>],
}

impl Finder<'_> {
    /// Pairs the target's values from `first` on with the nearest value of the source.
    fn align(&self, link: Candidate, first: usize) -> impl Iterator<Item = (usize, usize)> {
        let (targets, sources) =
            (&self.columns[link.target].raw.places, &self.columns[link.source].raw.places);
        let mut after = sources.partition_point(|&place| place < targets[first]);
        (first..targets.len()).map(move |index| {
            after += sources[after..].iter().take_while(|&&place| place < targets[index]).count();
            (index, if link.ahead { after.min(sources.len() - 1) } else { after.saturating_sub(1) })
        })
    }

    fn equal(&self, link: Candidate, (index, at): (usize, usize)) -> bool {
        let (target, source) = (self.columns[link.target].raw, self.columns[link.source].raw);
        target.values[index].of(&target.text) == source.values[at].of(&source.text)
    }

    /// The share of a sample that the link predicts; 0 as soon as that looks hopeless.
    fn score(&self, link: Candidate, seen: &mut HashMap<u32, u32>) -> f64 {
        let (target, source) = (&self.columns[link.target], &self.columns[link.source]);
        let (mut tries, mut hits) = (0u32, 0u32);
        seen.clear();
        for pair in self.align(link, target.raw.values.len().saturating_sub(SAMPLE) / 2).take(SAMPLE) {
            let number = target.distinct.numbers[pair.0];
            let hit = match link.mapped {
                true => seen.insert(source.distinct.numbers[pair.1], number).map(|before| before == number),
                false => Some(self.equal(link, pair)),
            };
            (tries, hits) = (tries + u32::from(hit.is_some()), hits + u32::from(hit == Some(true)));
            if tries >= 48 && hits * if link.mapped { 2 } else { 8 } < tries {
                return 0.0;
            }
        }
        f64::from(hits) / f64::from(tries + 4)
    }

    fn predict(&self, link: Candidate) -> Prediction {
        let (target, source) = (&self.columns[link.target], &self.columns[link.source]);
        // A majority vote for each entry of the source.
        let mut votes = vec![(0, 0u32); if link.mapped { source.distinct.entries.len() } else { 0 }];
        for (index, at) in self.align(link, 0).filter(|_| link.mapped) {
            let (number, (leader, lead)) =
                (target.distinct.numbers[index], &mut votes[source.distinct.numbers[at] as usize]);
            *leader = if *lead == 0 { number } else { *leader };
            *lead = if *leader == number { *lead + 1 } else { *lead - 1 };
        }
        let (mut misses, mut position) = (Vec::new(), 0);
        let step = |(index, at): (usize, usize)| {
            let hit = if link.mapped {
                votes[source.distinct.numbers[at] as usize].0 == target.distinct.numbers[index]
            } else {
                self.equal(link, (index, at))
            };
            misses.extend((!hit).then_some(target.raw.values[index]));
            if hit { (at - std::mem::replace(&mut position, at)) as u32 + 1 } else { 0 }
        };
        let steps = self.align(link, 0).map(step).collect();
        Prediction { steps, misses, map: votes.into_iter().map(|(leader, _)| leader).collect() }
    }

    /// The bytes that a link is likely to save.
    fn gain(&self, link: Candidate) -> f64 {
        let (Prediction { steps, misses, map }, target) = (self.predict(link), &self.columns[link.target]);
        // A reader holds a map whole, within the segment's limit.
        if map.iter().map(|&entry| target.distinct.entries[entry as usize].length as usize).sum::<usize>()
            > 2 * target.raw.text.len()
        {
            return 0.0;
        }
        let (mut step_counts, mut repeats) = ([0; 256], vec![0; target.distinct.entries.len()]);
        steps.iter().for_each(|&step| step_counts[step.min(255) as usize] += 1);
        map.iter().for_each(|&entry| repeats[entry as usize] += 1);
        let fresh = repeats.iter().filter(|&&count| count > 0).count() as u32;
        let map_bits = entropy(repeats.into_iter().map(|count: u32| count.saturating_sub(1)).chain([fresh]));
        let spared = if link.mapped { target.plan.head_size() } else { target.plan.estimate() };
        spared as f64 * (1.0 - misses.len() as f64 / steps.len() as f64)
            - (entropy(step_counts) + map_bits) / 8.0
    }

    fn candidates(&self, target: usize, sources: &[usize]) -> Vec<(f64, Candidate)> {
        let (mut scored, mut seen) = (Vec::new(), HashMap::new());
        let own = &self.columns[target];
        let repeats = 5 * own.distinct.entries.len() < 4 * own.raw.values.len();
        for &source in sources.iter().filter(|&&source| source != target) {
            let other = &self.columns[source];
            if other.raw.values.len() > 16 * own.raw.values.len()
                || own.raw.values.len() > 64 * other.raw.values.len()
            {
                continue;
            }
            for (ahead, mapped) in [(false, false), (true, false), (false, true), (true, true)] {
                let link = Candidate { target, source, ahead, mapped };
                if !mapped
                    || repeats
                        && other.plan.is_table()
                        && 2 * other.distinct.entries.len() >= own.distinct.entries.len()
                {
                    // Equality has no map to pay for.
                    scored.push((self.score(link, &mut seen) * if mapped { 1.0 } else { 2.0 }, link));
                }
            }
        }
        scored.sort_by(|a, b| b.0.total_cmp(&a.0));
        scored
            .into_iter()
            .take(CANDIDATES)
            .filter(|(score, _)| *score > 0.25)
            .map(|(_, link)| (self.gain(link), link))
            .filter(|(gain, _)| *gain > 64.0)
            .collect()
    }

    fn plan(&self, link: Candidate, options: &Options) -> Plan {
        let (Prediction { steps, misses, map }, mut sink) = (self.predict(link), Sink::default());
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
        let text = &self.columns[link.target].raw.text;
        let mut plan = plan_inner(&misses, text, options).after(sink);
        if link.mapped {
            let entries = &self.columns[link.target].distinct.entries;
            plan.0.extend(
                plan_inner(
                    &map.into_iter().map(|entry| entries[entry as usize]).collect::<Vec<_>>(),
                    text,
                    options,
                )
                .0,
            );
        }
        plan
    }
}

/// Takes the source whose links save most together, and again, until none is left.
fn choose(mut candidates: Vec<(f64, Candidate)>, columns: usize) -> Vec<Candidate> {
    let mut chosen = Vec::new();
    candidates.sort_by(|a, b| b.0.total_cmp(&a.0));
    while !candidates.is_empty() {
        // A source serves a target only if no other does so much better.
        let (mut best, mut served) = (vec![0.0; columns], vec![Vec::<(f64, Candidate)>::new(); columns]);
        for &(gain, link) in &candidates {
            best[link.target] = gain.max(best[link.target]);
            if gain >= 0.8 * best[link.target]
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
pub(super) fn link(columns: &mut [Planned], options: &Options) {
    let mut largest: Vec<usize> =
        (0..columns.len()).filter(|&column| columns[column].raw.values.len() >= 64).collect();
    largest.sort_by_cached_key(|&column| std::cmp::Reverse(columns[column].plan.estimate()));
    largest.truncate(MOST_COLUMNS);
    let finder = Finder { columns };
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
