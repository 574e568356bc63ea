//! The smallest pieces of JSON: white space, comments, strings and bare words.

use memchr::{memchr, memchr3, memmem};

use super::JsonType;

pub(super) const BYTE_ORDER_MARK: &[u8] = "\u{feff}".as_bytes();

/// White space, and the record separator of JSON text sequences.
#[inline]
pub(super) fn is_space(byte: u8) -> bool {
    matches!(byte, b' ' | b'\t' | b'\n' | b'\r' | 0x1e)
}

#[inline]
pub(super) fn is_word_byte(byte: u8) -> bool {
    byte.is_ascii_alphanumeric() || matches!(byte, b'.' | b'-' | b'+' | b'_' | b'$')
}

#[inline]
pub(super) fn word_length(bytes: &[u8]) -> usize {
    bytes.iter().position(|&byte| !is_word_byte(byte)).unwrap_or(bytes.len())
}

/// The type of a bare word, if it is a value. Numbers are taken as other languages write them too.
#[inline]
pub(super) fn word_type(word: &[u8]) -> Option<JsonType> {
    fn unsigned(bytes: &[u8]) -> &[u8] {
        if let [b'-' | b'+', rest @ ..] = bytes { rest } else { bytes }
    }
    fn after_digits(bytes: &[u8]) -> &[u8] {
        &bytes[bytes.iter().take_while(|byte| byte.is_ascii_digit()).count()..]
    }
    match unsigned(word) {
        number @ ([b'0'..=b'9', ..] | [b'.', b'0'..=b'9', ..]) => {
            let mut rest = after_digits(number);
            if let [b'.', fraction @ ..] = rest {
                rest = after_digits(fraction);
            }
            if let [b'e' | b'E', exponent @ ..] = rest {
                rest = after_digits(unsigned(exponent));
            }
            rest.is_empty().then_some(JsonType::Number)
        }
        b"NaN" | b"Infinity" => Some(JsonType::Number),
        _ if word == b"true" || word == b"false" => Some(JsonType::Boolean),
        _ if word == b"null" => Some(JsonType::Null),
        _ => None,
    }
}

/// Where a string's content ends: at its closing quote, or at a line feed if it was cut off.
#[inline]
pub(super) fn string_end(content: &[u8]) -> Option<usize> {
    let mut at = 0;
    loop {
        at += first_special(content.get(at..)?)?;
        if content[at] != b'\\' {
            return Some(at);
        }
        at += if content.get(at + 1) == Some(&b'\n') { 1 } else { 2 };
    }
}

/// The first quote, backslash or line feed. Most strings are too short for a vector search to pay.
#[inline]
fn first_special(bytes: &[u8]) -> Option<usize> {
    const ONES: u128 = u128::MAX / 255;
    if let Some(&first) = bytes.first_chunk() {
        let matching = |byte: u8| {
            let word = u128::from_le_bytes(first) ^ (ONES * u128::from(byte));
            word.wrapping_sub(ONES) & !word & (128 * ONES)
        };
        let found = matching(b'"') | matching(b'\\') | matching(b'\n');
        if found != 0 {
            return Some(found.trailing_zeros() as usize / 8);
        }
    }
    memchr3(b'"', b'\\', b'\n', bytes)
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Comment {
    /// It ends before the line feed.
    Line,
    Block,
}

impl Comment {
    pub const OPENER: usize = 2;

    pub fn starting(bytes: &[u8]) -> Option<Comment> {
        match bytes {
            [b'/', b'/', ..] => Some(Comment::Line),
            [b'/', b'*', ..] => Some(Comment::Block),
            _ => None,
        }
    }

    /// Its length after its opener.
    pub fn length(self, inside: &[u8]) -> Option<usize> {
        match self {
            Comment::Line => memchr(b'\n', inside),
            Comment::Block => memmem::find(inside, b"*/").map(|at| at + 2),
        }
    }
}

/// The length of the white space and comments that `bytes` start with.
pub(super) fn gap(bytes: &[u8]) -> usize {
    let mut at = 0;
    while let Some(&byte) = bytes.get(at) {
        if is_space(byte) {
            at += 1;
        } else if bytes[at..].starts_with(BYTE_ORDER_MARK) {
            at += BYTE_ORDER_MARK.len();
        } else if let Some(comment) = Comment::starting(&bytes[at..]) {
            at += Comment::OPENER;
            at += comment.length(&bytes[at..]).unwrap_or(bytes.len() - at);
        } else {
            break;
        }
    }
    at
}
