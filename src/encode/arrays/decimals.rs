//! Takes the decimal numbers out of values.

use super::{Squeeze, bits};
use crate::code::integers;
use crate::column::texts::LONGEST_LAG;
use crate::column::texts::decimals::{BARE, Decimal, HOLE, MOST_DECIMALS, prediction};
use crate::wire::{Put, zigzag};

/// Below this, one more digit still fits the integer.
const ROOM: i64 = 10i64.pow(17);
/// The numbers by which the lag is chosen.
const SAMPLE: usize = 512;
/// With fewer digits, a value is an id, a date or a code, which people look up as words.
const FEWEST_DIGITS: usize = 14;

/// The longest number that `text` starts with and that is spelt in the one usual way, and its length.
/// What is left over, such as the `07` of `007`, becomes further numbers.
fn parse(text: &[u8]) -> Option<(Decimal, usize)> {
    let digit =
        |at: usize| text.get(at).filter(|byte| byte.is_ascii_digit()).map(|byte| i64::from(byte - b'0'));
    let sign = usize::from(text[0] == b'-');
    let mut at = sign;
    let mut integer = 0;
    while let Some(next) = digit(at).filter(|_| integer < ROOM && (integer > 0 || at == sign)) {
        integer = 10 * integer + next;
        at += 1;
    }
    let bare = at == sign;
    let mut decimals = 0;
    if text.get(at) == Some(&b'.') {
        while let Some(next) =
            digit(at + 1 + usize::from(decimals)).filter(|_| integer < ROOM && decimals < MOST_DECIMALS)
        {
            integer = 10 * integer + next;
            decimals += 1;
        }
    }
    // Zero has no sign, so a minus before it stays text.
    if bare && decimals == 0 || sign == 1 && integer == 0 {
        return None;
    }
    let length = if decimals > 0 { at + 1 + usize::from(decimals) } else { at };
    let form = if bare { decimals | BARE } else { decimals };
    Some((Decimal { integer: if sign == 1 { -integer } else { integer }, form }, length))
}

fn split(values: &[&[u8]]) -> (Vec<u8>, Vec<Decimal>) {
    let mut skeleton = Vec::new();
    let mut numbers = Vec::new();
    for &value in values {
        let mut at = 0;
        while at < value.len() {
            if let Some((number, length)) = parse(&value[at..]) {
                skeleton.push(HOLE);
                numbers.push(number);
                at += length;
            } else {
                skeleton.push(value[at]);
                at += 1;
            }
        }
        skeleton.push(0);
    }
    (skeleton, numbers)
}

fn are_mostly_digits(values: &[&[u8]]) -> bool {
    let total: usize = values.iter().map(|value| value.len()).sum();
    let digits: usize =
        values.iter().map(|value| value.iter().filter(|byte| byte.is_ascii_digit()).count()).sum();
    2 * digits >= total && digits >= FEWEST_DIGITS * values.len()
}

/// Whether a sample of a column is measurements: fractions that seldom recur, so that a dictionary
/// has nothing to gain.
pub(in crate::encode) fn are_measurements(sample: &[&[u8]]) -> bool {
    if !are_mostly_digits(sample) {
        return false;
    }
    let numbers = split(sample).1;
    let mut fractions: Vec<i64> =
        numbers.iter().filter(|number| number.form > 0).map(|number| number.integer).collect();
    fractions.sort_unstable();
    fractions.dedup();
    3 * fractions.len() > numbers.len()
}

fn stored(numbers: &[Decimal], lag: usize) -> impl Iterator<Item = u64> {
    numbers.iter().enumerate().map(move |(index, number)| {
        zigzag(number.integer.wrapping_sub(prediction(numbers, index, number.form, lag)))
    })
}

pub(in crate::encode) fn write(values: &[&[u8]], squeeze: Squeeze) -> Option<Vec<u8>> {
    if !are_mostly_digits(values) || values.iter().any(|value| memchr::memchr(0, value).is_some()) {
        return None;
    }
    let (skeleton, numbers) = split(values);
    let sample = &numbers[..numbers.len().min(SAMPLE)];
    let lag = (0..=LONGEST_LAG).min_by_key(|&lag| stored(sample, lag).map(bits).sum::<u32>())?;
    let forms: Vec<u8> = numbers.iter().map(|number| number.form).collect();
    let mut page = Vec::new();
    page.put_len(lag);
    page.put_bytes(&squeeze(&skeleton));
    page.put_bytes(&squeeze(&forms));
    integers::write(stored(&numbers, lag), squeeze, &mut page);
    Some(page)
}
