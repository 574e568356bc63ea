//! PETDC: pairs of words, taken by falling frequency while the gain function approves.

use super::price::CodeLengths;
use super::queue::PairQueue;
use super::{Goal, counts, remove_dropped};
use crate::model::codebook::Phrases;

pub(super) fn choose(text: &mut Vec<u32>, goal: Goal) -> Phrases {
    let mut frequencies = counts(text, goal.terminals as usize);
    let mut queue = PairQueue::new(text, &frequencies, goal);
    let mut pairs = Vec::new();
    while let Some((_, bucket)) = queue.pop() {
        pairs.extend(bucket);
    }
    pairs.sort_by_key(|pair| std::cmp::Reverse(pair.count));
    // Overlaps take about half of a pair's occurrences.
    let expected: Vec<u32> =
        frequencies.iter().copied().chain(pairs.iter().map(|pair| pair.count / 2)).collect();
    let lengths = CodeLengths::new(&expected);

    // The paper bans a chosen pair's words from other pairs, as it cannot see which occurrences
    // overlap. With each pair's positions at hand, only true overlaps are left out.
    let mut phrases = Phrases::none(goal.terminals);
    let mut taken = vec![false; text.len()];
    let mut dropped = vec![false; text.len()];
    let mut free = Vec::new();
    for pair in pairs {
        free.clear();
        for at in queue.positions[pair.range()].iter().map(|&at| at as usize) {
            if !taken[at] && !taken[at + 1] && free.last().is_none_or(|last| last + 1 < at) {
                free.push(at);
            }
        }
        let uses = free.len() as u32;
        let words = [pair.left, pair.right];
        if uses < goal.min_freq
            || lengths.gain(uses, words.iter().map(|&word| frequencies[word as usize])) <= 0
        {
            continue;
        }
        let symbol = phrases.push(words);
        for word in words {
            frequencies[word as usize] -= uses;
        }
        for &at in &free {
            text[at] = symbol;
            taken[at..at + 2].fill(true);
            dropped[at + 1] = true;
        }
    }
    remove_dropped(text, &dropped);
    phrases
}
