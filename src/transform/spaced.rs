//! The layout for PPM and block sorting: a space ends every word and number (paper, 3.10).
//!
//! A word then has the same contexts whatever punctuation follows it. How the words themselves
//! are written is left to the caller.

use super::scan::{Letters, TextToken, WordScanner};
use super::syntax::{
    CAPITAL, ESCAPE, GLUE, NUMBER, RAW, RECENT, SHORTHAND, SHORTHANDS, SPELLED, UPPER, Unread, is_reserved,
    put_escaped, put_raw,
};
use super::word::Case;

/// Whether words get a space before them too, where the text has none.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Spaces {
    After,
    Around,
}

/// Appends `text` to `out`, with `put_word` writing each word in lowercase. It is also told
/// whether a value has ended since the last word.
#[inline]
pub(super) fn encode(
    text: &[u8],
    spaces: Spaces,
    out: &mut Vec<u8>,
    mut put_word: impl FnMut(Letters, bool, &mut Vec<u8>),
) {
    let mut scanner = WordScanner::with_shorthands(text);
    let around = spaces == Spaces::Around;
    // Whether the decoder would put a space before a word here, though the text has none.
    let mut touching = false;
    let mut new_value = false;
    while let Some(token) = scanner.next() {
        let is_unit = matches!(token, TextToken::Word(_) | TextToken::Digits(_));
        if is_unit && touching {
            out.push(GLUE);
        }
        match token {
            TextToken::Word(letters) => {
                let flag = match letters.case {
                    Case::Capital => Some(CAPITAL),
                    Case::Upper => Some(UPPER),
                    Case::Lower if around && !touching && out.last() != Some(&b' ') => Some(GLUE),
                    Case::Lower => None,
                };
                out.extend(flag);
                if around && (touching || flag.is_some()) {
                    out.push(b' ');
                }
                put_word(letters, std::mem::take(&mut new_value), out);
            }
            TextToken::Digits(digits) => {
                out.push(NUMBER);
                out.extend_from_slice(digits);
            }
            TextToken::Plain(byte) => {
                out.push(byte);
                new_value |= byte == 0;
            }
            TextToken::Shorthand(index) => out.push(SHORTHAND + index),
            TextToken::Escaped(character) => put_escaped(character, out),
            TextToken::Raw(bytes) => put_raw(bytes, out),
        }
        if is_unit {
            out.push(b' ');
        }
        touching = is_unit && !scanner.skip_separator();
    }
}

/// Reads the words that [`encode`]'s caller wrote.
pub(super) trait WordReader {
    /// Appends the next word in lowercase, leaving the space after it unread.
    fn read(&mut self, input: &mut Unread, out: &mut Vec<u8>) -> Option<()>;

    /// Called at each zero byte outside of escapes, where one value ends.
    fn end_value(&mut self) {}
}

/// Undoes [`encode`]. Gives up once `out` is longer than `limit`.
pub(super) fn decode(
    mut input: Unread,
    out: &mut Vec<u8>,
    limit: usize,
    mut words: impl WordReader,
) -> Option<()> {
    let mut after_unit = false;
    while let Some(byte) = input.peek() {
        if out.len() > limit {
            return None;
        }
        let is_word =
            byte >= 0x80 || byte.is_ascii_alphabetic() || matches!(byte, CAPITAL | UPPER | SPELLED | RECENT);
        let is_unit = is_word || byte == NUMBER;
        if is_unit && after_unit {
            out.push(b' ');
        }
        after_unit = is_unit;
        if is_word {
            let case = input.case();
            if case != Case::Lower {
                input.skip(b' ');
            }
            let start = out.len();
            words.read(&mut input, out)?;
            case.apply(&mut out[start..]);
            input.expect(b' ')?;
            continue;
        }
        match input.byte()? {
            NUMBER => {
                out.extend_from_slice(input.take_while(u8::is_ascii_digit));
                input.expect(b' ')?;
            }
            GLUE => input.skip(b' '),
            ESCAPE => out.extend_from_slice(input.escaped()?),
            RAW => out.extend_from_slice(input.raw()?),
            0 => {
                out.push(0);
                words.end_value();
            }
            byte if is_reserved(byte) => {
                let index = usize::from(byte.checked_sub(SHORTHAND)?);
                out.extend_from_slice(SHORTHANDS.get(index)?.as_bytes());
            }
            byte => out.push(byte),
        }
    }
    Some(())
}
