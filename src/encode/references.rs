//! Finds columns that refer to the values of another in any order, as a way's nodes refer to ids.
//!
//! Such a column stores how far it moves in its source. References mostly run in the order of
//! their definitions, so those moves are small.

use hashbrown::HashMap;
use rayon::prelude::*;

use super::links::PlannedColumn;
use super::opaque::is_opaque;
use super::plan::{ColumnPlan, PlanPiece, plan_inner, write_increments};
use super::sequence;
use crate::code::entropy::entropy;
use crate::code::integers;
use crate::code::page::Sink;
use crate::column::Coding;
use crate::markup::text::Reading;
use crate::options::Options;
use crate::structure::parsed::Span;
use crate::wire::{Put, hash, zigzag};

/// With fewer distinct values, a table is cheap already.
const FEWEST_ENTRIES: usize = 64;
/// So is one whose values are used more often than this on average.
const MOST_USES: usize = 8;
/// One distinct value in so many, picked by its hash, speaks for its column.
const SAMPLE_STEP: u64 = 8;
/// Longer values are text rather than names, and would take time to hash.
const LONGEST_NAME: u32 = 200;
/// A value that more columns have says nothing about any pair of them.
const MOST_OWNERS: usize = 12;
/// Reading by reference is slower, so it must save one part in so many.
const MARGIN: usize = 8;

/// The way from a column to its source.
struct ReferenceRoute {
    target: usize,
    source: usize,
    steps: Vec<u32>,
    /// The position in the source before each step.
    positions: Vec<u32>,
    misses: Vec<Span>,
    /// The bytes that it is likely to save.
    gain: usize,
}

fn sample(column: &PlannedColumn) -> Vec<u64> {
    if column.distinct.entries.len() < FEWEST_ENTRIES || column.plan.source().is_some() {
        return Vec::new();
    }
    let names = column.distinct.entries.iter().filter(|span| span.length <= LONGEST_NAME);
    names.map(|span| hash(span.of(&column.raw.text))).filter(|hash| hash % SAMPLE_STEP == 0).collect()
}

/// Each column that may be a target, with the one that has most of its values, if that is over half.
fn pairs(columns: &[PlannedColumn]) -> Vec<(usize, usize)> {
    let samples: Vec<Vec<u64>> = columns.par_iter().map(sample).collect();
    let mut owners: Vec<(u64, usize)> = Vec::new();
    for (column, sample) in samples.iter().enumerate() {
        owners.extend(sample.iter().map(|&hash| (hash, column)));
    }
    owners.sort_unstable();
    let mut shared: HashMap<(usize, usize), usize> = HashMap::new();
    for owners in owners.chunk_by(|a, b| a.0 == b.0).filter(|owners| owners.len() <= MOST_OWNERS) {
        for &(_, target) in owners {
            for &(_, source) in owners.iter().filter(|(_, source)| *source != target) {
                *shared.entry((target, source)).or_default() += 1;
            }
        }
    }
    let mut best = vec![(0, 0); columns.len()];
    for ((target, source), count) in shared {
        best[target] = best[target].max((count, source));
    }
    let suits = |&target: &usize| {
        let column = &columns[target];
        2 * best[target].0 * SAMPLE_STEP as usize > column.distinct.entries.len()
            && column.raw.values.len() <= MOST_USES * column.distinct.entries.len()
    };
    (0..columns.len()).filter(suits).map(|target| (target, best[target].1)).collect()
}

/// What a column costs now. Its words are in the source's dictionary already, so text is cheaper
/// than usual: about one phrase for each value.
fn present_cost(column: &PlannedColumn) -> usize {
    let cost = |piece: &PlanPiece| match piece {
        PlanPiece::Coded(sink) => sink.size(),
        PlanPiece::Text(values) => {
            let bytes: usize = values.iter().map(|span| span.length as usize).sum();
            if is_opaque(values, &column.raw.text, Reading::Raw) {
                bytes / 2
            } else {
                2 * values.len() + bytes / 32
            }
        }
    };
    column.plan.0.iter().map(cost).sum()
}

