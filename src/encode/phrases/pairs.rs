//! PETDC: pairs of words, taken by falling frequency while the gain function approves.

use super::count::PairCounter;
use super::price::CodeLengths;
use super::{Goal, counts};
use crate::model::codebook::Phrases;

pub(super) fn choose(text: &mut Vec<u32>, goal: Goal) -> Phrases {
    let mut counter = PairCounter::new(goal.min_freq);
    let pair_at = counter.count_all(text, goal);
    let pairs = counter.pairs;
    let mut frequencies = counts(text, goal.terminals as usize);
    let lengths = CodeLengths::new(
        &frequencies.iter().copied().chain(pairs.iter().map(|pair| pair.count / 2)).collect::<Vec<_>>(),
    );

    // The paper bans a chosen pair's words from other pairs, as it cannot see which occurrences
    // overlap. With each pair's positions at hand, only true overlaps are left out.
    let mut positions: Vec<(u32, u32)> =
        pair_at.iter().copied().zip(0..).filter(|&(pair, _)| pair > 0).collect();
    positions.sort_unstable_by_key(|&(pair, at)| (std::cmp::Reverse(pairs[pair as usize].count), pair, at));
    let (mut phrases, mut taken, mut free) =
        (Phrases::none(goal.terminals), vec![false; text.len()], Vec::new());
    let mut dropped = vec![false; text.len()];
    for group in positions.chunk_by(|a, b| a.0 == b.0) {
        free.clear();
        for at in group.iter().map(|&(_, at)| at as usize) {
            if !taken[at] && !taken[at + 1] && free.last().is_none_or(|last| last + 1 < at) {
                free.push(at);
            }
        }
        let (pair, uses) = (pairs[group[0].0 as usize], free.len() as u32);
        let words = [pair.left, pair.right];
        if uses >= goal.min_freq
            && lengths.gain(uses, words.iter().map(|&word| frequencies[word as usize])) > 0
        {
            let symbol = phrases.push(words);
            words.iter().for_each(|&word| frequencies[word as usize] -= uses);
            for &at in &free {
                (text[at], taken[at], taken[at + 1], dropped[at + 1]) = (symbol, true, true, true);
            }
        }
    }
    let mut dropped = dropped.into_iter();
    text.retain(|_| dropped.next() == Some(false));
    phrases
}
