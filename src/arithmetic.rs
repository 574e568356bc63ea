//! A binary arithmetic coder. Both directions have one interface, so one model drives both.

/// Writes or reads one bit at a time.
pub(crate) trait BitCoder {
    /// Writes `bit` and returns it, or ignores it and returns the bit read. `probability` is that
    /// of a one, from 1 to 65,535.
    fn code(&mut self, bit: bool, probability: i32) -> bool;

    /// The bytes written or read so far.
    fn position(&self) -> usize;
}

/// The numbers that the bits so far leave possible, both ends included.
struct Interval {
    low: u32,
    high: u32,
}

impl Interval {
    const FULL: Interval = Interval { low: 0, high: u32::MAX };

    /// The greatest number that means a one.
    #[inline]
    fn split(&self, probability: i32) -> u32 {
        self.low + ((u64::from(self.high - self.low) * probability as u64) >> 16) as u32
    }

    #[inline]
    fn narrow(&mut self, bit: bool, split: u32) {
        self.high = if bit { split } else { self.high };
        self.low = if bit { self.low } else { split + 1 };
    }

    /// Drops the first byte if both ends agree on it.
    #[inline]
    fn settled_byte(&mut self) -> Option<u8> {
        if (self.low ^ self.high) >> 24 != 0 {
            return None;
        }
        let byte = (self.low >> 24) as u8;
        self.low <<= 8;
        self.high = self.high << 8 | 0xff;
        Some(byte)
    }
}

pub(crate) struct BitEncoder {
    interval: Interval,
    bytes: Vec<u8>,
}

impl BitEncoder {
    /// It will append to `bytes`.
    pub fn new(bytes: Vec<u8>) -> BitEncoder {
        BitEncoder { interval: Interval::FULL, bytes }
    }

    pub fn finish(mut self) -> Vec<u8> {
        self.bytes.extend(self.interval.low.to_be_bytes());
        self.bytes
    }
}

impl BitCoder for BitEncoder {
    #[inline]
    fn code(&mut self, bit: bool, probability: i32) -> bool {
        self.interval.narrow(bit, self.interval.split(probability));
        while let Some(byte) = self.interval.settled_byte() {
            self.bytes.push(byte);
        }
        bit
    }

    fn position(&self) -> usize {
        self.bytes.len()
    }
}

pub(crate) struct BitDecoder<'a> {
    interval: Interval,
    window: u32,
    bytes: &'a [u8],
    /// It passes the end of damaged input, where zeros are read.
    position: usize,
}

impl<'a> BitDecoder<'a> {
    pub fn new(bytes: &'a [u8]) -> BitDecoder<'a> {
        let mut decoder = BitDecoder { interval: Interval::FULL, window: 0, bytes, position: 0 };
        for _ in 0..4 {
            decoder.shift();
        }
        decoder
    }

    #[inline]
    fn shift(&mut self) {
        self.window = self.window << 8 | u32::from(self.bytes.get(self.position).copied().unwrap_or(0));
        self.position += 1;
    }
}

impl BitCoder for BitDecoder<'_> {
    #[inline]
    fn code(&mut self, _: bool, probability: i32) -> bool {
        let split = self.interval.split(probability);
        let bit = self.window <= split;
        self.interval.narrow(bit, split);
        while self.interval.settled_byte().is_some() {
            self.shift();
        }
        bit
    }

    fn position(&self) -> usize {
        self.position
    }
}
