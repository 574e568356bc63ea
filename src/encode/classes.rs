//! Sorts symbols into classes, which is all that a codebook stores of their frequencies.

use std::cmp::Reverse;

use crate::code::entropy::log2;
use crate::code::ranked::{DISTANCES, MOST_CLASSES};
use crate::code::{dense, huffman};
use crate::model::codebook::UNCODED;

/// Uses that can pay for a class of one symbol.
const OWN_CLASS: u32 = 32;
/// Storing a finer class for every symbol would cost more than its codes would gain.
const LEVELS_IN_AN_OCTAVE: f64 = 0.7;
/// Counts of 0, 1 and 2 each have a level, and this makes the others follow on.
const LEVEL_OFFSET: f64 = 1.6;
/// Above every level, and every kind.
const LEVELS: usize = 32;
const KINDS: usize = 128;
/// The bits of a kind that matter most, and the classes beyond which only those are told apart. The
/// rest are left for single symbols.
const COARSE_KIND: u8 = 0x33;
const MOST_FINE_CLASSES: usize = 200;
/// The uses of a symbol that pay for finer classes under a dense code.
const FEWEST_FOR_SPLIT: u32 = 3;
/// A repeat costs its distance's bits, and about so many more for its token.
const REPEAT_BITS: u32 = 5;

/// The symbols that occur at least `least` times, the most frequent first.
fn by_count(counts: &[u32], least: u32) -> Vec<u32> {
    // Most words occur once or twice, and are in order as they come.
    const RARE: u32 = 4;
    let mut frequent: Vec<(Reverse<u32>, u32)> = Vec::new();
    let mut rare: [Vec<u32>; RARE as usize + 1] = Default::default();
    for (&count, symbol) in counts.iter().zip(0..).filter(|(count, _)| **count >= least) {
        match rare.get_mut(count as usize) {
            Some(symbols) => symbols.push(symbol),
            None => frequent.push((Reverse(count), symbol)),
        }
    }
    frequent.sort_unstable_by_key(|&(Reverse(count), symbol)| u64::from(!count) << 32 | u64::from(symbol));
    frequent.into_iter().map(|(_, symbol)| symbol).chain(rare.into_iter().rev().flatten()).collect()
}

fn counts_in(order: &[u32], counts: &[u32]) -> Vec<u32> {
    order.iter().map(|&symbol| counts[symbol as usize]).collect()
}

fn spread(order: &[u32], classes: impl Iterator<Item = u8>, symbols: usize) -> Vec<u8> {
    let mut class_of = vec![UNCODED; symbols];
    for (&symbol, class) in order.iter().zip(classes) {
        class_of[symbol as usize] = class;
    }
    class_of
}

/// A class for each length of a dense code; and its stoppers, the best number unless given.
///
/// If the codes are to be `packed`, those of two bytes get a class for each doubling of their first
/// byte. Frequent symbols then share first bytes, which zstd codes in fewer bits.
pub(super) fn for_dense(counts: &[u32], stoppers: Option<u8>, packed: bool) -> (Vec<u8>, u8) {
    let order = by_count(counts, 1);
    let stoppers = stoppers.unwrap_or_else(|| dense::best_stoppers(&counts_in(&order, counts)));
    let mut sizes = Vec::new();
    let mut covered = 0;
    for (length, mut ranks) in (1..).zip(dense::ranks_by_length(stoppers)) {
        let mut size = if packed && length == 2 { usize::from(stoppers) } else { ranks };
        while ranks > 0 && covered < order.len() {
            size = size.min(ranks).min(order.len() - covered);
            sizes.push(size);
            covered += size;
            ranks -= size;
            // Symbols that are so rare gain less than their class costs.
            size = if counts[order[covered - 1] as usize] < FEWEST_FOR_SPLIT { ranks } else { 2 * size };
        }
        if covered == order.len() {
            break;
        }
    }
    let classes = sizes.into_iter().zip(0..).flat_map(|(size, class)| std::iter::repeat_n(class, size));
    (spread(&order, classes, counts.len()), stoppers)
}

