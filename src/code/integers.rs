//! A list of 64-bit integers: each is a token for its magnitude, and its low bits as they are.

use super::bits::{BitReader, BitWriter};
use super::pack;
use crate::error::{Result, ensure_count};
use crate::wire::{Put, Wire};

/// Numbers below this are their own token.
const DIRECT: u64 = 64;
/// Beyond those there are four tokens an octave, and from this number and its token on, two.
const COARSE: u64 = 1 << 38;
const FIRST_COARSE: u32 = 192;
const TOKENS: u32 = 244;
/// A token is its number's top bits, its octave's tokens times the bits left out, and this.
const FINE_BASE: u32 = 44;
const COARSE_BASE: u32 = 116;

/// A number's token, and how many of its low bits the token leaves out.
#[inline]
pub(crate) fn token(number: u64) -> (u8, u32) {
    if number < DIRECT {
        (number as u8, 0)
    } else if number < COARSE {
        let low = number.ilog2() - 2;
        ((FINE_BASE + 4 * low + (number >> low) as u32) as u8, low)
    } else {
        let low = number.ilog2() - 1;
        ((COARSE_BASE + 2 * low + (number >> low) as u32) as u8, low)
    }
}

/// The smallest number of each token, and the bits that follow it.
static STARTS: [(u64, u32); 256] = {
    let mut table = [(0, 0); 256];
    let mut token = 0u32;
    while token < TOKENS {
        table[token as usize] = if token < DIRECT as u32 {
            (token as u64, 0)
        } else if token < FIRST_COARSE {
            let low = (token - FINE_BASE) / 4 - 1;
            ((4 + token as u64 % 4) << low, low)
        } else {
            let low = (token - COARSE_BASE) / 2 - 1;
            ((2 + token as u64 % 2) << low, low)
        };
        token += 1;
    }
    table
};

/// Appends `numbers`, with their tokens packed by `squeeze`.
pub(crate) fn write(
    numbers: impl Iterator<Item = u64>,
    squeeze: impl Fn(&[u8]) -> Vec<u8>,
    out: &mut Vec<u8>,
) {
    let mut bits = BitWriter::default();
    let split = |number: u64| {
        let (token, count) = token(number);
        let low = number & ((1 << count) - 1);
        bits.put(low as u32, count.min(32));
        if count > 32 {
            bits.put((low >> 32) as u32, count - 32);
        }
        token
    };
    out.put_bytes(&squeeze(&numbers.map(split).collect::<Vec<u8>>()));
    out.put_bytes(&bits.finish());
}

pub(crate) fn read(wire: &mut Wire, count: usize) -> Result<Vec<u64>> {
    let tokens = pack::unpack(wire.bytes()?, count, &[])?;
    ensure_count("numbers in a list", count, tokens.len())?;
    let mut bits = BitReader::new(wire.bytes()?);
    let join = |&token: &u8| match STARTS[usize::from(token)] {
        (start, count @ ..=56) => start | bits.take(count),
        (start, count) => start | bits.take(32) | bits.take(count - 32) << 32,
    };
    let numbers = tokens.iter().map(join).collect();
    bits.finish()?;
    Ok(numbers)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_magnitude_comes_back() {
        let numbers: Vec<u64> = (0..64)
            .flat_map(|shift| [1 << shift, u64::MAX >> shift, 0xb7e1_5162_8aed_2a6b >> shift])
            .chain(0..300)
            .collect();
        let mut bytes = Vec::new();
        write(numbers.iter().copied(), pack::stored, &mut bytes);
        assert_eq!(read(&mut Wire(&bytes), numbers.len()).unwrap(), numbers);
    }
}
