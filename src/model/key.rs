//! Keys: text without its case and accents, by which words are looked up.
//!
//! Whenever a search takes two texts to be equal, their keys are equal too. So one index serves
//! exact searches, `-i` and `--ignore-accents`. A text's key is the keys of its characters end to
//! end, so the key of a part is a part of the key.

use std::ops::RangeInclusive;
use std::sync::OnceLock;

use unicode_normalization::char::{decompose_canonical, is_combining_mark};

use crate::markup::words;

pub(crate) const SOFT_HYPHEN: char = '\u{ad}';
/// These are their own keys, and would fill many blocks.
const COMMON_HAN: RangeInclusive<char> = '\u{4e00}'..='\u{9fff}';

/// The key of `text`.
pub(crate) fn of(text: &str) -> String {
    let mut key = String::with_capacity(text.len());
    push_str(text, &mut key);
    key
}

/// Appends the key of `text`.
pub(crate) fn push_str(text: &str, key: &mut String) {
    if text.is_ascii() {
        let start = key.len();
        key.push_str(text);
        key[start..].make_ascii_lowercase();
    } else {
        for character in text.chars() {
            push(character, key);
        }
    }
}

/// Appends the key of a character, which is empty for a mark or a soft hyphen.
pub(crate) fn push(character: char, key: &mut String) {
    if character.is_ascii() {
        key.push(character.to_ascii_lowercase());
        return;
    }
    if COMMON_HAN.contains(&character) {
        key.push(character);
        return;
    }
    // Folding and decomposing are slow, so each character that occurs is worked out once.
    const BLOCK: usize = 128;
    static BLOCKS: [OnceLock<Box<[OnceLock<String>]>>; 1024] = [const { OnceLock::new() }; 1024];
    match BLOCKS.get(character as usize / BLOCK) {
        Some(block) => {
            let block = block.get_or_init(|| vec![OnceLock::new(); BLOCK].into());
            key.push_str(block[character as usize % BLOCK].get_or_init(|| work_out(character)));
        }
        None => key.push_str(&work_out(character)),
    }
}

fn work_out(character: char) -> String {
    let mut folded = String::new();
    words::fold(character, &mut folded);
    let mut key = String::new();
    for character in folded.chars() {
        decompose_canonical(character, |part| {
            // A subscript iota is an accent, but becomes a letter when its case is folded.
            if !is_dropped(part) && part != 'ι' {
                key.push(without_stroke(part));
            }
        });
    }
    key
}

/// Whether ignoring accents may drop a character altogether.
pub(crate) fn is_dropped(character: char) -> bool {
    character == SOFT_HYPHEN || is_combining_mark(character)
}

/// The plain letter under one whose stroke Unicode does not treat as a mark of its own.
pub(crate) fn without_stroke(letter: char) -> char {
    match letter {
        'đ' => 'd',
        'ħ' => 'h',
        'ł' => 'l',
        'ø' => 'o',
        'ŧ' => 't',
        'Đ' => 'D',
        'Ħ' => 'H',
        'Ł' => 'L',
        'Ø' => 'O',
        'Ŧ' => 'T',
        other => other,
    }
}

#[cfg(test)]
mod tests {
    use unicode_normalization::UnicodeNormalization;

    use super::*;

    #[test]
    fn case_and_accents_are_dropped() {
        assert_eq!(of("Tromsø MÜH\u{ad}LE e\u{301}té Straße"), "tromso muhle ete strasse");
    }

    #[test]
    fn whatever_a_search_may_equate_has_one_key() {
        for character in ('\0'..'\u{3400}').chain('\u{a000}'..'\u{ad00}').chain('\u{f900}'..'\u{20000}') {
            let text = character.to_string();
            let mut folded = String::new();
            words::fold(character, &mut folded);
            let decomposed: String = text.nfd().collect();
            let bare: String =
                text.nfd().filter(|&part| !is_combining_mark(part)).map(without_stroke).collect();
            for other in [folded, decomposed, bare, text.to_uppercase(), text.to_lowercase()] {
                assert_eq!(of(&other), of(&text), "{character:?} and {other:?}");
            }
        }
    }
}
