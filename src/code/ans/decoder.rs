//! Decodes tokens with one table look-up each.

use super::model::{Model, States};
use super::{LANES, lane_length};
use crate::code::bits::BitReader;
use crate::code::cpu;
use crate::error::Result;

/// Room after the tokens, for a caller that pads them.
const SLACK: usize = 32;

/// For a context and a state: the base of the next entry (18 bits), the token (8), and the number
/// of bits to add to that base (6, which is all that a shift looks at).
#[derive(Clone, Copy)]
struct Transition(u32);

impl Transition {
    const TOKEN: u32 = 6;
    const BASE: u32 = 14;

    #[inline(always)]
    fn count(self) -> u32 {
        self.0 % (1 << Transition::TOKEN)
    }

    #[inline(always)]
    fn token(self) -> u8 {
        (self.0 >> Transition::TOKEN) as u8
    }

    /// The place of the next entry, given the next `bits`.
    #[inline(always)]
    fn next(self, bits: u64) -> usize {
        (self.0 >> Transition::BASE) as usize + (bits & ((1 << self.count()) - 1)) as usize
    }
}

pub(crate) struct Decoder {
    log_size: u32,
    /// Where the table of the context after token 0 starts.
    first: usize,
    table: Vec<Transition>,
}

impl Decoder {
    pub fn new(model: &Model) -> Decoder {
        let log_size = model.log_size;
        let mut table = Vec::with_capacity(model.weights.len() << log_size);
        let mut states = States::default();
        // For each token: its next state, and what all its entries have in common.
        let mut next = [(0u32, 0u32); 256];
        for weights in &model.weights {
            states.fill(weights, log_size);
            for &(token, share) in &states.shares {
                let context = u32::from(model.context_of[usize::from(token)]);
                // Less one table, as states are counted from the table's size.
                let base = context.wrapping_sub(1) << (log_size + Transition::BASE);
                next[usize::from(token)] = (share, base | u32::from(token) << Transition::TOKEN);
            }
            table.extend(states.tokens.iter().map(|&token| {
                let (state, common) = next[usize::from(token)];
                next[usize::from(token)].0 = state + 1;
                let count = log_size - (state | 1).ilog2();
                Transition(common.wrapping_add(state << count << Transition::BASE) | count)
            }));
        }
        Decoder { log_size, first: usize::from(model.context_of[0]) << log_size, table }
    }

    pub fn decode(&self, bytes: &[u8], count: usize) -> Result<Vec<u8>> {
        let mut tokens = Vec::with_capacity(count + SLACK);
        tokens.resize(count, 0);
        cpu::widest(
            #[inline(always)]
            || self.decode_into(BitReader::new(bytes), &mut tokens),
        )?;
        Ok(tokens)
    }

    #[inline(always)]
    fn decode_into(&self, mut bits: BitReader, tokens: &mut [u8]) -> Result<()> {
        let length = lane_length(tokens.len());
        let mut states = [self.first; LANES];
        for (lane, state) in states.iter_mut().enumerate() {
            if length > 0 || lane + 1 == LANES {
                *state += bits.take(self.log_size) as usize;
            }
        }
        let (a, rest) = tokens.split_at_mut(length);
        let (b, rest) = rest.split_at_mut(length);
        let (c, d) = rest.split_at_mut(length);
        let table = &self.table[..];
        for (((a, b), c), d) in a.iter_mut().zip(b).zip(c).zip(&mut *d) {
            // One peek serves all four lanes.
            let mut word = bits.peek();
            for (state, token) in states.iter_mut().zip([a, b, c, d]) {
                let entry = table[*state];
                *token = entry.token();
                *state = entry.next(word);
                word >>= entry.count();
                bits.skip(entry.count());
            }
        }
        let mut state = states[LANES - 1];
        for token in &mut d[length..] {
            let entry = table[state];
            *token = entry.token();
            state = entry.next(bits.peek());
            bits.skip(entry.count());
        }
        bits.finish()
    }
}
