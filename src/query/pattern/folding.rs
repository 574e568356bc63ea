//! Which spellings a search takes to be the same.
//!
//! The index finds words by a [key](crate::model::key) that is coarser than anything here, so it
//! never hides a match.

use std::ops::RangeInclusive;

use unicode_normalization::UnicodeNormalization;

use crate::markup::words;
use crate::model::key::{SOFT_HYPHEN, without_stroke};

/// The marks that are accents: those of Latin, Greek and Cyrillic, and the vowel points that Hebrew
/// and Arabic mostly leave out. In Indic scripts and Thai a mark is a letter in its own right.
pub(super) const ACCENTS: [RangeInclusive<char>; 11] = [
    '\u{300}'..='\u{36f}',
    '\u{591}'..='\u{5bd}',
    '\u{5bf}'..='\u{5bf}',
    '\u{5c1}'..='\u{5c2}',
    '\u{5c4}'..='\u{5c5}',
    '\u{5c7}'..='\u{5c7}',
    '\u{64b}'..='\u{65f}',
    '\u{670}'..='\u{670}',
    '\u{1ab0}'..='\u{1ace}',
    '\u{1dc0}'..='\u{1dff}',
    '\u{fe20}'..='\u{fe2f}',
];

/// What is ignored, besides whether accents are composed.
#[derive(Clone, Copy)]
pub(super) struct Folding {
    pub case: bool,
    pub accents: bool,
}

/// Whether ignoring accents drops a character.
pub(super) fn is_dropped(character: char) -> bool {
    character == SOFT_HYPHEN || ACCENTS.iter().any(|accents| accents.contains(&character))
}

/// Unicode would replace the Kelvin sign and the compatibility ideographs by other letters. That has
/// nothing to do with accents, and would keep a search for ASCII or Han from comparing plain bytes.
fn stands_for_itself(character: char) -> bool {
    matches!(character, '\u{212a}' | '\u{f900}'..='\u{faff}' | '\u{2f800}'..='\u{2fa1f}')
}

/// Decomposed text without its accents.
pub(super) fn without_accents(text: &str) -> impl Iterator<Item = char> {
    text.nfd().filter(|&character| !is_dropped(character)).map(without_stroke)
}

impl Folding {
    /// The one spelling of a character and the marks after it, among all that are taken to be the same.
    pub fn spell(self, cluster: &str) -> String {
        let normalises = !cluster.starts_with(stands_for_itself);
        let mut spelling = if !normalises {
            cluster.to_owned()
        } else if self.accents {
            without_accents(cluster).collect()
        } else {
            cluster.nfd().collect()
        };
        if self.case {
            // Case is folded in composed text, where İ is one letter.
            let composed = if normalises { spelling.nfc().collect() } else { spelling };
            spelling = String::new();
            for character in composed.chars() {
                words::fold(character, &mut spelling);
            }
            if normalises {
                spelling = spelling.nfd().collect();
            }
        }
        spelling
    }
}
