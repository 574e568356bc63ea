//! Finds the attribute values that belong in templates.
//!
//! An attribute with few values (`type="…"`, `class="…"`) is really part of the tag's name: it
//! follows the structure's patterns, and says what kind of text comes next.

use hashbrown::HashMap;

use super::intern::Interner;
use crate::code::entropy::entropy;
use crate::structure::ids::NameId;
use crate::structure::parsed::{Parsed, Span};
use crate::structure::template::Placement;

/// An attribute with more distinct values than this is data.
pub(super) const DISTINCT: usize = 1024;
/// A longer value is data, however often it occurs.
pub(super) const LONGEST: usize = 96;
/// A tag with more attributes than this is a list, and they all share one context.
pub(super) const WIDE: usize = 1024;
/// Uses that pay for a template.
const USES: u32 = 8;
/// The bits that inlined values may add to a tag.
const BUDGET: f64 = 6.0;
/// The share of uses that must go to values with a template, or the rest would still need a column.
const FREQUENT_SHARE: f64 = 0.9;
/// Numbers are inlined only when they are nearly constant: below so many bits each.
const NUMBER_BITS: f64 = 0.5;

#[derive(Default)]
struct AttributeCounts<'a> {
    tag: NameId,
    numbers: Interner<'a>,
    /// By number, from 1; the first counts the values that are too long.
    counts: Vec<u32>,
    has_words: bool,
}

impl<'a> AttributeCounts<'a> {
    #[inline]
    fn count(&mut self, span: Span, text: &'a [u8]) -> u16 {
        if self.counts.len() > DISTINCT {
            return 0;
        }
        let length = span.length as usize;
        let number = if length > LONGEST {
            0
        } else {
            self.numbers.number(&text[span.start as usize..], length, 0) as usize + 1
        };
        if number == self.counts.len() {
            self.counts.push(0);
            self.has_words |= !span.of(text).iter().all(u8::is_ascii_digit);
        }
        self.counts[number] += 1;
        number as u16
    }

    /// The bits that inlining would add to each tag, if the attribute suits it.
    fn bits(&self) -> Option<f64> {
        let total: u32 = self.counts.iter().sum();
        let frequent: u32 = self.counts[1..].iter().filter(|&&count| count >= USES).sum();
        let bits = entropy(self.counts.iter().copied()) / f64::from(total);
        // Numbers have better predictors than the structure: their own past.
        let suits = self.counts.len() <= DISTINCT
            && f64::from(frequent) >= FREQUENT_SHARE * f64::from(total)
            && (self.has_words || bits < NUMBER_BITS);
        suits.then_some(bits)
    }
}

/// For each value of `parsed`: 0 if it stays a value, or else a number that, within its
/// attribute, stands for its bytes.
pub(super) fn choose(parsed: &Parsed) -> Vec<u16> {
    let mut censuses = Vec::<AttributeCounts>::new();
    let mut numbers = HashMap::new();
    let mut census_of = |tag: NameId, name| {
        *numbers.entry((tag, name)).or_insert_with(|| {
            censuses.push(AttributeCounts { tag, counts: vec![0], ..AttributeCounts::default() });
            censuses.len() - 1
        })
    };
    // For each shape: whether it has a lead, its number of values, and the census of each attribute.
    let mut by_shape: Vec<(usize, usize, Vec<usize>)> = Vec::new();
    for shape in &parsed.shapes {
        let mut own = Vec::new();
        if shape.attributes.len() <= WIDE {
            let slots = shape.cuts().filter(|&slot| slot > 0);
            own.extend(slots.map(|slot| census_of(shape.name, shape.slot_name(slot))));
        }
        by_shape.push((shape.lead.is_cut().into(), shape.cuts().count(), own));
    }
    let of_placement = |placement: &Placement| {
        let (lead, cuts, own) = &by_shape[placement.shape.index()];
        (*lead, *cuts, &own[..])
    };
    let by_placement: Vec<(usize, usize, &[usize])> = parsed.placements.iter().map(of_placement).collect();
    let mut chosen = vec![0; parsed.values.len()];
    let mut attributes = Vec::with_capacity(parsed.values.len());
    let mut first = 0;
    for &placement in &parsed.events {
        let (lead, cuts, own) = by_placement[placement as usize];
        for (at, &census) in (first + lead..).zip(own) {
            let number = censuses[census].count(parsed.values[at], &parsed.text);
            if number > 0 {
                chosen[at] = number;
                attributes.push((at as u32, census as u32));
            }
        }
        first += cuts;
    }
    // Templates multiply with each attribute, so a tag has a budget, spent on the cheapest first.
    let mut suitable: Vec<(f64, usize)> =
        censuses.iter().enumerate().filter_map(|(index, census)| Some((census.bits()?, index))).collect();
    suitable.sort_by(|a, b| a.0.total_cmp(&b.0));
    let mut spent = vec![0.0; parsed.names.len()];
    let mut inlined = vec![false; censuses.len()];
    for (bits, census) in suitable {
        spent[censuses[census].tag.index()] += bits;
        inlined[census] = spent[censuses[census].tag.index()] <= BUDGET;
    }
    for (at, census) in attributes {
        let number = &mut chosen[at as usize];
        if !inlined[census as usize] || censuses[census as usize].counts[usize::from(*number)] < USES {
            *number = 0;
        }
    }
    chosen
}
