//! What every match of a regular expression must hold, and what none can.

use regex_syntax::ParserBuilder;
use regex_syntax::hir::{Class, Hir, HirKind};

use crate::model::key;
use crate::model::needles::Literal;
use crate::query::pattern::Pattern;

/// No letter has more forms that differ only in case.
const MOST_CASES: usize = 4;

pub(in crate::query) struct Analysis {
    /// Every match holds one of these, if they are known.
    pub literals: Option<Vec<Literal>>,
    /// It has no anchor or word boundary, so a match in part of a text is a match in all of it.
    pub hereditary: bool,
    pub alphabet: AsciiSet,
}

/// A set of ASCII characters that has all those which a match can hold.
#[derive(Clone, Copy)]
pub(in crate::query) struct AsciiSet(u128);

impl AsciiSet {
    /// Whether no match can hold this character. Letters are never ruled out, since case and accents
    /// may be ignored.
    pub fn excludes(self, character: char) -> bool {
        character.is_ascii() && !character.is_ascii_alphanumeric() && self.0 >> u32::from(character) & 1 == 0
    }

    fn add(&mut self, hir: &Hir) {
        let mut add_range =
            |first: u32, last: u32| (first..=last.min(127)).for_each(|code| self.0 |= 1 << code);
        match hir.kind() {
            HirKind::Literal(literal) => {
                literal.0.iter().for_each(|&byte| add_range(byte.into(), byte.into()))
            }
            HirKind::Class(Class::Unicode(class)) => {
                for range in class.iter() {
                    add_range(range.start().into(), range.end().into());
                }
            }
            HirKind::Class(Class::Bytes(class)) => {
                for range in class.iter() {
                    add_range(range.start().into(), range.end().into());
                }
            }
            kind => kind.subs().iter().for_each(|sub| self.add(sub)),
        }
    }
}

/// For a match of any one of `sources`. `None` if one cannot be parsed alone.
pub(in crate::query) fn analyse(sources: &[String], ignore_case: bool) -> Option<Analysis> {
    let parse =
        |source: &String| ParserBuilder::new().case_insensitive(ignore_case).build().parse(source).ok();
    let all: Vec<Hir> = sources.iter().map(parse).collect::<Option<_>>()?;
    let mut alphabet = AsciiSet(0);
    for hir in all.iter() {
        alphabet.add(hir);
    }
    Some(Analysis {
        literals: any_of(&all),
        hereditary: all.iter().all(|hir| hir.properties().look_set().is_empty()),
        alphabet,
    })
}

/// As [`Analysis::hereditary`], for a pattern that is a regular expression.
pub(in crate::query) fn is_hereditary(pattern: &Pattern) -> bool {
    let spec = pattern.spec();
    analyse(&spec.sources, spec.ignore_case).is_some_and(|analysis| analysis.hereditary)
}

fn any_of(alternatives: &[Hir]) -> Option<Vec<Literal>> {
    Some(alternatives.iter().map(required).collect::<Option<Vec<_>>>()?.concat())
}

/// Literals of which every match holds one.
fn required(hir: &Hir) -> Option<Vec<Literal>> {
    match hir.kind() {
        HirKind::Alternation(alternatives) => any_of(alternatives),
        HirKind::Capture(capture) => required(&capture.sub),
        HirKind::Repetition(repetition) if repetition.min > 0 => required(&repetition.sub),
        HirKind::Repetition(_) | HirKind::Empty | HirKind::Look(_) => None,
        HirKind::Concat(parts) => best_of(parts),
        HirKind::Literal(_) | HirKind::Class(_) => best_of(std::slice::from_ref(hir)),
    }
}

/// A match of a sequence holds a match of each part, so the most telling part will do.
fn best_of(parts: &[Hir]) -> Option<Vec<Literal>> {
    let mut choices = Vec::new();
    let mut run = Literal::anywhere("");
    for part in parts {
        match part.kind() {
            HirKind::Literal(literal) => {
                if let Ok(text) = str::from_utf8(&literal.0) {
                    run.text.push_str(text);
                    continue;
                }
            }
            HirKind::Class(class) => {
                if let Some(letter) = one_letter(class) {
                    run.text.push(letter);
                    run.ignore_case = true;
                    continue;
                }
            }
            _ => choices.extend(required(part)),
        }
        choices.push(vec![std::mem::replace(&mut run, Literal::anywhere(""))]);
    }
    choices.push(vec![run]);
    let weakest = |choice: &Vec<Literal>| choice.iter().map(Literal::strength).min().unwrap_or(0);
    choices.into_iter().filter(|choice| weakest(choice) > 0).max_by_key(weakest)
}

/// The letter of a class that has nothing but that letter's cases.
fn one_letter(class: &Class) -> Option<char> {
    let Class::Unicode(class) = class else { return None };
    let members: Vec<char> =
        class.iter().flat_map(|range| range.start()..=range.end()).take(MOST_CASES + 1).collect();
    let first = *members.first().filter(|_| members.len() <= MOST_CASES)?;
    let key = |member: char| key::of(member.encode_utf8(&mut [0; 4]));
    members.iter().all(|&member| member.is_alphabetic() && key(member) == key(first)).then_some(first)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn literals(source: &str) -> Option<Vec<String>> {
        let found = analyse(&[source.into()], false)?.literals?;
        Some(found.into_iter().map(|literal| literal.text).collect())
    }

    #[test]
    fn the_most_telling_required_text_is_found() {
        assert_eq!(literals(r"\d+ sea hollies?").unwrap(), [" sea hollie"]);
        assert_eq!(literals("(?i)Holly").unwrap(), ["HOLLY"]);
        assert_eq!(literals("a(thrift|sedge)+b").unwrap(), ["thrift", "sedge"]);
        for nothing_required in ["holly|", "(holly)?", "[a-z]+", r"holly|\d", "--"] {
            assert_eq!(literals(nothing_required), None, "{nothing_required}");
        }
    }

    #[test]
    fn a_negated_class_is_no_anchor() {
        let analysis = analyse(&["x[^ ]".into()], false).unwrap();
        assert!(analysis.hereditary && analysis.alphabet.excludes(' ') && !analysis.alphabet.excludes('\n'));
        assert!(!analyse(&[r"\bx".into()], false).unwrap().hereditary);
    }
}
