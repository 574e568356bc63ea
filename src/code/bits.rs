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

/// `n * log2(n)`, the term that every entropy estimate sums.
#[inline]
pub(crate) fn n_log_n(n: u32) -> f64 {
    f64::from(n) * log2(n)
}

/// A logarithm in plain arithmetic: the same on every platform, as an archive must be.
#[inline]
pub(crate) fn log2(n: u32) -> f64 {
    match LOGARITHMS.get(n as usize) {
        Some(&log) => log,
        None => log2_between(n),
    }
}

/// The numbers up to 2^12 have their logarithm in a table.
const TABLE_BITS: u32 = 12;

static LOGARITHMS: [f64; (1 << TABLE_BITS) + 1] = {
    let mut table = [0.0; (1 << TABLE_BITS) + 1];
    let mut n = 1;
    while n < table.len() {
        table[n] = log2_by_series(n as u32);
        n += 1;
    }
    table
};

/// Interpolates in the table's last octave, which is right to one part in 2^24.
#[inline]
fn log2_between(n: u32) -> f64 {
    const FRACTION_BITS: u32 = u32::BITS - TABLE_BITS;
    let zeros = n.leading_zeros();
    let index = (n << zeros >> FRACTION_BITS) as usize;
    let fraction = f64::from((n << zeros) % (1 << FRACTION_BITS)) / f64::from(1u32 << FRACTION_BITS);
    let below = LOGARITHMS[index];
    f64::from(FRACTION_BITS - zeros) + below + fraction * (LOGARITHMS[index + 1] - below)
}

const fn log2_by_series(n: u32) -> f64 {
    let bits = (n as f64).to_bits();
    let mantissa = f64::from_bits(bits & ((1 << 52) - 1) | 1023 << 52);
    let z = (mantissa - 1.0) / (mantissa + 1.0);
    let mut series = 0.0;
    let mut odd = 15.0;
    while odd > 0.0 {
        series = series * (z * z) + 1.0 / odd;
        odd -= 2.0;
    }
    ((bits >> 52) as f64 - 1023.0) + 2.0 * std::f64::consts::LOG2_E * z * series
}

/// The bits that symbols with these counts take at their entropy.
pub(crate) fn entropy(counts: impl IntoIterator<Item = u32>) -> f64 {
    let mut total = 0;
    let mut sum = 0.0;
    for count in counts {
        total += count;
        sum += n_log_n(count);
    }
    n_log_n(total) - sum
}
