//! Splits values into words and separators, in the spaceless model, and numbers them.
//!
//! [`Tokeniser::take_one`] is the rule. [`Tokeniser::take_window`] gives the same tokens for plain
//! ASCII, 64 bytes at a time.

use fearless_simd::prelude::*;
use fearless_simd::{dispatch, u8x32};

use super::intern::Interner;
use crate::code::cpu;
use crate::markup::text::Reading;
use crate::markup::words::Class;
use crate::model::vocabulary::END;
use crate::structure::parsed::Span;

/// Separators are cut here, so that a long one does not hide its repeats.
const LONGEST_SEPARATOR: usize = 64;
/// The bytes that are classified at once, a bit each. No separator within them is long enough to cut.
const WINDOW: usize = 64;
/// Text has fewer control characters than one in so many bytes; random bytes have one in ten.
const BYTES_FOR_A_CONTROL: usize = 20;

#[derive(Clone, Copy, PartialEq)]
enum Byte {
    Separator,
    Letter,
    /// `&`, `\` and bytes above ASCII, which need a closer look.
    Other,
}

static BYTES: [Byte; 256] = {
    let mut table = [Byte::Separator; 256];
    let mut byte = 0;
    while byte < 256 {
        table[byte] = match byte as u8 {
            b'0'..=b'9' | b'a'..=b'z' | b'A'..=b'Z' => Byte::Letter,
            b'&' | b'\\' | 0x80.. => Byte::Other,
            _ => Byte::Separator,
        };
        byte += 1;
    }
    table
};

/// Whether control characters are as common in `bytes` as in binary data.
#[inline]
pub(super) fn is_binary(bytes: &[u8]) -> bool {
    let is_control = |byte: u8| u8::from((byte < 32) & (byte.wrapping_sub(b'\t') > b'\r' - b'\t'));
    // Counting in bytes lets the compiler use whole vectors.
    let count = |chunk: &[u8]| usize::from(chunk.iter().fold(0, |sum: u8, &byte| sum + is_control(byte)));
    BYTES_FOR_A_CONTROL * bytes.chunks(128).map(count).sum::<usize>() > bytes.len()
}

/// The class and length of the character, reference or escape that `bytes` start with.
#[inline(always)]
fn unit(bytes: &[u8], reading: Reading) -> (Class, usize) {
    match BYTES[usize::from(bytes[0])] {
        Byte::Letter => (Class::Letter, 1),
        Byte::Separator => (Class::Separator, 1),
        Byte::Other => reading.unit(bytes),
    }
}

/// What each byte of a window is, a bit for each.
#[derive(Default)]
struct Masks {
    letters: u64,
    spaces: u64,
    others: u64,
}

#[inline(always)]
fn classify<S: Simd>(simd: S, window: &[u8; WINDOW]) -> Masks {
    let mut masks = Masks::default();
    for half in [0, 32] {
        let bytes = u8x32::from_slice(simd, &window[half..half + 32]);
        let letters = ((bytes | 0x20) - b'a').simd_lt(26) | (bytes - b'0').simd_lt(10);
        let others = bytes.simd_gt(0x7f) | bytes.simd_eq(b'&') | bytes.simd_eq(b'\\');
        masks.letters |= letters.to_bitmask() << half;
        masks.spaces |= bytes.simd_eq(b' ').to_bitmask() << half;
        masks.others |= others.to_bitmask() << half;
    }
    masks
}

/// Distinct tokens, numbered in order of first sight. Number 0 is the end of a value.
pub(super) struct DistinctWords<'a> {
    list: Vec<(&'a [u8], Class)>,
    numbers: Interner<'a>,
}

impl<'a> DistinctWords<'a> {
    pub fn new() -> Self {
        let mut words = DistinctWords { list: Vec::new(), numbers: Interner::default() };
        words.number(&[], 0, Class::Separator);
        words
    }

