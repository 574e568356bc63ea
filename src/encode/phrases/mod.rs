//! Three ways to choose phrases, for one dictionary format.
//!
//! Each takes a text of terminals with a [`BREAK`] after every page, and replaces stretches of
//! it with phrases. No phrase holds a break or goes on after the terminal that ends a value.

mod count;
mod pairs;
mod price;
mod prune;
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
    let mut counts = vec![0; symbols + 1];
    text.iter().for_each(|&symbol| counts[(symbol as usize).min(symbols)] += 1);
    counts.truncate(symbols);
    counts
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
        level.sort_by_cached_key(|&symbol| [0, 1].map(|at| numbers[phrases.parts_of(symbol)[at] as usize]));
        for symbol in level {
            numbers[symbol as usize] =
                ordered.push(phrases.parts_of(symbol).iter().map(|&part| numbers[part as usize]));
        }
    }
    text.iter_mut().for_each(|symbol| *symbol = *numbers.get(*symbol as usize).unwrap_or(&BREAK));
    ordered
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::cases;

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
                        (symbol < 501 || symbol == BREAK).then(|| expanded.push(symbol)).is_some()
                    });
                }
                assert_eq!(expanded, original);
            }
        });
    }
}
