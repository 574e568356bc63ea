//! The variant for LZ77, where almost anything that shortens the stream helps (paper, section 5).
//!
//! The usual space before a word is left out, and so is the flag for a sentence's capital.

use super::codebook::WordCodes;
use super::scan::{TextToken, WordScanner};
use super::syntax::{CAPITAL, ESCAPE, GLUE, RAW, UPPER, Unread, is_reserved, put_escaped, put_raw};
use super::word::Case;

/// What the tokens so far lead one to expect of the next word.
#[derive(Clone, Copy, Default)]
struct Expected {
    space: bool,
    capital: bool,
}

impl Expected {
    const AFTER_WORD: Self = Self { space: true, capital: false };

    fn after(self, byte: u8) -> Self {
        let stop = matches!(byte, b'.' | b'!' | b'?');
        Self {
            space: stop || matches!(byte, b',' | b';' | b':'),
            capital: stop || self.capital && !byte.is_ascii_digit(),
        }
    }

    /// Turns a word's case into the one that is flagged, and back.
    fn flip(self, case: Case) -> Case {
        if self.capital { case.inverted() } else { case }
    }
}

pub(super) fn encode(text: &[u8], book: &WordCodes, out: &mut Vec<u8>) {
    let mut expected = Expected::default();
    // Whether the last byte written is a space that was expected.
    let mut spare_space = false;
    for token in WordScanner::new(text) {
        let before = expected;
        expected.space = false;
        match token {
            TextToken::Word(letters) => {
                let found = book.find(letters);
                let case = before.flip(letters.case);
                if before.space {
                    out.push(GLUE);
                } else if spare_space && (found.is_some() || case != Case::Lower) {
                    out.pop();
                }
                match case {
                    Case::Capital => out.push(CAPITAL),
                    Case::Upper => out.push(UPPER),
                    Case::Lower => {}
                }
                let covered = found.map_or(0, |found| found.write(out));
                out.extend(letters.lowercase().skip(covered));
                expected = Expected::AFTER_WORD;
            }
            TextToken::Plain(byte) => {
                out.push(byte);
                expected = before.after(byte);
            }
            TextToken::Digits(digits) => {
                out.extend_from_slice(digits);
                expected = Expected::default();
            }
            TextToken::Escaped(character) => put_escaped(character, out),
            TextToken::Raw(bytes) => put_raw(bytes, out),
            TextToken::Shorthand(_) => unreachable!("this scanner has no shorthands"),
        }
        spare_space = before.space && matches!(token, TextToken::Plain(b' '));
    }
}

/// Undoes [`encode`]. Gives up once `out` is longer than `limit`.
pub(super) fn decode(mut input: Unread, book: &WordCodes, out: &mut Vec<u8>, limit: usize) -> Option<()> {
    let mut expected = Expected::default();
    while let Some(byte) = input.peek() {
        if out.len() > limit {
            return None;
        }
        let is_flag = matches!(byte, GLUE | ESCAPE | RAW);
        if is_flag || !(is_reserved(byte) || byte.is_ascii_alphabetic()) {
            match input.byte()? {
                GLUE => {}
                ESCAPE => out.extend_from_slice(input.escaped()?),
                RAW => out.extend_from_slice(input.raw()?),
                byte => out.push(byte),
            }
            expected = expected.after(byte);
            continue;
        }
        if expected.space && !byte.is_ascii_lowercase() {
            out.push(b' ');
        }
        let case = input.case();

        let start = out.len();
        book.read(&mut input, out)?;
        out.extend_from_slice(input.take_while(u8::is_ascii_lowercase));
        if out.len() == start {
            return None;
        }
        expected.flip(case).apply(&mut out[start..]);
        expected = Expected::AFTER_WORD;
    }
    Some(())
}
