//! v2vdc: repeats from a suffix array and its LCP, the longest first.
//!
//! The paper lists every suffix tree node and tries its prefixes, which is quadratic on a
//! periodic text. Here each of a few dozen lengths is one pass over the suffixes still free.

use libsais::SuffixArrayConstruction;

use super::price::CodeLengths;
use super::{BREAK, Goal, counts, remove_dropped};
use crate::model::codebook::Phrases;

/// A longer repeat is cut into phrases of this length, which costs it next to nothing.
const LONGEST: u32 = 2048;
/// Each length that is tried is shorter than the last by one part in so many.
const LENGTH_STEP: u32 = 12;

/// The suffixes in order, each with the length that it shares with the one before.
fn sorted_suffixes(text: &[u32]) -> Option<Vec<(u32, u32)>> {
    let mut dense: Vec<i32> = text.iter().map(|&symbol| symbol.wrapping_add(1) as i32).collect();
    let order: Vec<i32> = SuffixArrayConstruction::for_text_mut(&mut dense)
        .in_owned_buffer32()
        .single_threaded()
        .run()
        .ok()?
        .into_vec();
    // Kasai's algorithm, through the suffix before each one.
    let mut shared = vec![BREAK; text.len()];
    for pair in order.windows(2) {
        shared[pair[1] as usize] = pair[0] as u32;
    }
    let mut length = 0usize;
    for (at, slot) in shared.iter_mut().enumerate() {
        length = match text.get(*slot as usize + length..).filter(|_| *slot != BREAK) {
            Some(before) => {
                length + before.iter().zip(&text[at + length..]).take_while(|(a, b)| a == b).count()
            }
            None => 0,
        };
        *slot = length as u32;
        length = length.saturating_sub(1);
    }
    Some(order.into_iter().map(|at| (at as u32, shared[at as usize])).collect())
}

pub(super) fn choose(text: &mut Vec<u32>, goal: Goal) -> Phrases {
    let mut phrases = Phrases::none(goal.terminals);
    let Some(mut suffixes) = sorted_suffixes(text) else { return phrases };
    // The longest phrase that can start at each position; 0 once the position is in one.
    let mut room = vec![0u32; text.len()];
    for at in (0..text.len()).rev().filter(|&at| text[at] != BREAK) {
        room[at] = if Some(text[at]) == goal.end { 1 } else { room[at + 1] + 1 };
    }
    let frequencies = counts(text, goal.terminals as usize);
    let lengths = CodeLengths::new(&frequencies);
    let mut dropped = vec![false; text.len()];
    let mut free = Vec::new();
    for length in std::iter::successors(Some(LONGEST), |&length| {
        (length > 2).then(|| length - 1 - length / LENGTH_STEP)
    }) {
        let mut groups: Vec<&[(u32, u32)]> = suffixes
            .chunk_by(|_, next| next.1 >= length)
            .filter(|group| group.len() >= goal.min_freq as usize)
            .collect();
        groups.sort_by_key(|group| std::cmp::Reverse(group.len()));
        let span = length as usize;
        let before = phrases.len();
        for group in groups {
            // Earlier phrases are at least as long, so one that overlaps covers an end.
            free.clear();
            free.extend(
                group
                    .iter()
                    .map(|&(at, _)| at as usize)
                    .filter(|&at| room[at] >= length && room[at + span - 1] > 0),
            );
            free.sort_unstable();
            // Of two occurrences that overlap, the first is kept.
            free.dedup_by(|next, kept| *next < *kept + span);
            if free.len() < goal.min_freq as usize {
                continue;
            }
            let words = &text[free[0]..free[0] + span];
            if lengths.gain(free.len() as u32, words.iter().map(|&word| frequencies[word as usize])) > 0 {
                let symbol = phrases.push(words.iter().copied());
                for &at in &free {
                    text[at] = symbol;
                    room[at..at + span].fill(0);
                    dropped[at + 1..at + span].fill(true);
                }
            }
        }
        if phrases.len() > before {
            let mut least = u32::MAX;
            suffixes.retain_mut(|(at, shared)| {
                *shared = least.min(*shared);
                least = if room[*at as usize] > 1 { u32::MAX } else { *shared };
                room[*at as usize] > 1
            });
        }
    }
    remove_dropped(text, &dropped);
    phrases
}
