//! Bit strings, least significant bit first.

use crate::error::{Result, ensure};

#[derive(Default)]
pub(crate) struct BitWriter {
    bytes: Vec<u8>,
    pending: u64,
    filled: u32,
}

impl BitWriter {
    /// Appends the `count` bits of `value`, at most 32.
    #[inline]
    pub fn put(&mut self, value: u32, count: u32) {
        self.pending |= u64::from(value) << self.filled;
        self.filled += count;
        // Always written and then taken back, because a branch here is a coin toss.
        let length = self.bytes.len();
        let whole = self.filled / 8;
        self.bytes.extend_from_slice(&self.pending.to_le_bytes());
        self.bytes.truncate(length + whole as usize);
        self.pending >>= 8 * whole;
        self.filled %= 8;
    }

    pub fn finish(mut self) -> Vec<u8> {
        self.bytes.extend_from_slice(&self.pending.to_le_bytes()[..self.filled.div_ceil(8) as usize]);
        self.bytes
    }
}

/// The bit string of `fields`, each a value and its number of bits, at most 56.
#[inline(always)]
pub(crate) fn concatenate(fields: impl Iterator<Item = (u64, u32)> + Clone) -> Vec<u8> {
    let length = fields.clone().map(|(_, count)| count as usize).sum::<usize>().div_ceil(8);
    let mut bytes = vec![0; length + 8];
    let mut at = 0;
    let mut pending = 0;
    let mut filled = 0;
    for (value, count) in fields {
        pending |= value << filled;
        filled += count;
        bytes[at..at + 8].copy_from_slice(&u64::to_le_bytes(pending));
        at += filled as usize / 8;
        pending >>= filled & !7;
        filled %= 8;
    }
    bytes.truncate(length);
    bytes
}

/// Writes a bit string from its end to its start.
pub(crate) struct BackwardWriter<'a> {
    buffer: &'a mut [u8],
    /// Where the whole bytes that are written start.
    start: usize,
    /// The low `filled` bits come before those bytes.
    pending: u64,
    filled: u32,
}

impl<'a> BackwardWriter<'a> {
    /// A buffer for up to so many bits, with a word of slack on each side.
    pub fn buffer(bits: usize) -> Vec<u8> {
        vec![0; bits.div_ceil(8) + 24]
    }

    pub fn new(buffer: &'a mut [u8]) -> Self {
        BackwardWriter { start: buffer.len() - 16, buffer, pending: 0, filled: 0 }
    }

    /// Puts the `count` bits of `value` before all the others: at most 56 between flushes.
    #[inline(always)]
    pub fn put(&mut self, value: u32, count: u32) {
        self.pending = self.pending << count | u64::from(value);
        self.filled += count;
    }

    #[inline(always)]
    pub fn flush(&mut self) {
        let word = self.pending << 1 << (63 - self.filled);
        self.buffer[self.start - 8..self.start].copy_from_slice(&word.to_le_bytes());
        self.start -= self.filled as usize / 8;
        self.filled %= 8;
    }

    /// The bits, moved to start with a byte.
    #[inline(always)]
    pub fn finish(mut self) -> Vec<u8> {
        self.flush();
        let first = self.start - usize::from(self.filled > 0);
        let shift = (8 - self.filled) % 8;
        let length = self.buffer.len() - 16 - first;
        let words = self.buffer[first..].as_chunks::<8>().0;
        let mut bytes = Vec::with_capacity(length + 16);
        for two in words.windows(2) {
            let bits = u128::from(u64::from_le_bytes(two[0])) | u128::from(u64::from_le_bytes(two[1])) << 64;
            bytes.extend_from_slice(&((bits >> shift) as u64).to_le_bytes());
        }
        bytes.truncate(length);
        bytes
    }
}

/// Reads zeros past the end, so that hot loops check once, with [`BitReader::finish`].
pub(crate) struct BitReader<'a> {
    bytes: &'a [u8],
    at: usize,
}

impl<'a> BitReader<'a> {
    pub fn new(bytes: &'a [u8]) -> Self {
        BitReader { bytes, at: 0 }
    }

    /// At least 57 bits.
    #[inline(always)]
    pub fn peek(&self) -> u64 {
        let from = self.at >> 3;
        let word = match self.bytes.get(from..from + 8).and_then(|bytes| bytes.first_chunk()) {
            Some(word) => u64::from_le_bytes(*word),
            None => tail(self.bytes, from),
        };
        word >> (self.at & 7)
    }

    #[inline(always)]
    pub fn skip(&mut self, count: u32) {
        self.at += count as usize;
    }

    #[inline(always)]
    pub fn take(&mut self, count: u32) -> u64 {
        let value = self.peek() & ((1 << count) - 1);
        self.skip(count);
        value
    }

    pub fn finish(self) -> Result<()> {
        ensure(self.at.div_ceil(8) == self.bytes.len(), "a bit string has the wrong length")
    }
}

#[cold]
fn tail(bytes: &[u8], from: usize) -> u64 {
    bytes.iter().skip(from).rev().fold(0, |word, &byte| word << 8 | u64::from(byte))
}
