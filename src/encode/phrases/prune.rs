//! Undoes the phrases that do not pay for their entry.

use super::price::CodeLengths;
use super::{BREAK, Price, counts};
use crate::code::bits::n_log_n;
use crate::model::codebook::Phrases;

pub(super) fn prune(phrases: &Phrases, text: &mut Vec<u32>, price: Price) -> Phrases {
    let terminals = phrases.terminals as usize;
    let mut uses = counts(text, phrases.symbols());
    phrases.parts.iter().for_each(|&part| uses[part as usize] += 1);
    // Steps on the way to a long repeat are used once. Without them it is one entry.
    let mut kept: Vec<bool> =
        uses.iter().enumerate().map(|(symbol, &uses)| symbol < terminals || uses > 1).collect();
    let mut total: u32 = uses.iter().zip(&kept).filter(|(_, kept)| **kept).map(|(uses, _)| uses).sum();
    let lengths = CodeLengths::new(if price == Price::Bytes { &uses } else { &[] });
    let (mut parts, mut stack) = (Vec::new(), Vec::new());
    // Outer phrases first, since undoing one adds to the uses of its parts.
    for symbol in (terminals..phrases.symbols()).rev() {
        if !kept[symbol] {
            continue;
        }
        parts.clear();
        spell(phrases, symbol as u32, &kept, &mut stack, &mut parts);
        let (own, added) = (uses[symbol], uses[symbol] - 1);
        let grown = (u64::from(total) + u64::from(added) * parts.len() as u64 - u64::from(own))
            .min(u32::MAX.into()) as u32;
        kept[symbol] = match price {
            Price::Bytes => lengths.gain(own, parts.iter().map(|&part| uses[part as usize] + added)) > 0,
            Price::Bits if parts.len() > 8 => true,
            Price::Bits => {
                // The bits that the text would gain without it. Its first part has no code in the
                // entry, which about pays for the rest of that. A part may occur twice.
                let mut bits = n_log_n(grown) - n_log_n(total) + n_log_n(own);
                for (index, &part) in parts.iter().enumerate() {
                    let before = uses[part as usize]
                        + added * parts[..index].iter().filter(|&&other| other == part).count() as u32;
                    bits -= n_log_n(before + added) - n_log_n(before);
                }
                bits > 0.0 || parts[0] == parts[1] && own > 16
            }
        };
        if !kept[symbol] {
            parts.iter().for_each(|&part| uses[part as usize] += added);
            total = grown;
        }
    }
    let (mut pruned, mut numbers) =
        (Phrases::none(phrases.terminals), (0..phrases.terminals).collect::<Vec<u32>>());
    for symbol in terminals..phrases.symbols() {
        parts.clear();
        if kept[symbol] {
            spell(phrases, symbol as u32, &kept, &mut stack, &mut parts);
        }
        numbers.push(if kept[symbol] {
            pruned.push(parts.iter().map(|&part| numbers[part as usize]))
        } else {
            BREAK
        });
    }
    let mut rewritten = Vec::with_capacity(text.len() + text.len() / 4);
    for &symbol in text.iter() {
        match numbers.get(symbol as usize) {
            Some(&BREAK) => phrases.expand(symbol, &mut stack, |part| {
                kept[part as usize].then(|| rewritten.push(numbers[part as usize])).is_some()
            }),
            number => rewritten.push(*number.unwrap_or(&BREAK)),
        }
    }
    *text = rewritten;
    pruned
}

/// Appends a phrase's parts, with those that are not kept replaced by theirs.
fn spell(phrases: &Phrases, symbol: u32, kept: &[bool], stack: &mut Vec<u32>, out: &mut Vec<u32>) {
    for &part in phrases.parts_of(symbol) {
        phrases.expand(part, stack, |part| kept[part as usize].then(|| out.push(part)).is_some());
    }
}
