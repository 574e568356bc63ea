//! What a search looks for, and finding it in text.

use std::ops::Range;
use std::sync::Arc;

use hashbrown::HashMap;
use memchr::memmem::Finder;
use regex::{Regex, RegexBuilder};

use crate::error::{Error, Result};
use crate::limits;
use crate::markup::words::{self, Class, class};

/// Whole words in order, or a regular expression. Cloning is cheap.
#[derive(Clone)]
pub struct Pattern(pub(super) Arc<Matcher>, Arc<Spec>);

/// A pattern as it was given, from which a scan works out what to look up.
pub(super) struct Spec {
    pub sources: Vec<String>,
    pub regex: bool,
    pub ignore_case: bool,
    pub ignore_accents: bool,
}

impl Spec {
    fn new<S: AsRef<str>>(any_of: &[S], regex: bool, ignore_case: bool) -> Arc<Spec> {
        let sources = any_of.iter().map(|source| source.as_ref().into()).collect();
        Arc::new(Spec { sources, regex, ignore_case, ignore_accents: false })
    }
}

pub(super) enum Matcher {
    Words(Box<Words>),
    Regex(Regex),
}

pub(super) struct Words {
    pub phrases: Trie,
    /// The most letters in a phrase, and whether any has several words.
    pub letters: usize,
    pub has_gaps: bool,
}

impl Pattern {
    /// Matches any of these phrases: its words, whole and in order, with anything but words between.
    pub fn words<S: AsRef<str>>(any_of: &[S], ignore_case: bool) -> Result<Pattern> {
        let phrases: Vec<&str> = any_of.iter().map(AsRef::as_ref).collect();
        if let Some(phrase) = phrases.iter().find(|phrase| words::split(phrase).next().is_none()) {
            return Err(Error::Query(format!(
                "the pattern {phrase:?} has no word; use a regular expression to find other characters"
            )));
        }
        // Folding can make three letters of one.
        let letters = phrases
            .iter()
            .map(|phrase| phrase.chars().count() * if ignore_case { 3 } else { 1 })
            .max()
            .unwrap_or(0);
        let has_gaps = phrases.iter().any(|phrase| words::split(phrase).nth(1).is_some());
        let words = Words { phrases: Trie::new(&phrases, ignore_case), letters, has_gaps };
        Ok(Pattern(Arc::new(Matcher::Words(Box::new(words))), Spec::new(any_of, false, ignore_case)))
    }

    /// Matches any of these regular expressions, anywhere in a node's text.
    pub fn regex<S: AsRef<str>>(any_of: &[S], ignore_case: bool) -> Result<Pattern> {
        let build = |source: &str| {
            RegexBuilder::new(source).case_insensitive(ignore_case).size_limit(limits::REGEX).build().map_err(
                |error| match error {
                    regex::Error::CompiledTooBig(_) => Error::Limit(format!(
                        "a regular expression's size is limited to {} MiB compiled",
                        limits::REGEX >> 20
                    )),
                    other => Error::Query(other.to_string()),
                },
            )
        };
        let regex = match any_of {
            [] => build(r"[^\s\S]")?,
            [only] => build(only.as_ref())?,
            _ => {
                // Each must stand alone, or a bracket in one could pair with a bracket in another.
                any_of
                    .iter()
                    .filter(|source| source.as_ref().contains(['(', ')', '[', '\\']))
                    .try_for_each(|source| build(source.as_ref()).map(drop))?;
                build(
                    &any_of
                        .iter()
                        .map(|source| format!("(?:{})", source.as_ref()))
                        .collect::<Vec<_>>()
                        .join("|"),
                )?
            }
        };
        Ok(Pattern(Arc::new(Matcher::Regex(regex)), Spec::new(any_of, true, ignore_case)))
    }

    /// For an expression whose flags are all in its source.
    pub(super) fn of_regex(regex: Regex) -> Pattern {
        let spec = Spec::new(&[regex.as_str()], true, false);
        Pattern(Arc::new(Matcher::Regex(regex)), spec)
    }

    pub(super) fn spec(&self) -> &Spec {
        &self.1
    }
}

impl Matcher {
    pub fn words(&self) -> Option<&Words> {
        match self {
            Matcher::Words(words) => Some(words),
            Matcher::Regex(_) => None,
        }
    }

    /// The first match in `text`, which had tags at the offsets `tags`.
    pub fn find(&self, text: &str, tags: &[usize]) -> Option<Range<usize>> {
        match self {
            Matcher::Regex(regex) => regex.find(text).map(|found| found.range()),
            Matcher::Words(words) => {
                let mut first = None;
                words.phrases.each(text, tags, &mut |found| first.replace(found).is_some());
                first
            }
        }
    }
}

/// Stands between two words of a phrase; no word holds it.
const GAP: char = ' ';

