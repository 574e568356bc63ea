//! A model as it is stored, and the states that it gives each token.

use crate::code::bits::{BitReader, BitWriter};
use crate::error::{Result, ensure};
use crate::wire::{Put, Wire};

const MOST_CONTEXTS: usize = 64;
pub(super) const SMALLEST_LOG_SIZE: u32 = 5;
/// Four tokens' bits must fit one peek.
const LARGEST_LOG_SIZE: u32 = 12;
/// Weights are quarter octaves, so this is the largest that fits 32 bits.
const HEAVIEST: u8 = 116;
/// The bits that tell the width of a context's weights.
const WIDTH_BITS: u32 = 3;

/// Static probabilities: a context for each token, and each token's weight in each context.
pub(crate) struct Model {
    pub(super) log_size: u32,
    pub(super) context_of: Vec<u8>,
    pub(super) weights: Vec<Vec<u8>>,
}

/// One context's table. It is filled again for each, which saves allocating.
#[derive(Default)]
pub(super) struct States {
    /// The tokens that have states, in rising order, each with how many.
    pub shares: Vec<(u8, u32)>,
    /// The token of each state.
    pub tokens: Vec<u8>,
    sorted: Vec<u8>,
}

impl Model {
    pub fn write(&self, out: &mut Vec<u8>) {
        out.extend([self.log_size as u8, (self.context_of.len() - 1) as u8, self.weights.len() as u8]);
        let mut bits = BitWriter::default();
        let width = self.weights.len().next_power_of_two().ilog2();
        let mut used = Vec::with_capacity(self.context_of.len());
        for (token, &context) in self.context_of.iter().enumerate() {
            let is_used = self.weights.iter().any(|row| row[token] > 0);
            bits.put(is_used.into(), 1);
            if is_used {
                used.push(token);
            }
            if is_used || token == 0 {
                bits.put(context.into(), width);
            }
        }
        for row in &self.weights {
            let width = u8::BITS - row.iter().max().unwrap_or(&0).leading_zeros();
            bits.put(width, WIDTH_BITS);
            for &token in &used {
                let present = u32::from(row[token] > 0);
                bits.put(present | u32::from(row[token]) << 1, 1 + present * width);
            }
        }
        out.put_bytes(&bits.finish());
    }

    pub fn read(wire: &mut Wire) -> Result<Model> {
        let [log_size, last, contexts] = wire.array()?.map(usize::from);
        let log_size = log_size as u32;
        ensure(
            (SMALLEST_LOG_SIZE..=LARGEST_LOG_SIZE).contains(&log_size),
            "an entropy model has a bad size",
        )?;
        ensure(last < 1 << log_size, "an entropy model has more tokens than states")?;
        ensure((1..=MOST_CONTEXTS).contains(&contexts), "an entropy model has a bad number of contexts")?;
        let mut bits = BitReader::new(wire.bytes()?);
        let width = contexts.next_power_of_two().ilog2();
        let mut used = Vec::with_capacity(last + 1);
        let mut context_of = vec![0; last + 1];
        for (token, context) in context_of.iter_mut().enumerate() {
            let is_used = bits.take(1) == 1;
            if is_used {
                used.push(token);
            }
            if is_used || token == 0 {
                *context = bits.take(width) as u8;
            }
        }
        let mut weights = vec![vec![0; last + 1]; contexts];
        for row in &mut weights {
            let width = bits.take(WIDTH_BITS) as u32;
            for &token in &used {
                let present = bits.take(1) as u32;
                row[token] = bits.take(present * width) as u8;
            }
            ensure(row.iter().max() <= Some(&HEAVIEST), "an entropy model has too heavy a weight")?;
        }
        bits.finish()?;
        let named = context_of.iter().all(|&context| usize::from(context) < contexts);
        ensure(named, "an entropy model names a context that it lacks")?;
        Ok(Model { log_size, context_of, weights })
    }
}

impl States {
    /// Lays out the table of a context with these `weights`.
    pub fn fill(&mut self, weights: &[u8], log_size: u32) {
        let size = 1usize << log_size;
        self.share_out(weights, size as u32);
        self.sorted.clear();
        for &(token, share) in &self.shares {
            self.sorted.resize(self.sorted.len() + share as usize, token);
        }
        self.tokens.resize(size, 0);
        // An odd step visits every state, and scatters each token's.
        let step = (size >> 1) + (size >> 3) + 3;
        let tokens = &mut self.tokens[..size];
        for (index, &token) in self.sorted.iter().enumerate() {
            tokens[(index * step) & (size - 1)] = token;
        }
    }

    fn share_out(&mut self, weights: &[u8], size: u32) {
        let shares = &mut self.shares;
        shares.resize(weights.len(), (0, 0));
        let mut present = 0;
        for (token, &weight) in weights.iter().enumerate() {
            shares[present] = (token as u8, VALUES[usize::from(weight)]);
            present += usize::from(weight > 0);
        }
        shares.truncate(present);
        if present == 0 {
            shares.push((0, size));
            return;
        }
        // A token too rare for one state gets one, and the others divide what is left.
        let total: u64 = shares.iter().map(|&(_, value)| u64::from(value)).sum();
        let is_rare = |value: u32| u64::from(value) * u64::from(size) < total;
        let mut common = total;
        let mut left = u64::from(size);
        for &(_, value) in shares.iter().filter(|&&(_, value)| is_rare(value)) {
            common -= u64::from(value);
            left -= 1;
        }
        let mut sum = 0;
        for (_, value) in shares.iter_mut() {
            *value = if is_rare(*value) {
                1
            } else {
                ((u64::from(*value) * left + common / 2) / common).max(1) as u32
            };
            sum += *value;
        }
        // Rounding is made up for by the largest share, of which the first counts.
        while sum != size {
            let Some((_, largest)) = shares.iter_mut().rev().max_by_key(|(_, share)| *share) else { return };
            sum -= *largest;
            let fitting = size.saturating_sub(sum);
            *largest = fitting.max(*largest - largest.div_ceil(8));
            sum += *largest;
        }
    }
}

/// The count that each weight stands for.
static VALUES: [u32; 256] = {
    let mut values = [0; 256];
    let mut weight = 0;
    while weight <= HEAVIEST as u32 {
        values[weight as usize] = if weight < 8 { weight } else { (4 + (weight & 3)) << (weight / 4 - 1) };
        weight += 1;
    }
    values
};

pub(super) fn weight_of(count: u32) -> u8 {
    if count < 8 {
        return count as u8;
    }
    let shift = count.ilog2() - 2;
    ((4 * shift + ((count + (1 << (shift - 1))) >> shift)) as u8).min(HEAVIEST)
}
