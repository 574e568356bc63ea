//! The entropy coder: table-driven ANS over bytes, with a table chosen by the byte before.

use super::bits::{BitReader, BitWriter, entropy, n_log_n};
use crate::error::{Result, ensure};
use crate::wire::{Put, Wire};

const MOST_CONTEXTS: usize = 64;
/// The encoder stops sooner, because a reader must build each table and keep it in cache.
const USUAL_CONTEXTS: usize = 24;
/// A page of at least this many tokens is cut into [`LANES`] that are decoded in turn, so that
/// their table look-ups overlap. The last lane takes the remainder.
const LANED: usize = 256;
const LANES: usize = 4;
/// Weights are quarter octaves, so this is the largest that fits 32 bits.
const HEAVIEST: u8 = 116;

/// The length that all lanes of a page have; 0 if it is just one.
fn lane_length(tokens: usize) -> usize {
    if tokens < LANED { 0 } else { tokens / LANES }
}

fn lanes(tokens: &[u8]) -> [&[u8]; LANES] {
    let length = lane_length(tokens.len());
    std::array::from_fn(|lane| {
        &tokens[lane * length..if lane + 1 < LANES { (lane + 1) * length } else { tokens.len() }]
    })
}

/// Static probabilities: a context for each token, and each token's weight in each context.
pub(crate) struct Model {
    log_size: u32,
    context_of: Vec<u8>,
    weights: Vec<Vec<u8>>,
}

