//! PPMd variant I, with priming and with cut streams reported.

use std::io::{self, Read, Write};
use std::ops::RangeInclusive;

use ppmd_rust::{Ppmd8Decoder, Ppmd8Encoder, RestoreMethod};

use crate::error::{Result, damaged, ensure};
use crate::limits;

/// The orders that the format allows.
const ORDERS: RangeInclusive<u8> = 2..=16;
const LEAST_MEMORY: usize = 1 << 17;

/// The model's memory. The crate zeroes all of it up front, so it is sized by the input. A model
/// restarts when that is full, so this rule is part of the format.
fn memory(length: usize, order: u8) -> u32 {
    let for_each_byte = 12 + 2 * usize::from(order);
    length.saturating_mul(for_each_byte).saturating_add(LEAST_MEMORY).min(limits::PPM_MEMORY) as u32
}

/// An encoder that has learnt `primer`. What it has written so far is final, since this range
/// coder has no carry, and a reader can make those bytes again.
fn primed(primer: &[u8], length: usize, order: u8) -> Ppmd8Encoder<Vec<u8>> {
    let memory = memory(primer.len() + length, order);
    let mut encoder = Ppmd8Encoder::new(Vec::new(), order.into(), memory, RestoreMethod::Restart)
        .expect("order and memory are in range");
    encoder.write_all(primer).expect("a vector takes any write");
    encoder
}

pub(crate) fn encode(data: &[u8], order: u8, primer: &[u8]) -> Vec<u8> {
    let mut encoder = primed(primer, data.len(), order);
    let known = encoder.get_ref().len();
    encoder
        .write_all(data)
        .and_then(|()| encoder.finish(false))
        .expect("a vector takes any write")
        .split_off(known)
}

pub(crate) fn decode(coded: &[u8], length: usize, order: u8, primer: &[u8]) -> Result<Vec<u8>> {
    ensure(ORDERS.contains(&order), "a PPM order is out of range")?;
    let known = if primer.is_empty() { Vec::new() } else { primed(primer, length, order).into_inner() };
    let input = [&known, coded].concat();
    let broken = || damaged("a PPM stream is cut or corrupt");
    let memory = memory(primer.len() + length, order);
    let mut decoder = Ppmd8Decoder::new(Strict(&input), order.into(), memory, RestoreMethod::Restart)
        .map_err(|_| broken())?;
    let mut data = vec![0; primer.len() + length];
    decoder.read_exact(&mut data).map_err(|_| broken())?;
    ensure(decoder.get_ref().0.is_empty(), "a PPM stream is too long")?;
    data.drain(..primer.len());
    Ok(data)
}

/// The crate takes the end of its input for the end of the data; this makes it an error.
struct Strict<'a>(&'a [u8]);

impl Read for Strict<'_> {
    #[inline]
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.0.is_empty() { Err(io::ErrorKind::InvalidData.into()) } else { self.0.read(buffer) }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const TEXT: &[u8] = b"the keeper lit the lamp at dusk and wound the clockwork before midnight";

    #[test]
    fn a_cut_stream_is_an_error() {
        let coded = encode(TEXT, 6, &[]);
        assert_eq!(decode(&coded, TEXT.len(), 6, &[]).unwrap(), TEXT);
        assert!((0..coded.len()).all(|cut| decode(&coded[..cut], TEXT.len(), 6, &[]).is_err()));
    }

    #[test]
    fn priming_pays() {
        let coded = encode(TEXT, 6, TEXT);
        assert!(2 * coded.len() < encode(TEXT, 6, &[]).len());
        assert_eq!(decode(&coded, TEXT.len(), 6, TEXT).unwrap(), TEXT);
    }
}
