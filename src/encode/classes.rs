//! Sorts symbols into classes, which is all that a codebook stores of their frequencies.

use std::cmp::Reverse;

use crate::code::bits::log2;
use crate::code::ranked::{DISTANCES, MOST_CLASSES};
use crate::code::{dense, huffman};
use crate::model::codebook::UNCODED;

/// Uses that can pay for a class of one symbol.
const OWN_CLASS: u32 = 32;

/// The symbols that occur, the most frequent first.
fn by_count(counts: &[u32]) -> (Vec<u32>, Vec<u32>) {
    let mut order: Vec<(Reverse<u32>, u32)> =
        counts.iter().map(|&count| Reverse(count)).zip(0..).filter(|(count, _)| count.0 > 0).collect();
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
    let lengths = dense::ranks_by_length(stoppers)
        .zip(0..)
        .flat_map(|(ranks, class)| std::iter::repeat_n(class, ranks));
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
    // Storing a finer class for every symbol would cost more than its codes would gain.
    let level = |count: u32| if count < 3 { count as usize } else { (0.7 * log2(count) + 1.6) as usize };
    let mut frequent: Vec<(Reverse<u32>, usize)> = counts
        .iter()
        .map(|&count| Reverse(count))
        .zip(0..)
        .filter(|(count, _)| count.0 >= OWN_CLASS)
        .collect();
    frequent.sort_unstable();
    for width in [256, 1] {
        let key = |symbol: usize| {
            level(counts[symbol]) * width + kinds.get(symbol).map_or(0, |&kind| usize::from(kind) % width)
        };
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
        (0..sizes.len())
            .rev()
            .filter(|&key| sizes[key] > 0)
            .zip(alone..)
            .for_each(|(key, class)| numbers[key] = class as u8);
        let mut class_of: Vec<u8> = keys.iter().map(|&key| numbers[usize::from(key)]).collect();
        frequent[..alone].iter().zip(0..).for_each(|(&(_, symbol), class)| class_of[symbol] = class);
        return class_of;
    }
    unreachable!("there are fewer levels than classes")
}

/// For each symbol of `text`, the distance back at which to repeat it, or 0 to code it by class.
/// Takes the repeated ones out of `counts`.
pub(super) fn distances(text: &[u32], counts: &mut [u32]) -> Vec<u16> {
    // A repeat costs its distance's bits, and about six for its token.
    let total = log2(text.len() as u32);
    let farthest =
        |&count: &u32| (1u32 << ((total - log2(count) - 5.0).clamp(0.0, DISTANCES as f64) as u32)) - 1;
    // For each symbol: where it last was, and up to which distance a repeat is the cheaper.
    let (mut symbols, mut page): (Vec<(u32, u32)>, _) =
        (counts.iter().map(|count| (0, farthest(count))).collect(), 0);
    let distance = |(&symbol, at): (&u32, u32)| {
        let Some((latest, farthest)) = symbols.get_mut(symbol as usize) else {
            page = at;
            return 0;
        };
        let before = std::mem::replace(latest, at);
        let repeat = (before > page) & (at - before <= *farthest);
        counts[symbol as usize] -= u32::from(repeat);
        (at - before) as u16 * u16::from(repeat)
    };
    text.iter().zip(1..).map(distance).collect()
}