impl Model {
    /// Fits a model to `pages`, whose lanes each start as if after token 0.
    pub fn fit<'a>(pages: impl Iterator<Item = &'a [u8]> + Clone) -> Model {
        let alphabet = usize::from(pages.clone().flatten().copied().max().unwrap_or(0)) + 1;
        let mut followers = vec![0u32; alphabet * alphabet];
        for lane in pages.flat_map(lanes) {
            let mut previous = 0;
            for &token in lane {
                followers[previous * alphabet + usize::from(token)] += 1;
                previous = token.into();
            }
        }
        let (context_of, counts) = cluster(&followers, alphabet);
        let total = followers.iter().sum::<u32>() / counts.len() as u32;
        // A table is kept small beside what it codes, since a reader must build it, but never so
        // small that its tokens cannot be told apart.
        let states = (total / 8).max(total.min(16 * alphabet as u32));
        let log_size = states.max(1).ilog2().clamp(alphabet.ilog2() + 1, 11).max(5);
        let weights = counts.iter().map(|row| row.iter().map(|&count| weight_of(count)).collect()).collect();
        Model { log_size, context_of, weights }
    }

    pub fn write(&self, out: &mut Vec<u8>) {
        out.extend([self.log_size as u8, (self.context_of.len() - 1) as u8, self.weights.len() as u8]);
        let mut bits = BitWriter::default();
        let width = self.weights.len().next_power_of_two().ilog2();
        let used: Vec<bool> =
            (0..self.context_of.len()).map(|token| self.weights.iter().any(|row| row[token] > 0)).collect();
        for (token, &context) in self.context_of.iter().enumerate() {
            bits.put(used[token].into(), 1);
            if used[token] || token == 0 {
                bits.put(context.into(), width);
            }
        }
        for row in &self.weights {
            let width = row.iter().map(|&weight| 8 - weight.leading_zeros()).max().unwrap_or(0);
            bits.put(width, 3);
            for (&weight, _) in row.iter().zip(&used).filter(|(_, used)| **used) {
                bits.put((weight > 0).into(), 1);
                bits.put(weight.into(), if weight > 0 { width } else { 0 });
            }
        }
        out.put_bytes(&bits.finish());
    }

    pub fn read(wire: &mut Wire) -> Result<Model> {
        let [log_size, last, contexts] = wire.array()?.map(usize::from);
        ensure(
            (5..=12).contains(&log_size) && last < 1 << log_size && (1..=MOST_CONTEXTS).contains(&contexts),
            "a bad entropy model",
        )?;
        let mut bits = BitReader::new(wire.bytes()?);
        let width = contexts.next_power_of_two().ilog2();
        let (used, context_of): (Vec<bool>, Vec<u8>) = (0..=last)
            .map(|token| {
                let used = bits.take(1) == 1;
                (used, if used || token == 0 { bits.take(width) as u8 } else { 0 })
            })
            .unzip();
        let mut row = || {
            let width = bits.take(3) as u32;
            used.iter()
                .map(|&used| if used && bits.take(1) == 1 { bits.take(width) as u8 } else { 0 })
                .collect()
        };
        let weights: Vec<Vec<u8>> = (0..contexts).map(|_| row()).collect();
        bits.finish()?;
        let sound = context_of.iter().all(|&context| usize::from(context) < contexts)
            && weights.iter().flatten().all(|&w| w <= HEAVIEST);
        ensure(sound, "a bad entropy model")?;
        Ok(Model { log_size: log_size as u32, context_of, weights })
    }

    /// How many states each token has in a context, and the token of each state.
    fn states(&self, weights: &[u8]) -> (Vec<u32>, Vec<u8>) {
        let size = 1u32 << self.log_size;
        let mut shares: Vec<u32> = weights.iter().map(|&weight| u32::from(weight > 0)).collect();
        let total: u64 = weights.iter().map(|&weight| value_of(weight)).sum();
        // A token too rare for one state gets one, and the others divide what is left.
        let rare = |weight: u8| value_of(weight) * u64::from(size) < total;
        let common: u64 =
            weights.iter().filter(|&&weight| !rare(weight)).map(|&weight| value_of(weight)).sum();
        let left = size - weights.iter().filter(|&&weight| weight > 0 && rare(weight)).count() as u32;
        for (share, &weight) in
            shares.iter_mut().zip(weights).filter(|(_, weight)| **weight > 0 && !rare(**weight))
        {
            *share = ((value_of(weight) * u64::from(left) + common / 2) / common).max(1) as u32;
        }
        let mut sum: u32 = shares.iter().sum();
        while sum != size {
            let largest = (0..shares.len()).rev().max_by_key(|&token| shares[token]).unwrap_or(0);
            let share = if sum < size {
                shares[largest] + size - sum
            } else {
                shares[largest] - (sum - size).min(shares[largest].div_ceil(8))
            };
            sum = sum - shares[largest] + share;
            shares[largest] = share;
        }
        let (mut tokens, mut at) = (vec![0; size as usize], 0);
        for (token, &share) in shares.iter().enumerate() {
            for _ in 0..share {
                tokens[at as usize] = token as u8;
                at = (at + (size >> 1) + (size >> 3) + 3) & (size - 1);
            }
        }
        (shares, tokens)
    }
}

fn value_of(weight: u8) -> u64 {
    match weight {
        0..8 => weight.into(),
        _ => u64::from(4 + (weight & 3)) << (weight / 4 - 1),
    }
}

fn weight_of(count: u32) -> u8 {
    if count < 8 {
        return count as u8;
    }
    let shift = count.ilog2() - 2;
    ((4 * shift + ((count + (1 << (shift - 1))) >> shift)) as u8).min(HEAVIEST)
}

