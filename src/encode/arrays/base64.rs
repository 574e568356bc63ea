//! Finds the base64 in values, and the arrays of numbers in its bytes.

use base64::Engine;
use base64::engine::general_purpose::STANDARD;

use super::{Squeeze, bits};
use crate::code::integers;
use crate::column::texts::LONGEST_LAG;
use crate::column::texts::base64::{Elements, Wrapping};
use crate::wire::{Put, zigzag};

/// Fewer digits cannot pay for a value's description.
const SHORTEST: usize = 40;
/// The head of a `data:` URL ends within so many bytes.
const LONGEST_PREFIX: usize = 96;
/// The bytes of an array by which the way to read it is chosen, and the fewest that can tell.
const SAMPLE: usize = 256;
const SHORTEST_ARRAY: usize = 48;

/// Splits a value into its wrapping and the bytes of its digits. The decoder takes only the one
/// way to write those bytes, so encoding them gives the digits back.
fn unwrap<'a>(value: &'a [u8], bytes: &mut Vec<u8>) -> Option<Wrapping<'a>> {
    let head = &value[..value.len().min(LONGEST_PREFIX)];
    let after_head = &value[memchr::memchr(b',', head).map_or(0, |comma| comma + 1)..];
    let start = value.len() - after_head.trim_ascii_start().len();
    let body = after_head.trim_ascii();
    // Hexadecimal would decode too, but into noise.
    if body.len() < SHORTEST || body[..SHORTEST].iter().all(|byte| byte.is_ascii_hexdigit() && *byte != b'A')
    {
        return None;
    }
    let mut wrapping =
        Wrapping { prefix: &value[..start], suffix: &value[start + body.len()..], ..Wrapping::default() };
    let Some(line) = memchr::memchr3(b'\n', b'\r', b' ', body) else {
        return STANDARD.decode_vec(body, bytes).ok().map(|()| wrapping);
    };
    wrapping.line = line;
    wrapping.line_break = &body[line..body.len() - body[line..].trim_ascii_start().len()];
    let mut digits = Vec::with_capacity(body.len());
    let mut rest = body;
    while rest.len() > line {
        digits.extend_from_slice(&rest[..line]);
        rest = rest[line..].strip_prefix(wrapping.line_break)?;
    }
    digits.extend_from_slice(rest);
    STANDARD.decode_vec(digits, bytes).ok().map(|()| wrapping)
}

fn load<const WIDTH: usize>(bytes: &[u8], big_endian: bool, out: &mut Vec<u64>) {
    out.extend(bytes.as_chunks::<WIDTH>().0.iter().map(|element| {
        let mut padded = [0; 8];
        padded[..WIDTH].copy_from_slice(element);
        if big_endian { u64::from_be_bytes(padded) >> (64 - 8 * WIDTH) } else { u64::from_le_bytes(padded) }
    }));
}

/// Reads `bytes` into `out` as elements without their common zeros, and describes them with no lag.
fn elements(bytes: &[u8], width: usize, big_endian: bool, out: &mut Vec<u64>) -> Elements {
    out.clear();
    match width {
        2 => load::<2>(bytes, big_endian, out),
        4 => load::<4>(bytes, big_endian, out),
        _ => load::<8>(bytes, big_endian, out),
    }
    let shift = out.iter().fold(0, |all, element| all | element).trailing_zeros().min(63);
    for element in out.iter_mut() {
        *element >>= shift;
    }
    Elements { width, big_endian, shift, lag: 0, base: out.iter().copied().min().unwrap_or(0) }
}

fn stored(array: &[u64], Elements { lag, base, .. }: Elements) -> impl Iterator<Item = u64> {
    array.iter().enumerate().map(move |(index, &element)| match lag {
        0 => element - base,
        _ if index < lag => zigzag(element.wrapping_sub(base) as i64),
        _ => zigzag(element.wrapping_sub(array[index - lag]) as i64),
    })
}

/// The way to read `bytes` as numbers that saves most on a sample, if one saves anything.
fn choose(bytes: &[u8], array: &mut Vec<u64>) -> Option<Elements> {
    if bytes.len() < SHORTEST_ARRAY {
        return None;
    }
    let start = bytes.len().saturating_sub(SAMPLE) / 16 * 8;
    let sample = &bytes[start..start + (bytes.len() / 8 * 8).min(SAMPLE)];
    let mut best = None;
    let mut fewest = 8 * sample.len() as u32;
    for width in [8, 4, 2] {
        for big_endian in [false, true] {
            let unlagged = elements(sample, width, big_endian, array);
            for lag in 0..=LONGEST_LAG {
                let way = Elements { lag, ..unlagged };
                let cost = stored(array, way).map(bits).sum();
                if cost < fewest {
                    fewest = cost;
                    best = Some(way);
                }
            }
        }
    }
    best
}

/// A page, if at least half of the values' bytes are base64.
pub(in crate::encode) fn write(values: &[&[u8]], squeeze: Squeeze) -> Option<Vec<u8>> {
    let total: usize = values.iter().map(|value| value.len()).sum();
    let mut other_text = 0;
    let mut heads = Vec::new();
    let mut plain = Vec::new();
    let mut numbers = Vec::new();
    let mut bytes = Vec::new();
    let mut array = Vec::new();
    for &value in values {
        bytes.clear();
        let wrapping = unwrap(value, &mut bytes).unwrap_or_else(|| {
            bytes.clear();
            other_text += value.len();
            Wrapping { prefix: value, ..Wrapping::default() }
        });
        if 2 * other_text >= total {
            return None;
        }
        wrapping.write(&mut heads);
        heads.put_len(bytes.len());
        let mut taken = 0;
        let way = choose(&bytes, &mut array).map(|Elements { width, big_endian, lag, .. }| {
            let way = Elements { lag, ..elements(&bytes, width, big_endian, &mut array) };
            numbers.extend(stored(&array, way));
            taken = array.len() * width;
            way
        });
        Elements::write(way, &mut heads);
        plain.extend_from_slice(&bytes[taken..]);
    }
    // The descriptions of very many empty values could pass what a reader allows a page.
    if heads.len() > total {
        return None;
    }
    let mut page = Vec::new();
    page.put_bytes(&squeeze(&heads));
    page.put_bytes(&squeeze(&plain));
    page.put_len(numbers.len());
    integers::write(numbers.into_iter(), squeeze, &mut page);
    Some(page)
}
