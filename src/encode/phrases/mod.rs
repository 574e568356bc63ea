//! Three ways to choose phrases, for one dictionary format.
//!
//! Each takes a text of terminals with a [`BREAK`] after every page, and replaces stretches of
//! it with phrases. No phrase holds a break or goes on after the terminal that ends a value.

mod gapped;
mod pairs;
mod price;
mod prune;
mod queue;
mod recursive;
mod repeats;

pub(super) use price::Price;

use crate::model::codebook::Phrases;
use crate::options::Symbols;

pub(super) const BREAK: u32 = u32::MAX;

#[derive(Clone, Copy)]
pub(super) struct Goal {
    pub terminals: u32,
    /// The terminal that ends a value, if there is one.
    pub end: Option<u32>,
    pub min_freq: u32,
    pub price: Price,
}

/// Rewrites `text` with phrases, and returns them in the order that the format stores best.
pub(super) fn choose(symbols: Symbols, text: &mut Vec<u32>, goal: Goal) -> Phrases {
    let phrases = match symbols {
        Symbols::Words => return Phrases::none(goal.terminals),
        Symbols::Pairs => pairs::choose(text, goal),
        Symbols::Phrases => recursive::choose(text, goal),
        Symbols::Repeats => repeats::choose(text, goal),
    };
    renumber(&phrases, text)
}

/// How often each symbol occurs in `text`.
pub(super) fn counts(text: &[u32], symbols: usize) -> Vec<u32> {
    let mut counts = vec![0; symbols];
    for &symbol in text {
        if let Some(count) = counts.get_mut(symbol as usize) {
            *count += 1;
        }
    }
    counts
}

/// Removes the symbols of `text` that are marked as `dropped`.
fn remove_dropped(text: &mut Vec<u32>, dropped: &[bool]) {
    let mut dropped = dropped.iter();
    text.retain(|_| dropped.next() == Some(&false));
}

/// Orders phrases by height, so that each follows its parts, and then by first part, so that
/// this part costs only a small step.
fn renumber(phrases: &Phrases, text: &mut [u32]) -> Phrases {
    let mut heights = vec![0usize; phrases.terminals as usize];
    let mut levels: Vec<Vec<u32>> = Vec::new();
    for (parts, symbol) in phrases.iter().zip(phrases.terminals..) {
        let below = parts.iter().map(|&part| heights[part as usize]).max().unwrap_or(0);
        heights.push(below + 1);
        levels.resize(levels.len().max(below + 1), Vec::new());
        levels[below].push(symbol);
    }
    let mut numbers: Vec<u32> = (0..phrases.symbols() as u32).collect();
    let mut ordered = Phrases::none(phrases.terminals);
    for mut level in levels {
        level.sort_by_cached_key(|&symbol| {
            let parts = phrases.parts_of(symbol);
            u64::from(numbers[parts[0] as usize]) << 32 | u64::from(numbers[parts[1] as usize])
        });
        for symbol in level {
            numbers[symbol as usize] =
                ordered.push(phrases.parts_of(symbol).iter().map(|&part| numbers[part as usize]));
        }
    }
    for symbol in text {
        *symbol = *numbers.get(*symbol as usize).unwrap_or(&BREAK);
    }
    ordered
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::cases;

    #[test]
    fn runs_and_tandem_repeats_come_back() {
        cases(300, |rng| {
            let mut original: Vec<u32> = Vec::new();
            while original.len() < 300 {
                let unit: Vec<u32> = (0..1 + rng.skewed(12)).map(|_| rng.pick(&[0, 1, 1, 2, 2, 3])).collect();
                original.extend(unit.repeat(1 + rng.skewed(20)));
                if rng.below(4) == 0 {
                    original.push(BREAK);
                }
            }
            original.push(BREAK);
            let end = rng.pick(&[None, Some(0)]);
            let goal = Goal { terminals: 4, end, min_freq: 2 + rng.below(2) as u32, price: Price::Bits };
            let mut text = original.clone();
            let phrases = choose(Symbols::Phrases, &mut text, goal);
            let mut spelt: Vec<Vec<u32>> = (0..4).map(|terminal| vec![terminal]).collect();
            for parts in phrases.iter() {
                let phrase: Vec<u32> = parts.iter().flat_map(|&part| spelt[part as usize].clone()).collect();
                assert!(phrase[..phrase.len() - 1].iter().all(|&terminal| Some(terminal) != end));
                spelt.push(phrase);
            }
            let spell = |&symbol: &u32| spelt.get(symbol as usize).cloned().unwrap_or(vec![symbol]);
            assert_eq!(text.iter().flat_map(spell).collect::<Vec<_>>(), original);
        });
    }

    #[test]
    fn phrases_expand_to_the_text_and_shorten_it() {
        cases(20, |rng| {
            let values: Vec<Vec<u32>> = (0..30)
                .map(|_| (0..3 + rng.below(20)).map(|_| 1 + rng.skewed(500) as u32).chain([0]).collect())
                .collect();
            let original: Vec<u32> =
                (0..400).flat_map(|_| values[rng.skewed(30)].clone()).chain([BREAK]).collect();
            for symbols in [Symbols::Pairs, Symbols::Phrases, Symbols::Repeats] {
                let mut text = original.clone();
                let phrases = choose(
                    symbols,
                    &mut text,
                    Goal {
                        terminals: 501,
                        end: Some(0),
                        min_freq: 2,
                        price: rng.pick(&[Price::Bits, Price::Bytes]),
                    },
                );
                assert!(text.len() < original.len() * 9 / 10, "{symbols:?}");
                assert!(phrases.iter().all(|parts| !parts[..parts.len() - 1].contains(&0)));
                let mut expanded = Vec::new();
                for &symbol in &text {
                    phrases.expand(symbol, &mut Vec::new(), |symbol| {
                        let is_terminal = symbol < 501 || symbol == BREAK;
                        if is_terminal {
                            expanded.push(symbol);
                        }
                        is_terminal
                    });
                }
                assert_eq!(expanded, original);
            }
        });
    }
}
