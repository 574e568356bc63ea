//! Cuts text into tokens, and passes over what is not text (paper, section 3.9).

use super::syntax::{SHORTHANDS, escaped_len, is_reserved};
use super::word::{Case, Word};

/// So many ordinary bytes in a row end a stretch of binary data or of another script.
const CALM: usize = 16;
/// A stretch with fewer reserved characters is cheaper to escape one at a time.
const FEWEST_RAW: usize = 6;
/// So is one with more bytes than this for each of them.
const SPARSEST_RAW: usize = 5;

pub(super) enum TextToken<'a> {
    Word(Letters<'a>),
    Digits(&'a [u8]),
    /// A byte that stands for itself.
    Plain(u8),
    /// An index into [`SHORTHANDS`].
    Shorthand(u8),
    /// A reserved byte or a UTF-8 character.
    Escaped(&'a [u8]),
    Raw(&'a [u8]),
}

/// A word as it stands in the text.
#[derive(Clone, Copy)]
pub(super) struct Letters<'a> {
    /// The text from the word on, so that the word can be loaded in one piece.
    rest: &'a [u8],
    pub(super) len: usize,
    pub(super) case: Case,
}

impl<'a> Letters<'a> {
    /// The word at the start of `rest`. One in mixed case is cut: `XMLHttp` is `XML`, `Http`.
    #[inline]
    fn at(rest: &'a [u8]) -> Self {
        let capitals = rest.iter().take_while(|byte| byte.is_ascii_uppercase()).count();
        let (len, case) = match capitals {
            0 => (lowercase_len(rest), Case::Lower),
            1 => (1 + lowercase_len(&rest[1..]), Case::Capital),
            // One small letter is more often a plural, as in `URLs`, than part of a new word.
            _ => (capitals - usize::from(lowercase_len(&rest[capitals..]) > 1), Case::Upper),
        };
        Self { rest, len, case }
    }

    /// The word, unless it is too long for any list.
    #[inline]
    pub(super) fn word(self) -> Option<Word> {
        self.prefix(self.len)
    }

    #[inline]
    pub(super) fn prefix(self, len: usize) -> Option<Word> {
        Word::at(self.rest, len)
    }

    pub(super) fn lowercase(self) -> impl Iterator<Item = u8> + 'a {
        self.rest[..self.len].iter().map(u8::to_ascii_lowercase)
    }
}

/// Counts the small letters that `text` starts with, eight at a time.
#[inline]
fn lowercase_len(text: &[u8]) -> usize {
    const ONES: u64 = u64::MAX / 255;
    let mut len = 0;
    while let Some(chunk) = text[len..].first_chunk() {
        let bytes = u64::from_le_bytes(*chunk);
        let low = bytes & (ONES * 0x7f);
        let from_a = low + ONES * (0x80 - 0x61);
        let past_z = low + ONES * (0x80 - 0x7b);
        let others = (!from_a | past_z | bytes) & (ONES * 0x80);
        if others != 0 {
            return len + others.trailing_zeros() as usize / 8;
        }
        len += 8;
    }
    len + text[len..].iter().take_while(|byte| byte.is_ascii_lowercase()).count()
}

pub(super) struct WordScanner<'a> {
    text: &'a [u8],
    at: usize,
    shorthands: bool,
    /// The end of the last stretch that the binary filter looked at and let through.
    filtered: usize,
}

impl<'a> WordScanner<'a> {
    pub(super) fn new(text: &'a [u8]) -> Self {
        Self { text, at: 0, shorthands: false, filtered: 0 }
    }

    pub(super) fn with_shorthands(text: &'a [u8]) -> Self {
        Self { shorthands: true, ..Self::new(text) }
    }

    /// Takes the next byte if it is a space before a letter or a digit.
    #[inline]
    pub(super) fn skip_separator(&mut self) -> bool {
        let found = matches!(self.text[self.at..], [b' ', next, ..] if next.is_ascii_alphanumeric());
        self.at += usize::from(found);
        found
    }

    /// The token at an ampersand or a reserved byte, and its length.
    fn unusual(&mut self, rest: &'a [u8]) -> (TextToken<'a>, usize) {
        let matches = |short: &&str| rest.starts_with(short.as_bytes());
        if self.shorthands
            && let Some(index) = SHORTHANDS.iter().position(matches)
        {
            return (TextToken::Shorthand(index as u8), SHORTHANDS[index].len());
        }
        if !is_reserved(rest[0]) {
            return (TextToken::Plain(rest[0]), 1);
        }
        if self.at >= self.filtered {
            let (len, dense) = stretch(rest);
            self.filtered = self.at + len;
            if dense {
                return (TextToken::Raw(&rest[..len]), len);
            }
        }
        match rest.get(..escaped_len(rest[0])) {
            Some(character) if character[1..].iter().all(|&byte| is_continuation(byte)) => {
                (TextToken::Escaped(character), character.len())
            }
            _ => (TextToken::Raw(&rest[..1]), 1),
        }
    }
}

impl<'a> Iterator for WordScanner<'a> {
    type Item = TextToken<'a>;

    #[inline(always)]
    fn next(&mut self) -> Option<TextToken<'a>> {
        let rest = &self.text[self.at..];
        let first = *rest.first()?;
        let (token, len) = if first.is_ascii_alphabetic() {
            let letters = Letters::at(rest);
            (TextToken::Word(letters), letters.len)
        } else if first.is_ascii_digit() {
            let len = rest.iter().take_while(|byte| byte.is_ascii_digit()).count();
            (TextToken::Digits(&rest[..len]), len)
        } else if first == b'&' || is_reserved(first) {
            self.unusual(rest)
        } else {
            (TextToken::Plain(first), 1)
        };
        self.at += len;
        Some(token)
    }
}

fn is_continuation(byte: u8) -> bool {
    byte & 0xc0 == 0x80
}

/// How far reserved bytes keep coming, and whether they are too dense there to be escaped.
fn stretch(text: &[u8]) -> (usize, bool) {
    let mut len = 0;
    let mut characters = 0;
    for (at, &byte) in text.iter().enumerate() {
        if is_reserved(byte) {
            characters += usize::from(!is_continuation(byte) || at == 0 || text[at - 1] < 0x80);
            len = at + 1;
        } else if at + 1 >= len + CALM {
            break;
        }
    }
    // One character can only be so long; more continuation bytes than that are not UTF-8.
    let reserved = text[..len].iter().filter(|&&byte| is_reserved(byte)).count();
    let characters = characters.max(reserved / 4);
    (len, characters >= FEWEST_RAW && characters * SPARSEST_RAW >= len)
}
