//! A fixed string whose accents are ignored, as a regular expression.

use std::collections::BTreeMap;
use std::fmt::Write;
use std::ops::RangeInclusive;
use std::sync::LazyLock;

use unicode_normalization::UnicodeNormalization;

use super::folding::{ACCENTS, without_accents};
use crate::model::key::SOFT_HYPHEN;

/// Every letter that has an accent built in lies in one of these.
const COMPOSED: [RangeInclusive<char>; 4] =
    ['\u{c0}'..='\u{6ff}', '\u{1e00}'..='\u{1fff}', '\u{212b}'..='\u{212b}', '\u{fb1d}'..='\u{fb4e}'];

/// For each plain letter, its forms with accents.
static ACCENTED: LazyLock<BTreeMap<char, String>> = LazyLock::new(|| {
    let mut forms = BTreeMap::<char, String>::new();
    for letter in COMPOSED.into_iter().flatten().filter(|letter| letter.is_alphabetic()) {
        let mut plain = bare(&letter.to_string()).chars().collect::<Vec<char>>();
        if let (Some(plain), true) = (plain.pop(), plain.is_empty())
            && plain != letter
        {
            forms.entry(plain).or_default().push(letter);
        }
    }
    forms
});

/// Composed text without accents or soft hyphens.
pub(super) fn bare(text: &str) -> String {
    let mut plain = String::new();
    for character in text.chars() {
        // A sign such as ≠ is not = with an accent.
        if character.is_alphabetic() || super::folding::is_dropped(character) {
            plain.extend(without_accents(character.encode_utf8(&mut [0; 4])).nfc());
        } else {
            plain.push(character);
        }
    }
    plain
}

/// Matches a [`bare`] text, whatever accents and soft hyphens are added to it.
pub(super) fn with_any_accents(bare: &str) -> String {
    let mut dropped = format!("[{SOFT_HYPHEN}");
    for accents in ACCENTS {
        let _ = write!(dropped, "{}-{}", accents.start(), accents.end());
    }
    dropped.push_str("]*");
    let any_form = |character: char| match ACCENTED.get(&character) {
        Some(forms) => format!("[{character}{forms}]"),
        None => regex::escape(character.encode_utf8(&mut [0; 4])),
    };
    bare.chars().map(any_form).collect::<Vec<_>>().join(&dropped)
}
