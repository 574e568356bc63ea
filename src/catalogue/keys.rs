//! Keys: the hashes under which a filter knows words and whole values.
//!
//! The writer and the query both come here, so that equal things always get equal keys.

use crate::markup::words::{Class, class};
use crate::model::key;
use crate::wire::hash;

/// A word or value that folds to more bytes than this has no key. SHA-512 in hex just fits.
pub(super) const LONGEST: usize = 128;
/// Whole numbers below this are exact in an `f64`, and have at most 15 digits.
const EXACT: f64 = 1e15;
const SPACE: [char; 4] = [' ', '\t', '\n', '\r'];

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Key(pub u32);

impl Key {
    /// Of text that has lost its case and accents.
    #[inline]
    pub fn of_folded(folded: &[u8]) -> Key {
        Key((hash(folded) >> 32) as u32)
    }

    /// Of a rare JSON key, by its local name. No word starts with a zero byte.
    pub fn of_name(local_name: &str) -> Key {
        Key::of_folded(&[b"\0", local_name.as_bytes()].concat())
    }

    /// A whole number has the key of its digits, so that the word and the value cost one key.
    pub fn of_number(number: f64) -> Key {
        if (0.0..EXACT).contains(&number) && number.fract() == 0.0 {
            return Key::of_folded((number as u64).to_string().as_bytes());
        }
        Key::of_folded(&number.to_le_bytes())
    }

    /// Of a value that may be an identifier: a number, or a short text without spaces.
    pub fn of_value(text: &str) -> Option<Key> {
        match number(text) {
            Some(number) => Some(Key::of_number(number)),
            None => Key::of_identifier(text, &mut String::new()),
        }
    }

    /// As [`Key::of_value`], for a value that is no number.
    pub fn of_identifier(text: &str, folded: &mut String) -> Option<Key> {
        let text = text.trim_matches(SPACE);
        if text.is_empty() || text.len() > LONGEST || text.bytes().any(|byte| byte <= b' ') {
            return None;
        }
        folded.clear();
        key::push_str(text, folded);
        Some(Key::of_folded(folded.as_bytes()))
    }
}

/// The number that a text spells. This accepts all that a query does, with the same value.
#[inline]
pub(super) fn number(text: &str) -> Option<f64> {
    let text = text.trim_matches(SPACE);
    if !matches!(text.as_bytes().first(), Some(b'0'..=b'9' | b'+' | b'-' | b'.')) {
        return None;
    }
    // Adding zero turns -0 into 0.
    text.parse::<f64>().ok().filter(|number| !number.is_nan()).map(|number| number + 0.0)
}

/// Whether a word has only ASCII digits. Such words have a budget of their own.
pub(super) fn is_digits(folded: &[u8]) -> bool {
    folded.iter().all(u8::is_ascii_digit)
}

/// Whether a character ends a word, except in a search that ignores accents and so drops it.
pub(super) fn is_soft_break(character: char) -> bool {
    if character.is_ascii() || class(character) == Class::Letter {
        return false;
    }
    let mut folded = String::new();
    key::push(character, &mut folded);
    folded.is_empty()
}

/// A word that a query looks for.
#[derive(Clone, Copy)]
pub(super) struct Sought {
    pub key: Key,
    pub digits: bool,
}

/// The words of a phrase that have keys.
pub(super) fn sought(phrase: &str) -> Vec<Sought> {
    // Where the letters around a soft break are one word or two depends on the kind of search.
    let has_soft_break = phrase.chars().any(is_soft_break);
    let mut sought = Vec::new();
    for word in crate::markup::words::split(phrase) {
        let folded = key::of(word);
        let is_ideograph = word.chars().all(|character| class(character) == Class::Ideograph);
        if (1..=LONGEST).contains(&folded.len()) && (is_ideograph || !has_soft_break) {
            sought.push(Sought {
                key: Key::of_folded(folded.as_bytes()),
                digits: is_digits(folded.as_bytes()),
            });
        }
    }
    sought
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_spelling_of_a_number_has_the_key_of_its_digits() {
        for spelt in ["120", " 120\n", "0120", "120.0", "+1.2e2"] {
            assert_eq!(Key::of_value(spelt), Some(Key::of_folded(b"120")), "{spelt:?}");
        }
        assert_eq!(Key::of_value("-0"), Key::of_value("0"));
        assert_eq!(Key::of_value("two words"), None);
    }
}
