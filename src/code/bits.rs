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
        let (length, whole) = (self.bytes.len(), self.filled / 8);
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
    static SMALL: [f64; 4096] = {
        let (mut table, mut n) = ([0.0; 4096], 1);
        while n < table.len() {
            table[n] = log2_by_series(n as u32);
            n += 1;
        }
        table
    };
    SMALL.get(n as usize).copied().unwrap_or_else(|| log2_by_series(n))
}

const fn log2_by_series(n: u32) -> f64 {
    let bits = (n as f64).to_bits();
    let mantissa = f64::from_bits(bits & ((1 << 52) - 1) | 1023 << 52);
    let z = (mantissa - 1.0) / (mantissa + 1.0);
    let (square, mut series, mut odd) = (z * z, 0.0, 15.0);
    while odd > 0.0 {
        (series, odd) = (series * square + 1.0 / odd, odd - 2.0);
    }
    ((bits >> 52) as f64 - 1023.0) + 2.0 * std::f64::consts::LOG2_E * z * series
}

/// The bits that symbols with these counts take at their entropy.
pub(crate) fn entropy(counts: impl IntoIterator<Item = u32>) -> f64 {
    let (total, sum) =
        counts.into_iter().filter(|&n| n > 0).fold((0, 0.0), |(total, sum), n| (total + n, sum + n_log_n(n)));
    n_log_n(total) - sum
}