fn route(columns: &[PlannedColumn], target: usize, source: usize) -> Option<ReferenceRoute> {
    let own = &columns[target];
    let other = &columns[source];
    // Entries are numbered by first use, so this finds the first position of each.
    let mut firsts = HashMap::with_capacity(other.distinct.entries.len());
    for (position, &entry) in (0u32..).zip(&other.distinct.numbers) {
        if entry as usize == firsts.len() {
            firsts.insert(other.distinct.entries[entry as usize].of(&other.raw.text), position);
        }
    }
    let first_of: Vec<Option<u32>> =
        own.distinct.entries.iter().map(|span| firsts.get(span.of(&own.raw.text)).copied()).collect();

    let mut route = ReferenceRoute {
        target,
        source,
        steps: Vec::new(),
        positions: Vec::new(),
        misses: Vec::new(),
        gain: 0,
    };
    let mut position = 0;
    let mut tokens = [0; 256];
    let mut low_bits = 0;
    for (&span, &entry) in own.raw.values.iter().zip(&own.distinct.numbers) {
        route.positions.push(position);
        let step = if let Some(first) = first_of[entry as usize] {
            let wanted = other.distinct.numbers[first as usize];
            let is_wanted = |&near: &u32| other.distinct.numbers.get(near as usize) == Some(&wanted);
            let next = [position + 1, position].into_iter().find(is_wanted).unwrap_or(first);
            let distance = i64::from(next) - i64::from(position);
            position = next;
            zigzag(distance) + 1
        } else {
            route.misses.push(span);
            0
        };
        let (token, low) = integers::token(step);
        tokens[usize::from(token)] += 1;
        low_bits += low as usize;
        route.steps.push(step as u32);
    }
    let spared = present_cost(own) * (route.steps.len() - route.misses.len()) / route.steps.len();
    // The codebook of the steps has an entry for every distance, at about half a bit each.
    let codebook = *route.steps.iter().max()? as usize / 16;
    let cost = (entropy(tokens) as usize + low_bits) / 8 + codebook;
    route.gain = spared.checked_sub(cost + cost / MARGIN)?;
    Some(route)
}

fn plan(route: &ReferenceRoute, column: &PlannedColumn, options: &Options) -> ColumnPlan {
    let mut sink = Sink::default();
    sink.put(Coding::Reference.into());
    sink.put_len(route.source);
    let page = sequence::write(&route.steps, sequence::COLUMN_PAGE, options, &mut sink);
    let misses = route.steps.chunks(page).map(|page| page.iter().filter(|&&step| step == 0).count());
    write_increments(misses, &mut sink);
    for &position in route.positions.iter().step_by(page) {
        sink.put_u32(position);
    }
    plan_inner(&route.misses, &column.raw.text, options).after(sink)
}

/// Replaces the plans of the columns that are smaller as references. A source is never a link.
pub(super) fn refer(columns: &mut [PlannedColumn], options: &Options) {
    let mut is_source = vec![false; columns.len()];
    for source in columns.iter().filter_map(|column| column.plan.source()) {
        is_source[source] = true;
    }
    let mut pairs = pairs(columns);
    pairs.retain(|&(target, _)| !is_source[target]);
    let mut routes: Vec<ReferenceRoute> =
        pairs.into_par_iter().filter_map(|(target, source)| route(columns, target, source)).collect();
    routes.sort_by_key(|route| std::cmp::Reverse(route.gain));
    let mut is_target = vec![false; columns.len()];
    routes.retain(|route| {
        let free = !is_source[route.target] && !is_target[route.source];
        is_source[route.source] |= free;
        is_target[route.target] |= free;
        free
    });
    let plans: Vec<ColumnPlan> =
        routes.par_iter().map(|route| plan(route, &columns[route.target], options)).collect();
    for (route, plan) in routes.iter().zip(plans) {
        if plan.estimate() < columns[route.target].plan.estimate() {
            columns[route.target].plan = plan;
        }
    }
}
