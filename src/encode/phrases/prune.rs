//! Undoes the phrases that do not pay for their entry.

use super::price::{CodeLengths, SURELY_PAYS};
use super::{BREAK, Price};
use crate::code::entropy::n_log_n;
use crate::model::codebook::Phrases;

/// A phrase is kept unless undoing it saves more bits than this by the estimate, which overrates
/// an entry: the first part has no code there.
const ENTRY_DISCOUNT: f64 = 5.0;
/// A run of one symbol costs almost nothing by the estimate, but a real code spends a little on each
/// symbol. So a pair of equal parts is kept from so many uses on.
const USES_OF_A_RUN: u32 = 17;

/// `uses` counts each symbol in `text` and among the parts of `phrases`.
pub(super) fn prune(phrases: &Phrases, mut uses: Vec<u32>, text: &mut Vec<u32>, price: Price) -> Phrases {
    let terminals = phrases.terminals as usize;
    // Steps on the way to a long repeat are used once. Without them it is one entry.
    let mut kept: Vec<bool> =
        uses.iter().enumerate().map(|(symbol, &uses)| symbol < terminals || uses > 1).collect();
    let mut total: u32 = uses.iter().zip(&kept).filter(|(_, kept)| **kept).map(|(uses, _)| uses).sum();
    let lengths = CodeLengths::new(if price == Price::Bytes { &uses } else { &[] });
    let mut parts = Vec::new();
    let mut stack = Vec::new();
    // Outer phrases first, since undoing one adds to the uses of its parts.
    for symbol in (terminals..phrases.symbols()).rev() {
        if !kept[symbol] {
            continue;
        }
        spell(phrases, symbol as u32, &kept, &mut stack, &mut parts);
        let own = uses[symbol];
        let added = own - 1;
        let grown = (u64::from(total) + u64::from(added) * parts.len() as u64 - u64::from(own))
            .min(u32::MAX.into()) as u32;
        kept[symbol] = match price {
            Price::Bytes => lengths.gain(own, parts.iter().map(|&part| uses[part as usize] + added)) > 0,
            Price::Bits if parts.len() >= SURELY_PAYS => true,
            Price::Bits if parts[0] == parts[1] && own >= USES_OF_A_RUN => true,
            Price::Bits => {
                let bits = n_log_n(grown) - n_log_n(total) + n_log_n(own);
                bits - saved_by_parts(&parts, added, &uses) > -ENTRY_DISCOUNT
            }
        };
        if !kept[symbol] {
            for &part in &parts {
                uses[part as usize] += added;
            }
            total = grown;
        }
    }
    rewrite(phrases, &kept, text)
}

/// The bits that `parts` save by each being used `added` times more. A part may occur twice.
fn saved_by_parts(parts: &[u32], added: u32, uses: &[u32]) -> f64 {
    let mut bits = 0.0;
    for (index, &part) in parts.iter().enumerate() {
        let earlier = parts[..index].iter().filter(|&&other| other == part).count() as u32;
        let before = uses[part as usize] + added * earlier;
        bits += n_log_n(before + added) - n_log_n(before);
    }
    bits
}

/// Returns the phrases that are `kept`, and rewrites `text` with them alone.
fn rewrite(phrases: &Phrases, kept: &[bool], text: &mut Vec<u32>) -> Phrases {
    let mut parts = Vec::new();
    let mut stack = Vec::new();
    let mut pruned = Phrases::none(phrases.terminals);
    let mut numbers: Vec<u32> = (0..phrases.terminals).collect();
    for symbol in phrases.terminals..phrases.symbols() as u32 {
        let mut number = BREAK;
        if kept[symbol as usize] {
            spell(phrases, symbol, kept, &mut stack, &mut parts);
            number = pruned.push(parts.iter().map(|&part| numbers[part as usize]));
        }
        numbers.push(number);
    }
    let mut rewritten = Vec::with_capacity(text.len() + text.len() / 2);
    for &symbol in text.iter() {
        match numbers.get(symbol as usize) {
            None => rewritten.push(BREAK),
            Some(&BREAK) => {
                spell(phrases, symbol, kept, &mut stack, &mut parts);
                rewritten.extend(parts.iter().map(|&part| numbers[part as usize]));
            }
            Some(&number) => rewritten.push(number),
        }
    }
    *text = rewritten;
    pruned
}

/// Lists a phrase's parts, with those that are not kept replaced by theirs.
#[inline]
fn spell(phrases: &Phrases, symbol: u32, kept: &[bool], stack: &mut Vec<u32>, parts: &mut Vec<u32>) {
    parts.clear();
    for &part in phrases.parts_of(symbol) {
        if kept[part as usize] {
            parts.push(part);
            continue;
        }
        phrases.expand(part, stack, |part| {
            if kept[part as usize] {
                parts.push(part);
            }
            kept[part as usize]
        });
    }
}
