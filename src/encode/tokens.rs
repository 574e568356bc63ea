//! Splits values into words and separators, in the spaceless model, and numbers them.

use hashbrown::HashMap;

use crate::markup::text::{Reference, built_in, first_char, reference};
use crate::markup::words::{Class, class};
use crate::model::vocabulary::END;
use crate::structure::parser::Span;

const SEPARATOR: u8 = 0;
const LETTER: u8 = 1;
/// `&` and bytes above ASCII, which need a closer look.
const OTHER: u8 = 2;
/// Separators are cut here, so that a long one does not hide its repeats.
const LONGEST_SEPARATOR: usize = 64;

static BYTES: [u8; 256] = {
    let (mut table, mut byte) = ([SEPARATOR; 256], 0);
    while byte < 256 {
        table[byte] = match byte as u8 {
            b'0'..=b'9' | b'a'..=b'z' | b'A'..=b'Z' => LETTER,
            b'&' | 0x80.. => OTHER,
            _ => SEPARATOR,
        };
        byte += 1;
    }
    table
};

/// The class and length of the character or reference that `bytes` start with.
fn unit(bytes: &[u8], references: bool) -> (Class, usize) {
    if bytes[0] != b'&' {
        let (character, length) = first_char(bytes);
        return (class(character), length);
    }
    match reference(bytes).filter(|_| references) {
        Some((Reference::Character(character), length)) => (class(character), length),
        // An unknown entity may stand for letters.
        Some((Reference::Named(name), length)) => match built_in(name) {
            Some(text) if text.chars().all(|character| class(character) == Class::Separator) => (Class::Separator, length),
            _ => (Class::Letter, length),
        },
        None => (Class::Separator, 1),
    }
}

/// The class and end of the token at `start`.
#[inline(always)]
fn token(value: &[u8], start: usize, references: bool) -> (Class, usize) {
    let (kind, mut at) = match BYTES[usize::from(value[start])] {
        LETTER => (Class::Letter, start + 1),
        SEPARATOR => (Class::Separator, start + 1),
        _ => match unit(&value[start..], references) {
            (Class::Ideograph, length) => return (Class::Ideograph, start + length),
            (kind, length) => (kind, start + length),
        },
    };
    let (same, end) = if kind == Class::Letter { (LETTER, value.len()) } else { (SEPARATOR, value.len().min(start + LONGEST_SEPARATOR)) };
    while at < end {
        match BYTES[usize::from(value[at])] {
            byte if byte == same => at += 1,
            OTHER => match unit(&value[at..], references) {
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
    pub list: Vec<(&'a [u8], Class)>,
    /// Most tokens fit their key, so finding one touches no text.
    short: HashMap<(u64, u32), u32>,
    long: HashMap<(&'a [u8], bool), u32>,
}

impl<'a> Words<'a> {
    pub fn new() -> Self {
        Words { list: vec![(&[], Class::Separator)], short: HashMap::new(), long: HashMap::new() }
    }

    /// The number of the token that is the first `length` bytes of `bytes`.
    #[inline(always)]
    pub fn number(&mut self, bytes: &'a [u8], length: usize, kind: Class) -> u32 {
        let (token, next) = (&bytes[..length], self.list.len() as u32);
        let number = if length <= 11 {
            let padded = bytes.first_chunk().copied().unwrap_or_else(|| std::array::from_fn(|at| *token.get(at).unwrap_or(&0)));
            let key = u128::from_le_bytes(padded) & ((1 << (8 * length)) - 1);
            *self.short.entry((key as u64, (key >> 64) as u32 | (length as u32) << 24 | (kind as u32) << 28)).or_insert(next)
        } else {
            *self.long.entry((token, kind == Class::Letter)).or_insert(next)
        };
        if number == next {
            self.list.push((token, kind));
        }
        number
    }
}

/// Values as token numbers, each value followed by [`END`].
pub(super) struct Tokenised<'a> {
    pub words: Vec<(&'a [u8], Class)>,
    pub counts: Vec<u32>,
    pub tokens: Vec<u32>,
}

pub(super) fn tokenise<'a>(values: &[Span], text: &'a [u8], references: bool) -> Tokenised<'a> {
    let (mut words, mut tokens) = (Words::new(), Vec::with_capacity(values.iter().map(|span| span.length as usize / 5 + 2).sum()));
    for span in values {
        let (value, rest) = (span.of(text), &text[span.start as usize..]);
        let mut at = 0;
        while at < value.len() {
            let (kind, end) = token(value, at, references);
            tokens.push(words.number(&rest[at..], end - at, kind));
            at = end;
            // One space between two words is implied.
            if kind == Class::Letter && let [b' ', next, ..] = value[at..] {
                let letter = match BYTES[usize::from(next)] {
                    OTHER => unit(&value[at + 1..], references).0 == Class::Letter,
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
        let Tokenised { words, tokens, .. } = tokenise(&[Span { start: 0, length: text.len() as u32 }], text, true);
        let tokens: Vec<_> = tokens.iter().map(|&token| std::str::from_utf8(words[token as usize].0).unwrap()).collect();
        assert_eq!(tokens, ["J&uuml;rg", " &amp; ", "the", "  ", "sea", " ", "海", "辺", ""]);
    }
}
