//! Finds phrases in text.

use std::ops::Range;

use hashbrown::HashMap;
use memchr::memmem::Finder;
use unicode_normalization::char::{compose, is_combining_mark};

use super::folding::Folding;
use crate::markup::words::{self, Class, class};
use crate::model::key::SOFT_HYPHEN;

/// Stands between two words of a phrase; no word holds it.
const GAP: char = ' ';
/// In UTF-8 no mark starts with a lower byte.
const FIRST_BYTE_OF_A_MARK: u8 = 0xcc;

/// An index into [`Trie::accepts`].
type TrieState = u32;
const START: TrieState = 0;

/// Phrases as a tree of their folded characters.
pub(in crate::query) struct Trie {
    edges: HashMap<(TrieState, char), TrieState>,
    accepts: Vec<bool>,
    folding: Folding,
    /// The bytes that a match can start with and, if all start alike, that start.
    first_bytes: [bool; 256],
    common_start: Option<Finder<'static>>,
}

/// The length of the character that `text` starts with, and of the marks after it. A mark that is a
/// word by itself, as in Thai, is not one of those.
fn cluster_length(text: &str) -> usize {
    let Some(first) = text.chars().next() else { return 0 };
    let after = &text[first.len_utf8()..];
    if class(first) != Class::Letter {
        return first.len_utf8();
    }
    text.len()
        - after.trim_start_matches(|next| is_combining_mark(next) && class(next) == Class::Letter).len()
}

/// A phrase's words, folded, with a [`GAP`] between them.
fn spelling(phrase: &str, folding: Folding) -> String {
    let mut spelling = String::new();
    for mut word in words::split(phrase) {
        // A kana and its voicing mark are two words, but the same as one that is composed.
        let pair = spelling.chars().next_back().zip(word.chars().next());
        let is_ideograph = word.starts_with(|first| class(first) == Class::Ideograph);
        let gap = pair.is_some_and(|(before, first)| !is_ideograph || compose(before, first).is_none());
        let mut folded = String::new();
        while !word.is_empty() {
            let (cluster, rest) = word.split_at(cluster_length(word));
            folded.push_str(&folding.spell(cluster));
            word = rest;
        }
        if gap && !folded.is_empty() {
            spelling.push(GAP);
        }
        spelling.push_str(&folded);
    }
    spelling
}

/// The start of a spelling that a text can write in only one way.
fn plain_start(spelling: &str) -> &str {
    let is_plain = |character: char| matches!(character, '!'..='~' | '\u{4e00}'..='\u{9fff}');
    let (plain, rest) = spelling.split_at(spelling.len() - spelling.trim_start_matches(is_plain).len());
    if !rest.starts_with(is_combining_mark) {
        return plain;
    }
    // The letter before a mark may be composed with it.
    &plain[..plain.char_indices().next_back().map_or(0, |(last, _)| last)]
}

impl Trie {
    /// Fails with a phrase that has no word.
    pub(super) fn new(phrases: &[String], folding: Folding) -> Result<Trie, &str> {
        let mut trie = Trie {
            edges: HashMap::new(),
            accepts: vec![false],
            folding,
            first_bytes: std::array::from_fn(|byte| byte >= 0xc0),
            common_start: None,
        };
        for phrase in phrases {
            let spelling = spelling(phrase, folding);
            let Some(first) = spelling.bytes().next() else { return Err(phrase) };
            trie.add(&spelling);
            trie.first_bytes[usize::from(first)] = true;
            trie.first_bytes[usize::from(first.to_ascii_uppercase())] |= folding.case;
            let start = plain_start(&spelling);
            if phrases.len() == 1 && !folding.case && !folding.accents && !start.is_empty() {
                trie.common_start = Some(Finder::new(start).into_owned());
            }
        }
        Ok(trie)
    }

    fn add(&mut self, spelling: &str) {
        let mut state = START;
        for character in spelling.chars() {
            let unused = self.accepts.len() as TrieState;
            state = *self.edges.entry((state, character)).or_insert(unused);
            if state == unused {
                self.accepts.push(false);
            }
        }
        self.accepts[state as usize] = true;
    }

    fn follow(&self, state: TrieState, character: char) -> Option<TrieState> {
        self.edges.get(&(state, character)).copied()
    }

    /// Steps over the character at an offset and its marks. Gives the new state and offset.
    fn step(&self, state: TrieState, text: &str, tags: &[usize], at: usize) -> Option<(TrieState, usize)> {
        let bytes = text.as_bytes();
        let first = *bytes.get(at).filter(|&&first| first != GAP as u8)?;
        if first.is_ascii() && bytes.get(at + 1).is_none_or(|&next| next < FIRST_BYTE_OF_A_MARK) {
            let folded = if self.folding.case { first.to_ascii_lowercase() } else { first };
            return Some((self.follow(state, folded.into())?, at + 1));
        }
        // A word may end at a tag, even before a mark.
        let next_tag = tags.get(tags.partition_point(|&tag| tag <= at)).copied().unwrap_or(text.len());
        let end = at + cluster_length(&text[at..next_tag]);
        if !text[at..].starts_with(|first| class(first) != Class::Separator) {
            return None;
        }
        let spelling = self.folding.spell(&text[at..end]);
        Some((spelling.chars().try_fold(state, |state, character| self.follow(state, character))?, end))
    }

    /// Gives each match to `take` until that returns false. Returns whether it got to the end.
    pub fn each(&self, text: &str, tags: &[usize], take: &mut dyn FnMut(Range<usize>) -> bool) -> bool {
        // A word must end where a letter meets anything else, and may end at a tag.
        let may_end = |at: usize| {
            let letter = |character: Option<char>| {
                character.is_some_and(|character| class(character) == Class::Letter)
            };
            !letter(text[..at].chars().next_back())
                || !letter(text[at..].chars().next())
                || tags.binary_search(&at).is_ok()
        };
        let next_start = |from: usize| match &self.common_start {
            Some(finder) => finder.find(&text.as_bytes()[from..]),
            None => text.as_bytes()[from..].iter().position(|&byte| self.first_bytes[usize::from(byte)]),
        };
        let mut from = 0;
        let mut reached = Vec::new();
        while let Some(skipped) = next_start(from) {
            let start = from + skipped;
            from = start + 1;
            if may_end(start) {
                // An accent that is dropped starts nothing.
                reached.extend(self.step(START, text, tags, start).filter(|&(state, _)| state != START));
            }
            while let Some((state, at)) = reached.pop() {
                if may_end(at) {
                    if self.accepts[state as usize] && !take(start..at) {
                        return false;
                    }
                    if let Some(after_gap) = self.follow(state, GAP) {
                        let rest =
                            text[at..].trim_start_matches(|character| class(character) == Class::Separator);
                        reached.extend(self.step(after_gap, text, tags, text.len() - rest.len()));
                    }
                }
                let rest = if self.folding.accents {
                    text[at..].trim_start_matches(SOFT_HYPHEN)
                } else {
                    &text[at..]
                };
                reached.extend(self.step(state, text, tags, text.len() - rest.len()));
            }
        }
        true
    }
}
