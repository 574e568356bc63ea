//! Fits a model to some tokens.

use super::lanes;
use super::model::{Model, SMALLEST_LOG_SIZE, weight_of};
use crate::code::bits::n_log_n;

/// The format allows more, but a reader must build each table and keep it in cache.
const MOST_CONTEXTS: usize = 16;
const LARGEST_LOG_SIZE: u32 = 11;
/// A table has a state for so many of the tokens that it codes, since a reader must build it.
const TOKENS_FOR_A_STATE: u32 = 8;
/// But it has so many states for each token of the alphabet, or they could not be told apart.
const STATES_FOR_A_TOKEN: u32 = 8;

/// What a context costs in bits: for a token that it has, for any token of the model, and itself.
const WEIGHT_BITS: f64 = 5.0;
const FLAG_BITS: f64 = 2.0;
const CONTEXT_BITS: f64 = 160.0;
/// It must also save so many bits on each token, which stands for the time that its table takes.
const LEAST_GAIN: f64 = 1.0 / 32.0;

impl Model {
    /// Fits a model to `pages`, whose lanes each start as if after token 0.
    pub fn fit<'a>(pages: impl Iterator<Item = &'a [u8]> + Clone) -> Model {
        Model::fit_pages(&pages.collect::<Vec<_>>())
    }

    fn fit_pages(pages: &[&[u8]]) -> Model {
        // Most streams use few of the 256 tokens, so those are numbered densely.
        let mut seen = [false; 256];
        seen[0] = true;
        for page in pages {
            for &token in *page {
                seen[usize::from(token)] = true;
            }
        }
        let used: Vec<usize> = (0..256).filter(|&token| seen[token]).collect();
        let mut index_of = [0; 256];
        for (index, &token) in used.iter().enumerate() {
            index_of[token] = index;
        }
        let mut followers = vec![0u32; used.len() * used.len()];
        for lane in pages.iter().flat_map(|page| lanes(page)) {
            let mut row = 0;
            for &token in lane {
                let index = index_of[usize::from(token)];
                followers[row + index] += 1;
                row = index * used.len();
            }
        }
        let (context_by_index, contexts) = cluster(&followers, used.len());

        let alphabet = used[used.len() - 1] + 1;
        let by_token = |of_index: &dyn Fn(usize) -> u8| {
            let mut row = vec![0; alphabet];
            for (index, &token) in used.iter().enumerate() {
                row[token] = of_index(index);
            }
            row
        };
        let tokens = contexts.iter().map(|context| context.total).sum::<u32>() / contexts.len() as u32;
        let states = (tokens / TOKENS_FOR_A_STATE).max(tokens.min(STATES_FOR_A_TOKEN * alphabet as u32));
        Model {
            log_size: states
                .max(1)
                .ilog2()
                .clamp(alphabet.ilog2() + 1, LARGEST_LOG_SIZE)
                .max(SMALLEST_LOG_SIZE),
            context_of: by_token(&|index| context_by_index[index]),
            weights: contexts
                .iter()
                .map(|context| by_token(&|index| weight_of(context.counts[index])))
                .collect(),
        }
    }
}

/// The tokens that follow some tokens.
struct Context {
    counts: Vec<u32>,
    /// `n_log_n` of each count. For one that is still 0, what its weight would cost.
    terms: Vec<f64>,
    total: u32,
}

impl Context {
    fn new(alphabet: usize) -> Context {
        Context { counts: vec![0; alphabet], terms: vec![WEIGHT_BITS; alphabet], total: 0 }
    }

    /// The bits by which it would grow with these `followers`, each with its count, and `total` in all.
    fn growth(&self, followers: &[(usize, u32)], total: u32) -> f64 {
        let mut saved = 0.0;
        for &(next, count) in followers {
            saved += n_log_n(self.counts[next] + count) - self.terms[next];
        }
        n_log_n(self.total + total) - n_log_n(self.total) - saved
    }

    fn add(&mut self, followers: &[(usize, u32)]) {
        for &(next, count) in followers {
            self.counts[next] += count;
            self.terms[next] = n_log_n(self.counts[next]);
            self.total += count;
        }
    }
}

/// Gives tokens that are followed alike one context, so that each table pays for itself.
fn cluster(followers: &[u32], alphabet: usize) -> (Vec<u8>, Vec<Context>) {
    let rows = followers.chunks(alphabet).enumerate().map(|(token, row)| (token, row, row.iter().sum()));
    let mut rows: Vec<(usize, &[u32], u32)> = rows.filter(|&(_, _, total)| total > 0).collect();
    rows.sort_by_key(|&(_, _, total)| std::cmp::Reverse(total));
    let empty = Context::new(alphabet);
    let mut contexts: Vec<Context> = Vec::new();
    let mut context_of = vec![0; alphabet];
    let mut present = vec![(0, 0); alphabet];
    for &(token, row, total) in &rows {
        let mut found = 0;
        for (next, &count) in row.iter().enumerate() {
            present[found] = (next, count);
            found += usize::from(count > 0);
        }
        let present = &present[..found];
        let growths = contexts.iter().map(|context| context.growth(present, total));
        let nearest = growths.enumerate().min_by(|a, b| a.1.total_cmp(&b.1));
        let alone = empty.growth(present, total)
            + FLAG_BITS * rows.len() as f64
            + CONTEXT_BITS
            + LEAST_GAIN * f64::from(total);
        let context = match nearest {
            Some((context, bits)) if bits <= alone || contexts.len() == MOST_CONTEXTS => context,
            _ => {
                contexts.push(Context::new(alphabet));
                contexts.len() - 1
            }
        };
        contexts[context].add(present);
        context_of[token] = context as u8;
    }
    if contexts.is_empty() {
        contexts.push(empty);
    }
    (context_of, contexts)
}
