//! Codes tokens from the last to the first, so that a reader meets them in order.

use super::model::{Model, States};
use super::{LANES, lane_length, lanes};
use crate::code::bits::BackwardWriter;
use crate::code::cpu;

/// How one token is coded in one context. A state runs from the table's size to twice that.
#[derive(Clone, Copy, Default)]
struct TokenCoding {
    /// Added to a state, it gives above bit 16 the number of bits to emit.
    count: u32,
    /// Added to what is left of the state, it gives the place of the next in [`Encoder::states`].
    offset: u32,
}

pub(crate) struct Encoder {
    log_size: u32,
    /// For the token before: where its context starts in `steps`.
    rows: [u16; 256],
    steps: Vec<TokenCoding>,
    states: Vec<u16>,
}

impl Encoder {
    pub fn new(model: &Model) -> Encoder {
        let log_size = model.log_size;
        let alphabet = model.context_of.len();
        let mut rows = [0; 256];
        for (row, &context) in rows.iter_mut().zip(&model.context_of) {
            *row = u16::from(context) * alphabet as u16;
        }
        let mut steps = vec![TokenCoding::default(); model.weights.len() * alphabet];
        let mut states = vec![0; model.weights.len() << log_size];
        let mut table = States::default();
        let mut next = [0u32; 256];
        let mut first = 0u32;
        for (weights, steps) in model.weights.iter().zip(steps.chunks_mut(alphabet)) {
            table.fill(weights, log_size);
            for &(token, share) in &table.shares {
                // A state below the share, shifted by the most bits, emits one bit fewer.
                let most = log_size - share.ilog2();
                let count = (most << 16).wrapping_sub(share << most);
                steps[usize::from(token)] = TokenCoding { count, offset: first.wrapping_sub(share) };
                next[usize::from(token)] = first;
                first += share;
            }
            for (state, &token) in (1u16 << log_size..).zip(&table.tokens) {
                states[next[usize::from(token)] as usize] = state;
                next[usize::from(token)] += 1;
            }
        }
        Encoder { log_size, rows, steps, states }
    }

    /// Codes one of the pages that the model was fitted to.
    pub fn encode(&self, tokens: &[u8]) -> Vec<u8> {
        let mut buffer = BackwardWriter::buffer((tokens.len() + LANES) * self.log_size as usize);
        cpu::widest(
            #[inline(always)]
            || self.encode_into(tokens, BackwardWriter::new(&mut buffer)),
        )
    }

    #[inline(always)]
    fn encode_into(&self, tokens: &[u8], mut bits: BackwardWriter) -> Vec<u8> {
        let size = 1 << self.log_size;
        let length = lane_length(tokens.len());
        let lanes = lanes(tokens);
        let mut states = [size; LANES];
        let last = lanes[LANES - 1];
        for at in (length..last.len()).rev() {
            let before = if at == 0 { 0 } else { last[at - 1] };
            self.step(before, last[at], &mut states[LANES - 1], &mut bits);
            bits.flush();
        }
        if length == 0 {
            bits.put(states[LANES - 1] - size, self.log_size);
            return bits.finish();
        }
        let lanes: [&[u8]; LANES] = std::array::from_fn(|lane| &lanes[lane][..length]);
        for at in (1..length).rev() {
            for lane in (0..LANES).rev() {
                self.step(lanes[lane][at - 1], lanes[lane][at], &mut states[lane], &mut bits);
            }
            bits.flush();
        }
        for lane in (0..LANES).rev() {
            self.step(0, lanes[lane][0], &mut states[lane], &mut bits);
        }
        bits.flush();
        for state in states.into_iter().rev() {
            bits.put(state - size, self.log_size);
        }
        bits.finish()
    }

    #[inline(always)]
    fn step(&self, before: u8, token: u8, state: &mut u32, bits: &mut BackwardWriter) {
        let step = self.steps[usize::from(self.rows[usize::from(before)]) + usize::from(token)];
        let count = state.wrapping_add(step.count) >> 16;
        bits.put(*state & ((1 << count) - 1), count);
        *state = self.states[step.offset.wrapping_add(*state >> count) as usize].into();
    }
}
