//! Writes integers in decimal, eight digits at a time.

use crate::model::values::Buffer;

const EIGHT_DIGITS: u64 = 100_000_000;
const ZEROS: u64 = u64::from_le_bytes([b'0'; 8]);

/// The digits of a number below 10^8, a byte each, with the first in the lowest. Each step halves
/// every field of the word at once, dividing by a multiplication that is exact in that range.
#[inline(always)]
fn spread(number: u64) -> u64 {
    let fours = (number / 10_000) | (number % 10_000) << 32;
    let hundreds = (fours * 10_486) >> 20 & 0x0000_007f_0000_007f;
    let twos = hundreds | (fours - 100 * hundreds) << 16;
    let tens = (twos * 103) >> 10 & 0x000f_000f_000f_000f;
    tens | (twos - 10 * tens) << 8
}

/// Appends `number`, padded with zeros to `width` digits.
#[inline(always)]
pub(super) fn write(number: u64, width: usize, out: &mut Buffer) {
    if number >= EIGHT_DIGITS || width > 8 {
        return write_long(number, width, out);
    }
    let digits = spread(number);
    let unwanted = (digits.trailing_zeros() as usize / 8).min(8 - width.max(1));
    out.push_word((digits | ZEROS) >> (8 * unwanted), 8 - unwanted);
}

fn write_long(number: u64, width: usize, out: &mut Buffer) {
    write(number / EIGHT_DIGITS, width.saturating_sub(8), out);
    out.push_word(spread(number % EIGHT_DIGITS) | ZEROS, 8);
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn digits_are_those_of_the_standard_library() {
        let powers = (0..20).flat_map(|power| [10u64.pow(power), 10u64.pow(power) - 1]);
        for (index, number) in powers.chain((0..10_000).map(|n| n * 10_001)).chain([u64::MAX]).enumerate() {
            for width in [0, index % 21] {
                let mut out = Buffer::new(20);
                write(number, width, &mut out);
                assert_eq!(out.as_slice(), format!("{number:0width$}").as_bytes());
            }
        }
    }
}
