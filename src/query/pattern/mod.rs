//! What a search looks for, and finding it in text.

mod fixed;
mod folding;
mod trie;

use std::ops::Range;
use std::sync::Arc;

use regex::{Regex, RegexBuilder};

use crate::error::{Error, Result};
use crate::limits;
use crate::markup::words::{self, Class, class};
use crate::model::key::SOFT_HYPHEN;
use folding::Folding;
use trie::Trie;

/// A letter of a pattern may be written in a text with so many characters: folding its case makes up
/// to three, a Hangul syllable has three parts, and a letter seldom has more than three accents.
const MOST_SPELT_OUT: usize = 4;

/// Whole words in order, a fixed string or a regular expression. Cloning is cheap.
#[derive(Clone)]
pub struct Pattern(pub(super) Arc<Matcher>, Arc<Spec>);

/// How the text of a [`Pattern`] is read.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum PatternKind {
    /// Whole words in order, with anything but words between them.
    #[default]
    Words,
    /// Exactly these characters, anywhere in a node's text.
    Fixed,
    /// A regular expression, matched anywhere in a node's text.
    Regex,
}

/// How a [`Pattern`] matches. Start from the default, which is words as they are written.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct PatternOptions {
    /// How its text is read.
    pub kind: PatternKind,
    /// Ignore case, in any script.
    pub ignore_case: bool,
    /// Ignore accents and soft hyphens. A regular expression cannot.
    pub ignore_accents: bool,
}

/// What a scan is told of a pattern, to work out what to look up.
pub(super) struct Spec {
    /// Phrases or, with `regex`, regular expressions.
    pub sources: Vec<String>,
    pub regex: bool,
    pub ignore_case: bool,
    pub ignore_accents: bool,
}

pub(super) enum Matcher {
    Words(Box<Words>),
    Regex(Regex),
}

pub(super) struct Words {
    pub phrases: Trie,
    /// The most letters in a match.
    pub letters: usize,
    /// Whether a match may go on after a character that is no letter.
    pub has_gaps: bool,
}

impl Pattern {
    /// Matches any of these texts.
    pub fn new<S: AsRef<str>>(any_of: &[S], options: &PatternOptions) -> Result<Pattern> {
        let &PatternOptions { kind, ignore_case, ignore_accents } = options;
        let each =
            |change: fn(&str) -> String| Vec::from_iter(any_of.iter().map(|text| change(text.as_ref())));
        let sources = match (kind, ignore_accents) {
            (PatternKind::Words | PatternKind::Regex, false) => each(str::to_owned),
            (PatternKind::Words, true) => each(|phrase| phrase.replace(SOFT_HYPHEN, "")),
            (PatternKind::Fixed, false) => each(regex::escape),
            (PatternKind::Fixed, true) => each(|text| regex::escape(&fixed::bare(text))),
            (PatternKind::Regex, true) => {
                return Err(Error::Query(
                    "a regular expression cannot ignore accents; write a class such as [eéè]".into(),
                ));
            }
        };
        let matcher = match (kind, ignore_accents) {
            (PatternKind::Words, _) => Matcher::Words(Box::new(Words::new(
                &sources,
                Folding { case: ignore_case, accents: ignore_accents },
            )?)),
            (_, false) => Matcher::Regex(any_regex(&sources, ignore_case)?),
            (_, true) => Matcher::Regex(any_regex(
                &each(|text| fixed::with_any_accents(&fixed::bare(text))),
                ignore_case,
            )?),
        };
        let spec = Spec { sources, regex: kind != PatternKind::Words, ignore_case, ignore_accents };
        Ok(Pattern(Arc::new(matcher), Arc::new(spec)))
    }

    /// Matches any of these phrases: its words, whole and in order, with anything but words between.
    pub fn words<S: AsRef<str>>(any_of: &[S], ignore_case: bool) -> Result<Pattern> {
        Pattern::new(any_of, &PatternOptions { kind: PatternKind::Words, ignore_case, ignore_accents: false })
    }

    /// Matches any of these regular expressions, anywhere in a node's text.
    pub fn regex<S: AsRef<str>>(any_of: &[S], ignore_case: bool) -> Result<Pattern> {
        Pattern::new(any_of, &PatternOptions { kind: PatternKind::Regex, ignore_case, ignore_accents: false })
    }

    /// The first of its phrases with punctuation that looks meant, as in `c++` or `melaton*`, though a
    /// search for words ignores it.
    pub fn ignored_punctuation(&self) -> Option<&str> {
        // A hyphen or an apostrophe inside a word is ordinary spelling.
        let is_word = |part: &str| {
            !part.is_empty() && part.chars().all(|character| class(character) != Class::Separator)
        };
        let is_plain = |token: &str| token.split(['-', '\'', '’']).all(is_word);
        let phrases = self.1.sources.iter().filter(|_| !self.1.regex);
        phrases.map(String::as_str).find(|phrase| !phrase.split_whitespace().all(is_plain))
    }

    /// For an expression whose flags are all in its source.
    pub(super) fn of_regex(regex: Regex) -> Pattern {
        let spec = Spec {
            sources: vec![regex.as_str().into()],
            regex: true,
            ignore_case: false,
            ignore_accents: false,
        };
        Pattern(Arc::new(Matcher::Regex(regex)), Arc::new(spec))
    }

    pub(super) fn spec(&self) -> &Spec {
        &self.1
    }
}

impl Words {
    fn new(phrases: &[String], folding: Folding) -> Result<Words> {
        let wordless = |phrase| {
            Error::Query(format!(
                "the pattern {phrase:?} has no word; use a fixed string (-F) or a regular expression (-E) to find other characters"
            ))
        };
        let longest = phrases.iter().map(|phrase| phrase.chars().count()).max().unwrap_or(0);
        let has_one_spelling =
            !folding.case && !folding.accents && phrases.iter().all(|phrase| phrase.is_ascii());
        Ok(Words {
            phrases: Trie::new(phrases, folding).map_err(wordless)?,
            letters: if has_one_spelling { longest } else { longest * MOST_SPELT_OUT },
            // A soft hyphen is no letter.
            has_gaps: folding.accents || phrases.iter().any(|phrase| words::split(phrase).nth(1).is_some()),
        })
    }
}

/// One expression for a match of any of `sources`.
fn any_regex(sources: &[String], ignore_case: bool) -> Result<Regex> {
    let build = |source: &str| {
        let built = RegexBuilder::new(source).case_insensitive(ignore_case).size_limit(limits::REGEX).build();
        built.map_err(|error| match error {
            regex::Error::CompiledTooBig(_) => Error::Limit(format!(
                "a regular expression's size is limited to {} MiB compiled",
                limits::REGEX >> 20
            )),
            other => Error::Query(other.to_string()),
        })
    };
    match sources {
        [] => build(r"[^\s\S]"),
        [only] => build(only),
        _ => {
            // Each must stand alone, or a bracket in one could pair with a bracket in another.
            for source in sources.iter().filter(|source| source.contains(['(', ')', '[', '\\'])) {
                build(source)?;
            }
            build(&sources.iter().map(|source| format!("(?:{source})")).collect::<Vec<_>>().join("|"))
        }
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
                words.phrases.each(text, tags, &mut |found| {
                    first = Some(found);
                    false
                });
                first
            }
        }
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