/// Phrases as a tree of their characters.
pub(super) struct Trie {
    edges: HashMap<(u32, char), u32>,
    accepts: Vec<bool>,
    ignore_case: bool,
    /// The bytes that a match can start with and, if all start alike, their first word.
    first_bytes: [bool; 256],
    first_word: Option<Finder<'static>>,
}

impl Trie {
    fn new(phrases: &[&str], ignore_case: bool) -> Trie {
        let first_word = match phrases {
            [only] if !ignore_case => words::split(only).next().map(|word| Finder::new(word).into_owned()),
            _ => None,
        };
        let mut trie = Trie {
            edges: HashMap::new(),
            accepts: vec![false],
            ignore_case,
            first_bytes: std::array::from_fn(|byte| byte >= 0xc0),
            first_word,
        };
        for phrase in phrases {
            let (mut key, mut node) = (String::new(), 0);
            for word in words::split(phrase) {
                key.extend((!key.is_empty()).then_some(GAP));
                word.chars().for_each(|character| {
                    if ignore_case { words::fold(character, &mut key) } else { key.push(character) }
                });
            }
            for character in key.chars() {
                node = *trie.edges.entry((node, character)).or_insert(trie.accepts.len() as u32);
                trie.accepts.extend((node as usize == trie.accepts.len()).then_some(false));
            }
            trie.accepts[node as usize] = true;
            for first in key
                .bytes()
                .take(1)
                .flat_map(|first| [first, if ignore_case { first.to_ascii_uppercase() } else { first }])
            {
                trie.first_bytes[usize::from(first)] = true;
            }
        }
        trie
    }

    fn step(&self, node: u32, character: char) -> Option<u32> {
        let follow = |node, character| self.edges.get(&(node, character)).copied();
        match self.ignore_case {
            false => follow(node, character),
            true if character.is_ascii() => follow(node, character.to_ascii_lowercase()),
            true => {
                let mut folded = String::new();
                words::fold(character, &mut folded);
                folded.chars().try_fold(node, follow)
            }
        }
    }

    /// Gives each match to `take` until that returns false. Returns whether it got to the end.
    pub fn each(&self, text: &str, tags: &[usize], take: &mut dyn FnMut(Range<usize>) -> bool) -> bool {
        let (bytes, mut from, mut states) = (text.as_bytes(), 0, Vec::new());
        // A word must end where a letter meets anything else, and may end at a tag.
        let may_end = |at: usize| {
            let letter = |character: Option<char>| {
                character.is_some_and(|character| class(character) == Class::Letter)
            };
            !letter(text[..at].chars().next_back())
                || !letter(text[at..].chars().next())
                || tags.binary_search(&at).is_ok()
        };
        let next_start = |from: usize| match &self.first_word {
            Some(finder) => finder.find(&bytes[from..]),
            None => bytes[from..].iter().position(|&byte| self.first_bytes[usize::from(byte)]),
        };
        while let Some(start) = next_start(from).map(|skipped| from + skipped) {
            from = start + 1;
            states.extend(may_end(start).then_some((0, start)));
            while let Some((node, at)) = states.pop() {
                let boundary = at > start && may_end(at);
                if boundary && self.accepts[node as usize] && !take(start..at) {
                    return false;
                }
                if let Some(&after) = boundary.then(|| self.edges.get(&(node, GAP))).flatten() {
                    let rest =
                        text[at..].trim_start_matches(|character| class(character) == Class::Separator);
                    states.push((after, text.len() - rest.len()));
                }
                if let Some(character) = text[at..].chars().next().filter(|&character| character != GAP) {
                    states.extend(self.step(node, character).map(|next| (next, at + character.len_utf8())));
                }
            }
        }
        true
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn found<'a>(pattern: &str, ignore_case: bool, text: &'a str, tags: &[usize]) -> Option<&'a str> {
        Pattern::words(&[pattern], ignore_case).unwrap().0.find(text, tags).map(|range| &text[range])
    }

    #[test]
    fn words_match_whole_and_in_order() {
        assert_eq!(found("sea holly", false, "undersea holly, sea -\n holly.", &[]), Some("sea -\n holly"));
        assert_eq!(found("sea holly", false, "sea and holly", &[]), None);
        assert_eq!(found("STRASSE ΟΔΟΣ", true, "Straße οδος", &[]), Some("Straße οδος"));
        assert_eq!(found("京都", false, "東京都の", &[]), Some("京都"));
    }

    #[test]
    fn a_tag_may_or_may_not_end_a_word() {
        assert_eq!(found("holly", false, "seaholly", &[]), None);
        assert_eq!(found("holly", false, "seaholly", &[3]), Some("holly"));
        assert_eq!(found("sea holly", false, "seaholly", &[3]), Some("seaholly"));
        assert_eq!(found("seaholly", false, "seaholly", &[3]), Some("seaholly"));
    }
}