    /// The number of the token that is the first `length` bytes of `bytes`.
    #[inline(always)]
    pub fn number(&mut self, bytes: &'a [u8], length: usize, class: Class) -> u32 {
        let number = self.numbers.number(bytes, length, class as u8);
        if number as usize == self.list.len() {
            self.list.push((&bytes[..length], class));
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

struct Tokeniser<'a> {
    reading: Reading,
    words: DistinctWords<'a>,
    tokens: Vec<u32>,
}

/// In each method, `text` starts with the `length` bytes that are left of a value. It returns how
/// many of them it has taken.
impl<'a> Tokeniser<'a> {
    /// Takes one token, and the space after it if that is implied.
    #[inline(always)]
    fn take_one(&mut self, text: &'a [u8], length: usize) -> usize {
        let value = &text[..length];
        let (class, mut end) = unit(value, self.reading);
        let limit = match class {
            Class::Letter => length,
            Class::Separator => length.min(LONGEST_SEPARATOR),
            Class::Ideograph => end,
        };
        while end < limit {
            let (next, size) = unit(&value[end..], self.reading);
            if next != class {
                break;
            }
            end += size;
        }
        self.tokens.push(self.words.number(text, end, class));
        // One space between two words is implied.
        let implied = class == Class::Letter
            && matches!(value[end..], [b' ', _, ..])
            && unit(&value[end + 1..], self.reading).0 == Class::Letter;
        end + usize::from(implied)
    }

    /// Takes the tokens that surely end within the window, and before any byte that needs a closer look.
    #[inline(always)]
    fn take_window(&mut self, masks: Masks, text: &'a [u8], length: usize) -> usize {
        let mut known = length.min(masks.others.trailing_zeros() as usize).min(WINDOW - 1);
        let complete = known == length;
        // Whether a last space is implied depends on what follows, so the word before it waits too.
        if !complete && known > 0 && masks.spaces >> (known - 1) & 1 == 1 {
            known -= 1;
        }
        let within = (1u64 << known) - 1;
        let letters = masks.letters & within;
        let edges = (letters ^ letters << 1) & within | 1 | u64::from(complete) << known;
        let implied = masks.spaces & letters << 1 & letters >> 1;
        let mut starts = edges & !implied;
        let mut ends = edges & !(implied << 1) & !1;
        while ends != 0 {
            let start = starts.trailing_zeros() as usize;
            let end = ends.trailing_zeros() as usize;
            let class = if letters >> start & 1 == 1 { Class::Letter } else { Class::Separator };
            self.tokens.push(self.words.number(&text[start..], end - start, class));
            starts &= starts - 1;
            ends &= ends - 1;
        }
        starts.trailing_zeros() as usize
    }

    #[inline(always)]
    fn take_values<S: Simd>(&mut self, simd: S, values: &[Span], text: &'a [u8]) {
        for span in values {
            let mut at = span.start as usize;
            let end = at + span.length as usize;
            while at < end {
                let rest = &text[at..];
                let Some(window) = rest.first_chunk::<WINDOW>().filter(|window| window[0].is_ascii()) else {
                    at += self.take_one(rest, end - at);
                    continue;
                };
                let masks = classify(simd, window);
                let plain = masks.others == 0;
                let taken = self.take_window(masks, rest, end - at);
                at += taken;
                // The token that stopped this window would stop the next one too.
                if at < end && (taken == 0 || !plain) {
                    at += self.take_one(&text[at..], end - at);
                }
            }
            self.tokens.push(END);
        }
    }
}

pub(super) fn tokenise<'a>(values: &[Span], text: &'a [u8], reading: Reading) -> Tokenised<'a> {
    // A word and its space seldom average under four bytes.
    let expected = values.iter().map(|span| span.length as usize / 4 + 2).sum();
    let mut tokeniser =
        Tokeniser { reading, words: DistinctWords::new(), tokens: Vec::with_capacity(expected) };
    dispatch!(cpu::level(), simd => tokeniser.take_values(simd, values, text));
    let words = tokeniser.words.into_list();
    let mut counts = vec![0; words.len()];
    for &token in &tokeniser.tokens {
        counts[token as usize] += 1;
    }
    Tokenised { words, counts, tokens: tokeniser.tokens }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::cases;

    #[test]
    fn references_stay_whole_and_single_spaces_are_implied() {
        let text = "J&uuml;rg &amp; the  sea 海辺".as_bytes();
        let Tokenised { words, tokens, .. } =
            tokenise(&[Span { start: 0, length: text.len() as u32 }], text, Reading::Text);
        let tokens: Vec<_> =
            tokens.iter().map(|&token| std::str::from_utf8(words[token as usize].0).unwrap()).collect();
        assert_eq!(tokens, ["J&uuml;rg", " &amp; ", "the", "  ", "sea", " ", "海", "辺", ""]);
    }

    #[test]
    fn windows_give_the_tokens_of_the_rule() {
        cases(60, |rng| {
            let pieces =
                [" ", "a", "Zz", "09", ", ", "/:@[`{", "é", "海", "&amp;", "&#65;", "\\u0041", "&", "\0"];
            let mut text = Vec::new();
            let mut values = Vec::new();
            for _ in 0..20 {
                let start = text.len();
                for _ in 0..rng.skewed(200) {
                    let times = if rng.below(40) == 0 { 60 + rng.below(10) } else { 1 };
                    text.extend(pieces[rng.skewed(pieces.len() * 3) % pieces.len()].repeat(times).bytes());
                }
                values.push(Span { start: start as u32, length: (text.len() - start) as u32 });
            }
            let reading = rng.pick(&[Reading::Text, Reading::Raw, Reading::Json]);
            let mut plain = Tokeniser { reading, words: DistinctWords::new(), tokens: Vec::new() };
            for span in &values {
                let mut rest = span.of(&text);
                while !rest.is_empty() {
                    rest = &rest[plain.take_one(rest, rest.len())..];
                }
                plain.tokens.push(END);
            }
            let found = cpu::both_ways(|| {
                let Tokenised { words, tokens, .. } = tokenise(&values, &text, reading);
                (words, tokens)
            });
            assert_eq!(found, (plain.words.into_list(), plain.tokens));
        });
    }
}
