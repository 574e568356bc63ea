//! Fits a model to some tokens.

use super::cluster::cluster;
use super::lanes;
use super::model::{Model, SMALLEST_LOG_SIZE, weight_of};

/// The format allows larger tables, but they gain next to nothing and crowd the cache.
const LARGEST_LOG_SIZE: u32 = 11;
/// A table has a state for so many of the tokens that it codes, since a reader must build it.
const TOKENS_FOR_A_STATE: u32 = 8;
/// But it has so many states for each token of the alphabet, or they could not be told apart.
const STATES_FOR_A_TOKEN: u32 = 8;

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
        let log_size = states.max(1).ilog2().clamp(alphabet.ilog2() + 1, LARGEST_LOG_SIZE);
        Model {
            log_size: log_size.max(SMALLEST_LOG_SIZE),
            context_of: by_token(&|index| context_by_index[index]),
            weights: contexts
                .iter()
                .map(|context| by_token(&|index| weight_of(context.counts[index])))
                .collect(),
        }
    }
}