/// Gives tokens that are followed alike one context, so that each table pays for itself.
fn cluster(followers: &[u32], alphabet: usize) -> (Vec<u8>, Vec<Vec<u32>>) {
    let mut rows: Vec<(usize, &[u32], u32)> =
        followers.chunks(alphabet).enumerate().map(|(token, row)| (token, row, row.iter().sum())).collect();
    rows.sort_by_key(|&(_, _, total)| std::cmp::Reverse(total));
    let (mut context_of, mut contexts) = (vec![0; alphabet], Vec::<(Vec<u32>, u32)>::new());
    let used = rows.iter().filter(|row| row.2 > 0).count();
    for (token, row, total) in rows.into_iter().filter(|row| row.2 > 0) {
        let present: Vec<(usize, u32)> =
            row.iter().copied().enumerate().filter(|&(_, count)| count > 0).collect();
        let added = |(counts, sum): &(Vec<u32>, u32)| {
            let grown = |&(next, count): &(usize, u32)| {
                n_log_n(counts[next] + count)
                    - n_log_n(counts[next])
                    - if counts[next] == 0 { 5.0 } else { 0.0 }
            };
            n_log_n(sum + total) - n_log_n(*sum) - present.iter().map(grown).sum::<f64>()
        };
        let nearest = contexts.iter().map(added).enumerate().min_by(|a, b| a.1.total_cmp(&b.1));
        // The margin also stands for the time that a reader takes to build a table.
        let alone = entropy(row.iter().copied())
            + (5 * present.len() + 2 * used + 160) as f64
            + f64::from(total) / 32.0;
        let context = match nearest {
            Some((context, bits)) if bits <= alone || contexts.len() == USUAL_CONTEXTS => context,
            _ => {
                contexts.push((vec![0; alphabet], 0));
                contexts.len() - 1
            }
        };
        present.iter().for_each(|&(next, count)| contexts[context].0[next] += count);
        contexts[context].1 += total;
        context_of[token] = context as u8;
    }
    contexts.resize(contexts.len().max(1), (vec![0; alphabet], 0));
    (context_of, contexts.into_iter().map(|(counts, _)| counts).collect())
}

pub(crate) struct Encoder<'a> {
    model: &'a Model,
    /// For each context and token: its share, where its states start in `states`, and the most
    /// bits that it takes.
    shares: Vec<(u32, u32, u32)>,
    states: Vec<u16>,
}

impl<'a> Encoder<'a> {
    pub fn new(model: &'a Model) -> Self {
        let (mut all, mut states) = (Vec::new(), Vec::new());
        for weights in &model.weights {
            let (shares, tokens) = model.states(weights);
            let mut next = Vec::new();
            for share in shares {
                all.push((share, states.len() as u32, model.log_size - (share | 1).ilog2()));
                next.push(states.len());
                states.resize(states.len() + share as usize, 0);
            }
            for (state, &token) in tokens.iter().enumerate() {
                states[next[usize::from(token)]] = state as u16;
                next[usize::from(token)] += 1;
            }
        }
        Encoder { model, shares: all, states }
    }

    /// Codes one of the pages that the model was fitted to.
    pub fn encode(&self, tokens: &[u8]) -> Vec<u8> {
        let Model { log_size, context_of, .. } = self.model;
        let (lanes, length, mut states) =
            (lanes(tokens), lane_length(tokens.len()), [1u32 << log_size; LANES]);
        let step = |lane: &[u8], at: usize, state: &mut u32| {
            let context = context_of[if at == 0 { 0 } else { lane[at - 1].into() }];
            let (share, first, most) =
                self.shares[usize::from(context) * context_of.len() + usize::from(lane[at])];
            let count = most - u32::from(*state >> most < share);
            let bits = *state & ((1 << count) - 1);
            *state = (1 << log_size) + u32::from(self.states[(first + (*state >> count) - share) as usize]);
            (bits as u16, count as u16)
        };
        let mut emitted = vec![(0u16, 0u16); tokens.len()];
        let (together, rest) = emitted.split_at_mut(LANES * length);
        for (at, slot) in rest.iter_mut().enumerate().rev() {
            *slot = step(lanes[LANES - 1], length + at, &mut states[LANES - 1]);
        }
        for (at, slots) in together.as_chunks_mut::<LANES>().0.iter_mut().enumerate().rev() {
            *slots = std::array::from_fn(|lane| step(lanes[lane], at, &mut states[lane]));
        }
        let mut bits = BitWriter::default();
        states[if length == 0 { LANES - 1 } else { 0 }..]
            .iter()
            .for_each(|state| bits.put(state - (1 << log_size), *log_size));
        for pair in emitted.chunks(2) {
            let (first, second) = (pair[0], pair.get(1).copied().unwrap_or_default());
            bits.put(u32::from(first.0) | u32::from(second.0) << first.1, (first.1 + second.1).into());
        }
        bits.finish()
    }
}

