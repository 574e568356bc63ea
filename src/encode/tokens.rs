//! Splits values into words and separators, in the spaceless model, and numbers them.

use super::intern::Interner;
use crate::markup::text::Reading;
use crate::markup::words::Class;
use crate::model::vocabulary::END;
use crate::structure::parser::Span;

const SEPARATOR: u8 = 0;
const LETTER: u8 = 1;
/// `&`, `\` and bytes above ASCII, which need a closer look.
const OTHER: u8 = 2;
/// Separators are cut here, so that a long one does not hide its repeats.
const LONGEST_SEPARATOR: usize = 64;

static BYTES: [u8; 256] = {
    let (mut table, mut byte) = ([SEPARATOR; 256], 0);
    while byte < 256 {
        table[byte] = match byte as u8 {
            b'0'..=b'9' | b'a'..=b'z' | b'A'..=b'Z' => LETTER,
            b'&' | b'\\' | 0x80.. => OTHER,
            _ => SEPARATOR,
        };
        byte += 1;
    }
    table
};

/// Whether control characters are as common in `bytes` as in binary data.
pub(super) fn is_binary(bytes: &[u8]) -> bool {
    20 * bytes.iter().filter(|byte| matches!(byte, ..9 | 14..32)).count() > bytes.len()
}

/// The number of ASCII letters and digits that `word` starts with, found without a branch.
#[inline(always)]
fn letters(word: u64) -> usize {
    const ONES: u64 = u64::MAX / 255;
    let within = |bytes: u64, low: u8, high: u8| {
        (bytes + ONES * u64::from(128 - low)) & !(bytes + ONES * u64::from(127 - high))
    };
    let ascii = word & (127 * ONES);
    let letter = (within(ascii, b'0', b'9') | within(ascii | (32 * ONES), b'a', b'z')) & !word;
    (!letter & (128 * ONES)).trailing_zeros() as usize / 8
}

/// The number of ASCII letters and digits that `bytes` start with, up to 16.
#[inline(always)]
fn leading_letters(bytes: &[u8; 16]) -> usize {
    let [first, second] =
        [0, 8].map(|from| letters(u64::from_le_bytes(std::array::from_fn(|byte| bytes[from + byte]))));
    first + (second & (first / 8).wrapping_neg())
}

/// The class and end of the token at `start`. `padded` is `value` and whatever follows it.
#[inline(always)]
fn token(value: &[u8], padded: &[u8], start: usize, reading: Reading) -> (Class, usize) {
    let (kind, mut at) = match BYTES[usize::from(value[start])] {
        LETTER => {
            let run = padded[start..].first_chunk().map_or(1, leading_letters);
            (Class::Letter, value.len().min(start + run))
        }
        SEPARATOR => (Class::Separator, start + 1),
        _ => match reading.unit(&value[start..]) {
            (Class::Ideograph, length) => return (Class::Ideograph, start + length),
            (kind, length) => (kind, start + length),
        },
    };
    let (same, end) = if kind == Class::Letter {
        (LETTER, value.len())
    } else {
        (SEPARATOR, value.len().min(start + LONGEST_SEPARATOR))
    };
    while at < end {
        match BYTES[usize::from(value[at])] {
            byte if byte == same => at += 1,
            OTHER => match reading.unit(&value[at..]) {
                (next, length) if next == kind => at += length,
                _ => break,
            },
            _ => break,
        }
    }
    (kind, at)
}

/// Distinct tokens, numbered in order of first sight. Number 0 is the end of a value.
pub(super) struct Words<'a> {
    list: Vec<(&'a [u8], Class)>,
    numbers: Interner<'a>,
}

impl<'a> Words<'a> {
    pub fn new() -> Self {
        let mut words = Words { list: Vec::new(), numbers: Interner::default() };
        words.number(&[], 0, Class::Separator);
        words
    }

    /// The number of the token that is the first `length` bytes of `bytes`.
    #[inline(always)]
    pub fn number(&mut self, bytes: &'a [u8], length: usize, kind: Class) -> u32 {
        let number = self.numbers.number(bytes, length, kind as u8);
        if number as usize == self.list.len() {
            self.list.push((&bytes[..length], kind));
        }
        number
    }

    pub fn into_list(self) -> Vec<(&'a [u8], Class)> {
        self.list
    }
}

/// Values as token numbers, each value followed by [`END`].
pub(super) struct Tokenised<'a> {
    pub words: Vec<(&'a [u8], Class)>,
    pub counts: Vec<u32>,
    pub tokens: Vec<u32>,
}

pub(super) fn tokenise<'a>(values: &[Span], text: &'a [u8], reading: Reading) -> Tokenised<'a> {
    let (mut words, mut tokens) =
        (Words::new(), Vec::with_capacity(values.iter().map(|span| span.length as usize / 5 + 2).sum()));
    for span in values {
        let (value, rest) = (span.of(text), &text[span.start as usize..]);
        let mut at = 0;
        while at < value.len() {
            let (kind, end) = token(value, rest, at, reading);
            tokens.push(words.number(&rest[at..], end - at, kind));
            at = end;
            // One space between two words is implied.
            if kind == Class::Letter
                && let [b' ', next, ..] = value[at..]
            {
                let letter = match BYTES[usize::from(next)] {
                    OTHER => reading.unit(&value[at + 1..]).0 == Class::Letter,
                    byte => byte == LETTER,
                };
                at += usize::from(letter);
            }
        }
        tokens.push(END);
    }
    let mut counts = vec![0; words.list.len()];
    tokens.iter().for_each(|&token| counts[token as usize] += 1);
    Tokenised { words: words.list, counts, tokens }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn references_stay_whole_and_single_spaces_are_implied() {
        let text = "J&uuml;rg &amp; the  sea 海辺".as_bytes();
        let Tokenised { words, tokens, .. } =
            tokenise(&[Span { start: 0, length: text.len() as u32 }], text, Reading::Text);
        let tokens: Vec<_> =
            tokens.iter().map(|&token| std::str::from_utf8(words[token as usize].0).unwrap()).collect();
        assert_eq!(tokens, ["J&uuml;rg", " &amp; ", "the", "  ", "sea", " ", "海", "辺", ""]);
    }
}
