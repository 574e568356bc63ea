//! A list of 64-bit integers: each is a token for its magnitude, and its low bits as they are.

use super::bits::{BitReader, BitWriter};
use super::pack;
use crate::error::{Result, ensure};
use crate::wire::{Put, Wire};

/// Numbers below this are their own token.
const DIRECT: u64 = 64;

/// A number's token, and how many of its low bits the token leaves out.
#[inline]
pub(crate) fn token(number: u64) -> (u8, u32) {
    match number {
        ..DIRECT => (number as u8, 0),
        // Four tokens an octave up to 2^38, and two from there on.
        _ if number < 1 << 38 => {
            let low = number.ilog2() - 2;
            ((44 + 4 * low + (number >> low) as u32) as u8, low)
        }
        _ => {
            let low = number.ilog2() - 1;
            ((116 + 2 * low + (number >> low) as u32) as u8, low)
        }
    }
}

/// The smallest number of each token, and the bits that follow it.
static STARTS: [(u64, u32); 256] = {
    let mut table = [(0, 0); 256];
    let mut token = 0u32;
    while token < 244 {
        let (top, low) = match token {
            ..64 => (token, 0),
            64..192 => (4 + token % 4, token / 4 - 12),
            _ => (2 + token % 2, token / 2 - 59),
        };
        table[token as usize] = ((top as u64) << low, low);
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
    ensure(tokens.len() == count, "a list of numbers is too short")?;
    let mut bits = BitReader::new(wire.bytes()?);
    let join = |&token: &u8| match STARTS[usize::from(token)] {
        (start, count @ ..=56) => start | bits.take(count),
        (start, count) => start | bits.take(32) | bits.take(count - 32) << 32,
    };
    let numbers = tokens.iter().map(join).collect();
    bits.finish().map(|()| numbers)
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
