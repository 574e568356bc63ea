//! Gives tokens that are followed alike one context, so that each table pays for itself.
//!
//! The commonest tokens each seed a context. Every token then moves to the one that codes its
//! followers best, a few times over, and last the contexts that do not pay are merged.

use crate::code::entropy::{log2, n_log_n};

/// The format allows more, but a reader must build each table and keep it in cache.
const MOST_CONTEXTS: usize = 24;
/// Later rounds move hardly any token.
const ROUNDS: usize = 2;
/// A context is judged as if it had so many more tokens, which follow as those of all do.
const PRIOR_TOKENS: f32 = 64.0;

/// What a context costs in bits: for a token that it has, for any token of the model, and itself.
const WEIGHT_BITS: f64 = 5.0;
const FLAG_BITS: f64 = 1.0;
const CONTEXT_BITS: f64 = 160.0;
/// It must also save so many bits on each token of the model, for the time that its table takes.
const LEAST_GAIN: f64 = 1.0 / 512.0;

/// The tokens that follow one token, each with its count.
struct Successors {
    token: usize,
    followers: Vec<(u16, u32)>,
    total: u32,
    context: usize,
}

/// The tokens that follow some tokens.
#[derive(Clone)]
pub(super) struct Cluster {
    pub counts: Vec<u32>,
    pub total: u32,
}

impl Cluster {
    fn new(alphabet: usize) -> Cluster {
        Cluster { counts: vec![0; alphabet], total: 0 }
    }

    fn add(&mut self, row: &Successors) {
        for &(next, count) in &row.followers {
            self.counts[usize::from(next)] += count;
        }
        self.total += row.total;
    }
}

/// The bits that `total` tokens with these counts take, with their weights.
fn bits(counts: impl Iterator<Item = u32>, total: u32) -> f64 {
    let mut saved = 0.0;
    let mut weights = 0;
    for count in counts {
        saved += n_log_n(count);
        weights += u32::from(count > 0);
    }
    n_log_n(total) - saved + WEIGHT_BITS * f64::from(weights)
}

/// `followers` has a row for each token of the `alphabet`. Returns each token's context, and those.
pub(super) fn cluster(followers: &[u32], alphabet: usize) -> (Vec<u8>, Vec<Cluster>) {
    let mut rows = rows(followers, alphabet);
    let mut all = Cluster::new(alphabet);
    for row in &rows {
        all.add(row);
    }
    // Merging takes time by the square of the seeds and by the alphabet, so this keeps it in step with the tokens.
    let seeds = (all.total as usize / (2 * alphabet)).isqrt().min(MOST_CONTEXTS).min(rows.len());
    if seeds < 2 {
        return (vec![0; alphabet], vec![all]);
    }
    let mut contexts = vec![Cluster::new(alphabet); seeds];
    for (context, row) in contexts.iter_mut().zip(&rows) {
        context.add(row);
    }
    for _ in 0..ROUNDS {
        reassign(&mut rows, &mut contexts, &all);
    }
    let overhead = FLAG_BITS * alphabet as f64 + CONTEXT_BITS + LEAST_GAIN * f64::from(all.total);
    merge(&mut contexts, overhead);
    reassign(&mut rows, &mut contexts, &all);
    let mut context_of = vec![0; alphabet];
    for row in &rows {
        context_of[row.token] =
            contexts[..row.context].iter().filter(|context| context.total > 0).count() as u8;
    }
    contexts.retain(|context| context.total > 0);
    (context_of, contexts)
}

/// The rows that are not empty, the largest first.
fn rows(followers: &[u32], alphabet: usize) -> Vec<Successors> {
    let mut rows = Vec::with_capacity(alphabet);
    let mut present = vec![(0, 0); alphabet];
    for (token, counts) in followers.chunks(alphabet).enumerate() {
        let mut found = 0;
        for (next, &count) in (0..).zip(counts) {
            present[found] = (next, count);
            found += usize::from(count > 0);
        }
        if found > 0 {
            rows.push(Successors {
                token,
                followers: present[..found].to_vec(),
                total: counts.iter().sum(),
                context: 0,
            });
        }
    }
    rows.sort_by_key(|row| std::cmp::Reverse(row.total));
    rows
}

/// Moves each row to the context that codes it in the fewest bits, and counts the contexts anew.
fn reassign(rows: &mut [Successors], contexts: &mut [Cluster], all: &Cluster) {
    // By token and then by context, so that a row is priced in all contexts side by side.
    let mut prices = vec![[0f32; MOST_CONTEXTS]; all.counts.len()];
    for (number, context) in contexts.iter().enumerate() {
        let total = context.total as f32 + PRIOR_TOKENS;
        for ((prices, &count), &overall) in prices.iter_mut().zip(&context.counts).zip(&all.counts) {
            let prior = PRIOR_TOKENS * overall as f32 / all.total as f32;
            // Scaled, so that the logarithm of an integer is fine enough. That adds the same to every price.
            prices[number] = log2((16.0 * total / (count as f32 + prior)) as u32) as f32;
        }
    }
    contexts.fill(Cluster::new(all.counts.len()));
    for row in rows {
        let mut sums = [0f32; MOST_CONTEXTS];
        for &(next, count) in &row.followers {
            for (sum, price) in sums.iter_mut().zip(&prices[usize::from(next)]) {
                *sum += count as f32 * price;
            }
        }
        row.context = (0..contexts.len()).min_by(|&a, &b| sums[a].total_cmp(&sums[b])).unwrap_or(0);
        contexts[row.context].add(row);
    }
}

/// Merges the two most alike, for as long as that loses fewer bits than a context's `overhead`.
fn merge(contexts: &mut Vec<Cluster>, overhead: f64) {
    contexts.retain(|context| context.total > 0);
    let own = |context: &Cluster| bits(context.counts.iter().copied(), context.total);
    let together = |a: &Cluster, b: &Cluster| {
        bits(a.counts.iter().zip(&b.counts).map(|(a, b)| a + b), a.total + b.total)
    };
    let mut sizes: Vec<f64> = contexts.iter().map(own).collect();
    let mut pairs = Vec::new();
    for a in 0..contexts.len() {
        pairs.extend((0..a).map(|b| (together(&contexts[a], &contexts[b]) - sizes[a] - sizes[b], a, b)));
    }
    while let Some(&(loss, gone, kept)) = pairs.iter().min_by(|a, b| a.0.total_cmp(&b.0))
        && loss < overhead
    {
        let Cluster { counts, total } = std::mem::replace(&mut contexts[gone], Cluster::new(0));
        contexts[kept].total += total;
        for (sum, count) in contexts[kept].counts.iter_mut().zip(counts) {
            *sum += count;
        }
        sizes[kept] += sizes[gone] + loss;
        pairs.retain(|&(_, a, b)| a != gone && b != gone);
        for (loss, a, b) in pairs.iter_mut().filter(|(_, a, b)| *a == kept || *b == kept) {
            *loss = together(&contexts[*a], &contexts[*b]) - sizes[*a] - sizes[*b];
        }
    }
    contexts.retain(|context| context.total > 0);
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn tokens_share_a_context_where_they_are_followed_alike() {
        // No token alone could pay for a context, but the even and the odd ones together do.
        let count = |token: usize, next: usize| if token % 2 == next % 2 { 4 } else { 1 };
        let followers: Vec<u32> = (0..64 * 64).map(|at| count(at / 64, at % 64)).collect();
        let (context_of, contexts) = cluster(&followers, 64);
        assert_eq!(contexts.len(), 2);
        assert!((0..64).all(|token| (context_of[token] == context_of[0]) == (token % 2 == 0)));
    }
}