pub(crate) struct Decoder {
    log_size: u32,
    first: usize,
    /// For each context and state: the next entry's base (20 bits), the token (8) and the
    /// number of bits to add to that base (4).
    table: Vec<u32>,
}

impl Decoder {
    pub fn new(model: &Model) -> Decoder {
        let log_size = model.log_size;
        let mut table = Vec::with_capacity(model.weights.len() << log_size);
        for weights in &model.weights {
            let (shares, tokens) = model.states(weights);
            // For each token: its next state shifted to the table's size, that shift, and the
            // rest of its entries. The shift falls by one where the state passes a power of two.
            let mut next = [(0u32, 0u32, 0u32); 256];
            for (token, (&share, &context)) in shares.iter().zip(&model.context_of).enumerate() {
                let count = log_size - (share | 1).ilog2();
                next[token] =
                    (share << count, count, u32::from(context) << (log_size + 12) | (token as u32) << 4);
            }
            for token in tokens {
                let (shifted, count, rest) = &mut next[usize::from(token)];
                table.push(*rest + ((*shifted - (1 << log_size)) << 12) + *count);
                *shifted += 1 << *count;
                if *shifted == 2 << log_size {
                    (*shifted, *count) = (1 << log_size, count.saturating_sub(1));
                }
            }
        }
        Decoder { log_size, first: usize::from(model.context_of[0]) << log_size, table }
    }

    pub fn decode(&self, bytes: &[u8], count: usize) -> Result<Vec<u8>> {
        let (mut tokens, mut bits, length) =
            (Vec::with_capacity(count + 32), BitReader::new(bytes), lane_length(count));
        tokens.resize(count, 0);
        let mut states: [usize; LANES] = std::array::from_fn(|lane| {
            self.first + bits.take(if length > 0 || lane + 1 == LANES { self.log_size } else { 0 }) as usize
        });
        let (a, rest) = tokens.split_at_mut(length);
        let (b, rest) = rest.split_at_mut(length);
        let (c, d) = rest.split_at_mut(length);
        let table = &self.table[..];
        for (((a, b), c), d) in a.iter_mut().zip(b).zip(c).zip(&mut *d) {
            // One peek serves all four lanes.
            let (mut word, entries) = (bits.peek(), states.map(|state| table[state]));
            for (state, entry) in states.iter_mut().zip(entries) {
                *state = (entry >> 12) as usize + (word as usize & MASKS[entry as usize & 15]);
                word >>= entry & 15;
                bits.skip(entry & 15);
            }
            [*a, *b, *c, *d] = entries.map(|entry| (entry >> 4) as u8);
        }
        let mut state = states[LANES - 1];
        for token in &mut d[length..] {
            let entry = table[state];
            (*token, state) = ((entry >> 4) as u8, (entry >> 12) as usize + bits.take(entry & 15) as usize);
        }
        bits.finish().map(|()| tokens)
    }
}

static MASKS: [usize; 16] = [0, 1, 3, 7, 15, 31, 63, 127, 255, 511, 1023, 2047, 4095, 8191, 16383, 32767];

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::cases;

    #[test]
    fn tokens_come_back_near_their_entropy() {
        cases(60, |rng| {
            let (alphabet, length) = (1 + rng.below(256), rng.skewed(40_000));
            let tokens: Vec<u8> = (0..length).map(|_| rng.skewed(alphabet) as u8).collect();
            let model = Model::fit([&tokens[..]].into_iter());
            let (coded, mut stored) = (Encoder::new(&model).encode(&tokens), Vec::new());
            model.write(&mut stored);
            let decoder = Decoder::new(&Model::read(&mut Wire(&stored)).unwrap());
            assert_eq!(decoder.decode(&coded, length).unwrap(), tokens);
            let ideal =
                entropy((0..=255).map(|token| tokens.iter().filter(|&&t| t == token).count() as u32)) / 8.0;
            assert!(coded.len() as f64 <= 1.04 * ideal + 12.0, "{} for {ideal}", coded.len());
        });
    }
}
