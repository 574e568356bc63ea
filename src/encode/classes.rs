//! Sorts symbols into classes, which is all that a codebook stores of their frequencies.

use std::cmp::Reverse;

use super::phrases::BREAK;
use crate::code::bits::log2;
use crate::code::ranked::{DISTANCES, MOST_CLASSES};
use crate::code::{dense, huffman};
use crate::model::codebook::UNCODED;

/// The symbols that occur, the most frequent first.
fn by_count(counts: &[u32]) -> (Vec<u32>, Vec<u32>) {
    let mut order: Vec<(Reverse<u32>, u32)> = counts.iter().map(|&count| Reverse(count)).zip(0..).filter(|(count, _)| count.0 > 0).collect();
    order.sort_unstable();
    order.into_iter().map(|(count, symbol)| (symbol, count.0)).unzip()
}

fn spread(order: &[u32], classes: impl Iterator<Item = u8>, symbols: usize) -> Vec<u8> {
    let mut class_of = vec![UNCODED; symbols];
    order.iter().zip(classes).for_each(|(&symbol, class)| class_of[symbol as usize] = class);
    class_of
}

/// A class for each length of a dense code; and its stoppers, the best number unless given.
pub(super) fn for_dense(counts: &[u32], stoppers: Option<u8>) -> (Vec<u8>, u8) {
    let (order, sorted) = by_count(counts);
    let stoppers = stoppers.unwrap_or_else(|| dense::best_stoppers(&sorted));
    let lengths = dense::ranks_by_length(stoppers).zip(0..).flat_map(|(ranks, class)| std::iter::repeat_n(class, ranks));
    (spread(&order, lengths, counts.len()), stoppers)
}

/// A class for each length of a Huffman code.
pub(super) fn for_huffman(counts: &[u32]) -> Vec<u8> {
    let (order, sorted) = by_count(counts);
    spread(&order, huffman::lengths(&sorted).into_iter().map(|length| length - 1), counts.len())
}

/// Classes for the entropy coder. The most frequent symbols have one each. The rest go by
/// frequency and by `kinds`, so that the class before a symbol says something about its own.
pub(super) fn for_ranked(counts: &[u32], kinds: &[u8]) -> Vec<u8> {
    let (grain, single) = (super::knob("GRAIN", 1.0), super::knob("SINGLE", 32.0) as u32);
    let level = |count: u32| if count < 3 { count as usize } else { (grain * log2(count) + 2.0 - grain * 0.58) as usize };
    let mut frequent: Vec<(Reverse<u32>, usize)> = counts.iter().map(|&count| Reverse(count)).zip(0..).filter(|(count, _)| count.0 >= single).collect();
    frequent.sort_unstable();
    for width in [256, 1] {
        let key = |symbol: usize| level(counts[symbol]) * width + kinds.get(symbol).map_or(0, |&kind| usize::from(kind) % width);
        let keys: Vec<u16> = (0..counts.len()).map(|symbol| key(symbol) as u16).collect();
        let mut sizes = vec![0u32; 128 * width];
        keys.iter().filter(|&&key| usize::from(key) >= width).for_each(|&key| sizes[usize::from(key)] += 1);
        let (mut classes, mut alone) = (sizes.iter().filter(|&&size| size > 0).count(), 0);
        for &(_, symbol) in &frequent {
            let size = &mut sizes[usize::from(keys[symbol])];
            if *size > 1 && classes >= MOST_CLASSES {
                break;
            }
            (classes, alone, *size) = (classes + usize::from(*size > 1), alone + 1, *size - 1);
        }
        if classes > MOST_CLASSES {
            continue;
        }
        let mut numbers = vec![UNCODED; sizes.len()];
        (0..sizes.len()).rev().filter(|&key| sizes[key] > 0).zip(alone..).for_each(|(key, class)| numbers[key] = class as u8);
        let mut class_of: Vec<u8> = keys.iter().map(|&key| numbers[usize::from(key)]).collect();
        frequent[..alone].iter().zip(0..).for_each(|(&(_, symbol), class)| class_of[symbol] = class);
        return class_of;
    }
    unreachable!("there are fewer levels than classes")
}

/// For each symbol of `text`, the distance back at which to repeat it, or 0 to code it by class.
/// Takes the repeated ones out of `counts`.
pub(super) fn distances(text: &[u32], counts: &mut [u32]) -> Vec<u16> {
    let (mut latest, mut page) = (vec![0u32; counts.len()], 0);
    let gap = |(&symbol, at): (&u32, u32)| match latest.get_mut(symbol as usize).map(|latest| std::mem::replace(latest, at)) {
        Some(before) if before > page => (at - before).try_into().unwrap_or(0),
        Some(_) => 0,
        None => {
            page = at;
            0
        }
    };
    let mut gaps: Vec<u16> = text.iter().zip(1..).map(gap).collect();
    // In eighths of a bit. Each pass prices distances and symbols by the pass before.
    let total = log2(text.len() as u32);
    let price = |count: u32| (8.0 * (total - log2(count))) as u8;
    let mut gap_prices: [u8; DISTANCES + 1] = std::array::from_fn(|width| if width == 0 { u8::MAX } else { 8 * (width as u8 - 1) + super::knob("GAP0", 48.0) as u8 });
    let width = |gap: u16| (u16::BITS - gap.leading_zeros()) as usize;
    let (passes, bias) = (super::knob("PASSES", 2.0) as usize, super::knob("BIAS", 0.0) as u8);
    for pass in 1..=passes {
        let (prices, mut taken) = (counts.iter().map(|&count| price(count)).collect::<Vec<u8>>(), [0; DISTANCES + 1]);
        counts.fill(0);
        for (&symbol, gap) in text.iter().zip(&mut gaps).filter(|(symbol, _)| **symbol != BREAK) {
            let repeat = gap_prices[width(*gap)] < prices[symbol as usize];
            counts[symbol as usize] += u32::from(!repeat);
            taken[width(*gap)] += u32::from(repeat);
            *gap = if pass < passes || repeat { *gap } else { 0 };
        }
        (1..=DISTANCES).for_each(|width| gap_prices[width] = price(taken[width]).saturating_add(8 * (width as u8 - 1) + bias));
    }
    gaps
}