/// A class for each length of a Huffman code.
pub(super) fn for_huffman(counts: &[u32]) -> Vec<u8> {
    let order = by_count(counts, 1);
    let lengths = huffman::lengths(&counts_in(&order, counts));
    spread(&order, lengths.into_iter().map(|length| length - 1), counts.len())
}

#[inline]
fn level(count: u32) -> usize {
    let scaled = (LEVELS_IN_AN_OCTAVE * log2(count) + LEVEL_OFFSET) as u32;
    std::hint::select_unpredictable(count < 3, count, scaled) as usize
}

/// Classes for the entropy coder. The most frequent symbols have one each. The rest go by
/// frequency and by `kinds`, if any, so that the class before a symbol says something about its own.
pub(super) fn for_ranked(counts: &[u32], kinds: &[u8]) -> Vec<u8> {
    let width = if kinds.is_empty() { 1 } else { KINDS };
    let key = |(symbol, &count): (usize, &u32)| {
        (level(count) * width + usize::from(*kinds.get(symbol).unwrap_or(&0)) % KINDS) as u16
    };
    let keys: Vec<u16> = counts.iter().enumerate().map(key).collect();
    let mut sizes = vec![0u32; LEVELS * width];
    for &key in &keys {
        sizes[usize::from(key)] += 1;
    }
    // Symbols that never occur have no class.
    sizes[..width].fill(0);
    let mut classes = sizes.iter().filter(|&&size| size > 0).count();
    if classes > MOST_FINE_CLASSES && kinds.iter().any(|kind| kind & !COARSE_KIND != 0) {
        return for_ranked(counts, &kinds.iter().map(|kind| kind & COARSE_KIND).collect::<Vec<_>>());
    }
    if classes > MOST_CLASSES {
        return for_ranked(counts, &[]);
    }
    let mut alone = Vec::new();
    for symbol in by_count(counts, OWN_CLASS) {
        let size = &mut sizes[usize::from(keys[symbol as usize])];
        if *size > 1 {
            if classes == MOST_CLASSES {
                break;
            }
            classes += 1;
        }
        *size -= 1;
        alone.push(symbol);
    }
    let mut numbers = vec![UNCODED; sizes.len()];
    for (key, class) in (0..sizes.len()).rev().filter(|&key| sizes[key] > 0).zip(alone.len()..) {
        numbers[key] = class as u8;
    }
    let mut class_of: Vec<u8> = keys.iter().map(|&key| numbers[usize::from(key)]).collect();
    for (class, symbol) in alone.into_iter().enumerate() {
        class_of[symbol as usize] = class as u8;
    }
    class_of
}

/// What is known of a symbol while a text is searched for repeats.
struct Seen {
    /// Where it last was, counted from 1.
    latest: u32,
    /// Up to this distance, a repeat is cheaper than its class and place.
    farthest: u32,
    count: u32,
}

/// For each symbol of `text`, the distance back at which to repeat it, or 0 to code it by class.
/// Takes the repeated ones out of `counts`.
pub(super) fn distances(text: &[u32], counts: &mut [u32]) -> Vec<u16> {
    let unseen = |&count: &u32| {
        let worth = (text.len() as u32 / count.max(1)) >> REPEAT_BITS;
        Seen { latest: 0, farthest: (1 << worth.max(1).ilog2().min(DISTANCES as u32)) - 1, count }
    };
    let mut symbols: Vec<Seen> = counts.iter().map(unseen).collect();
    let mut page = 0;
    let mut distances = vec![0; text.len()];
    for ((&symbol, distance), at) in text.iter().zip(&mut distances).zip(1u32..) {
        let Some(seen) = symbols.get_mut(symbol as usize) else {
            page = at;
            continue;
        };
        let before = std::mem::replace(&mut seen.latest, at);
        let repeat = (before > page) & (at - before <= seen.farthest);
        seen.count -= u32::from(repeat);
        *distance = std::hint::select_unpredictable(repeat, (at - before) as u16, 0);
    }
    for (count, seen) in counts.iter_mut().zip(symbols) {
        *count = seen.count;
    }
    distances
}
