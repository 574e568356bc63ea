//! The flag bytes and the small fields that all three stream formats share.

use super::word::Case;
use crate::wire::Put;

/// The next word starts with a capital.
pub(super) const CAPITAL: u8 = 1;
/// The next word is all capitals.
pub(super) const UPPER: u8 = 2;
/// The space that the format would imply here is not in the text.
pub(super) const GLUE: u8 = 3;
/// One reserved byte, or one UTF-8 character, follows as it is.
pub(super) const ESCAPE: u8 = 4;
/// A length follows, then so many bytes as they are.
pub(super) const RAW: u8 = 5;
/// Digits follow.
pub(super) const NUMBER: u8 = 6;
/// The letters of a word without a codeword follow.
pub(super) const SPELLED: u8 = 7;
/// A word that was spelled a moment ago comes again.
pub(super) const RECENT: u8 = 8;
/// The byte for the first of [`SHORTHANDS`].
pub(super) const SHORTHAND: u8 = 14;

/// References and punctuation that would otherwise use up much of a PPM model's context.
pub(super) const SHORTHANDS: [&str; 18] = [
    "&lt;", "&gt;", "&amp;", "&quot;", "&apos;", "&nbsp;", "&#xA;", "&#xD;", "&#10;", "&#13;", "&#39;",
    "\u{2018}", "\u{2019}", "\u{201c}", "\u{201d}", "\u{2013}", "\u{2014}", "\u{a0}",
];

/// Whether `byte` is kept for flags and codewords, so that the text's own must be escaped.
/// Capitals are kept too, but capital conversion has removed them.
pub(super) const fn is_reserved(byte: u8) -> bool {
    !matches!(byte, 0 | b'\t' | b'\n' | b'\r' | b' '..=b'~')
}

/// How many bytes an escape covers, given the first of them.
pub(super) fn escaped_len(first: u8) -> usize {
    match first {
        0xc0..=0xdf => 2,
        0xe0..=0xef => 3,
        0xf0..=0xf7 => 4,
        _ => 1,
    }
}

pub(super) fn put_escaped(character: &[u8], out: &mut Vec<u8>) {
    out.push(ESCAPE);
    out.extend_from_slice(character);
}

pub(super) fn put_raw(bytes: &[u8], out: &mut Vec<u8>) {
    out.push(RAW);
    out.put_len(bytes.len());
    out.extend_from_slice(bytes);
}

/// The unread rest of a stream. Reading past its end gives `None`.
pub(super) struct Unread<'a>(pub(super) &'a [u8]);

impl<'a> Unread<'a> {
    #[inline]
    pub(super) fn peek(&self) -> Option<u8> {
        self.0.first().copied()
    }

    #[inline]
    pub(super) fn byte(&mut self) -> Option<u8> {
        self.0.split_off_first().copied()
    }

    pub(super) fn expect(&mut self, byte: u8) -> Option<()> {
        if self.byte()? == byte { Some(()) } else { None }
    }

    /// Takes `byte` if it is next.
    pub(super) fn skip(&mut self, byte: u8) {
        self.0 = self.0.strip_prefix(&[byte]).unwrap_or(self.0);
    }

    pub(super) fn take(&mut self, len: usize) -> Option<&'a [u8]> {
        self.0.split_off(..len)
    }

    pub(super) fn take_while(&mut self, wanted: impl Fn(&u8) -> bool) -> &'a [u8] {
        let len = self.0.iter().take_while(|byte| wanted(byte)).count();
        let (taken, rest) = self.0.split_at(len);
        self.0 = rest;
        taken
    }

    pub(super) fn length(&mut self) -> Option<usize> {
        let mut length = 0u64;
        for shift in (0..63).step_by(7) {
            let byte = self.byte()?;
            length |= u64::from(byte & 0x7f) << shift;
            if byte < 0x80 {
                return length.try_into().ok();
            }
        }
        None
    }

    /// Takes the flag of a word's case, if one is next.
    #[inline]
    pub(super) fn case(&mut self) -> Case {
        let case = match self.peek() {
            Some(CAPITAL) => Case::Capital,
            Some(UPPER) => Case::Upper,
            _ => return Case::Lower,
        };
        self.byte();
        case
    }

    /// What follows [`ESCAPE`].
    pub(super) fn escaped(&mut self) -> Option<&'a [u8]> {
        self.take(escaped_len(self.peek()?))
    }

    /// What follows [`RAW`].
    pub(super) fn raw(&mut self) -> Option<&'a [u8]> {
        let len = self.length()?;
        self.take(len)
    }
}
