//! What a search looks for, as *terms*: words, or parts of words, that every match holds.
//!
//! Terms are compared by their [keys](super::key), so they find all that a match could be and
//! somewhat more. What they find is then tested properly.

use std::cmp::Reverse;

use hashbrown::HashMap;
use memchr::memmem::Finder;

use super::key;
use super::mark::{MOST_TERMS, Mark};
use crate::index::joins::Join;
use crate::markup::words::{self, Class, class};

/// Up to so many terms are searched for one by one. More parts of words would make a pass over the
/// vocabulary slower than reading the text.
const FEW_TERMS: usize = 24;

/// Text that a match holds.
#[derive(Clone)]
pub(crate) struct Literal {
    pub text: String,
    /// Whether no letter can come right before it, and right after it.
    pub starts_word: bool,
    pub ends_word: bool,
    pub ignore_case: bool,
}

impl Literal {
    pub fn whole_words(text: &str, ignore_case: bool) -> Literal {
        Literal { text: text.into(), starts_word: true, ends_word: true, ignore_case }
    }

    pub fn anywhere(text: &str) -> Literal {
        Literal { text: text.into(), starts_word: false, ends_word: false, ignore_case: false }
    }

    /// Its distinct terms, the longest and so likely the rarest first.
    fn terms(&self, ignore_accents: bool) -> Vec<Term> {
        let mut text = self.text.clone();
        if ignore_accents {
            text.retain(|character| !key::is_dropped(character));
        }
        let mut terms = Vec::new();
        for word in words::split(&text) {
            let start = word.as_ptr().addr() - text.as_ptr().addr();
            let alone = word.chars().all(|character| class(character) == Class::Ideograph);
            terms.push(Term {
                key: key::of(word),
                spelling: (word.is_ascii() && !self.ignore_case).then(|| word.into()),
                starts_word: alone || self.starts_word || start > 0,
                ends_word: alone || self.ends_word || start + word.len() < text.len(),
                mark: Mark::NONE,
            });
        }
        // Marks alone may be part of another word in the text, if that is composed.
        terms.retain(|term| !term.key.is_empty());
        terms.sort_by(|a, b| (Reverse(a.key.len()), &a.key).cmp(&(Reverse(b.key.len()), &b.key)));
        terms.dedup_by(|a, b| a.key == b.key);
        terms
    }

    /// The length of its longest term, as a guess at how rare it is.
    pub fn strength(&self) -> usize {
        self.terms(false).first().map_or(0, |term| term.key.len())
    }
}

struct Term {
    key: String,
    /// How an ASCII word must spell it, if case matters.
    spelling: Option<String>,
    starts_word: bool,
    ends_word: bool,
    mark: Mark,
}

impl Term {
    fn is_whole(&self) -> bool {
        self.starts_word && self.ends_word
    }

    fn is_in(&self, word: &str, key: &str) -> bool {
        let (text, wanted) = match &self.spelling {
            Some(spelling) if word.is_ascii() => (word, spelling.as_str()),
            _ => (key, self.key.as_str()),
        };
        match (self.starts_word, self.ends_word) {
            (true, true) => text == wanted,
            (true, false) => text.starts_with(wanted),
            (false, true) => text.ends_with(wanted),
            (false, false) => text.contains(wanted),
        }
    }

    /// The ways to cut its key in two.
    fn cuts(&self) -> impl Iterator<Item = (&str, &str)> {
        self.key.char_indices().skip(1).map(|(at, _)| self.key.split_at(at))
    }

    /// What is left of its key, for each way in which it can begin at the end of the word `left`.
    fn rests<'a>(&'a self, left: &'a str) -> impl Iterator<Item = &'a str> {
        let begins = move |head: &str| if self.starts_word { left == head } else { left.ends_with(head) };
        self.cuts().filter(move |(head, _)| begins(head)).map(|(_, rest)| rest)
    }
}

/// Whether a word is a match by itself, and so makes one of any text that holds it.
pub(crate) type Proof = Box<dyn Fn(&str) -> bool + Send + Sync>;

pub(crate) struct Needles {
    terms: Vec<Term>,
    /// The whole words among them by key, and the pivots among those by each beginning of theirs.
    by_key: HashMap<String, Vec<usize>>,
    by_beginning: HashMap<String, Vec<usize>>,
    /// The others.
    parts: Vec<usize>,
    /// One for each term's key, if they are few.
    finders: Option<Vec<Finder<'static>>>,
    ignore_accents: bool,
    proof: Option<Proof>,
    /// The terms that one match holds.
    pub all: Mark,
}

impl Needles {
    /// For matches that hold any one of `literals`; `None` if words cannot narrow them down.
    pub fn new(literals: &[Literal], ignore_accents: bool, proof: Option<Proof>) -> Option<Needles> {
        let most = if literals.len() == 1 { MOST_TERMS } else { 1 };
        let mut terms = Vec::new();
        for literal in literals {
            let own = literal.terms(ignore_accents);
            if own.is_empty() {
                return None;
            }
            terms.extend(
                own.into_iter().zip(0..most).map(|(term, number)| Term { mark: Mark::term(number), ..term }),
            );
        }
        let mut by_key: HashMap<String, Vec<usize>> = HashMap::new();
        let mut by_beginning: HashMap<String, Vec<usize>> = HashMap::new();
        let mut parts = Vec::new();
        for (number, term) in terms.iter().enumerate() {
            if !term.is_whole() {
                parts.push(number);
                continue;
            }
            by_key.entry_ref(&term.key).or_default().push(number);
            if term.mark == Mark::PIVOT {
                for (head, _) in term.cuts() {
                    by_beginning.entry_ref(head).or_default().push(number);
                }
            }
        }
        if parts.len() > FEW_TERMS {
            return None;
        }
        let finder = |term: &Term| Finder::new(&term.key).into_owned();
        Some(Needles {
            finders: (terms.len() <= FEW_TERMS).then(|| terms.iter().map(finder).collect()),
            all: terms.iter().fold(Mark::PIVOT, |all, term| all | term.mark),
            terms,
            by_key,
            by_beginning,
            parts,
            ignore_accents,
            proof,
        })
    }

    pub fn ignores_accents(&self) -> bool {
        self.ignore_accents
    }

    pub fn is_ascii(&self) -> bool {
        self.terms.iter().all(|term| term.key.is_ascii())
    }

    /// The keys of all the words that matter, unless parts of words do.
    pub fn keys(&self, split: bool) -> Option<Vec<&str>> {
        if !self.parts.is_empty() {
            return None;
        }
        let mut keys: Vec<&str> = self.by_key.keys().map(String::as_str).collect();
        if split {
            keys.extend(self.by_beginning.keys().map(String::as_str));
        }
        Some(keys)
    }

    /// The keys of the pivots, if they are whole words.
    pub fn pivots(&self) -> Option<impl Iterator<Item = &str>> {
        let pivots = self.terms.iter().filter(|term| term.mark == Mark::PIVOT);
        pivots.clone().all(Term::is_whole).then(|| pivots.map(|term| term.key.as_str()))
    }

    /// Searchers for the terms' keys, unless there are many.
    pub fn finders(&self) -> Option<&[Finder<'static>]> {
        self.finders.as_deref()
    }

    /// Whether a search would drop something from `text` that parts words otherwise, such as a
    /// soft hyphen. Its words then say nothing.
    pub fn rejoins(&self, text: &str) -> bool {
        let parts_words = |character| key::is_dropped(character) && class(character) != Class::Letter;
        self.ignore_accents && !text.is_ascii() && text.chars().any(parts_words)
    }

    /// The mark of a word or a value, which has no tail unless words may be `split`. `key` is room to
    /// work in.
    pub fn mark(&self, text: &str, split: bool, key: &mut String) -> Mark {
        if self.rejoins(text) {
            return self.all;
        }
        let mut mark = Mark::NONE;
        if self.may_have_terms(text, key) {
            for word in words::split(text) {
                mark |= self.terms_in(word, key);
            }
        }
        if !split {
            return mark;
        }
        key.clear();
        key::push_str(&text[text.trim_end_matches(|last| class(last) == Class::Letter).len()..], key);
        if self.pivots_beginning_in(key).any(|term| term.rests(key).next().is_some()) {
            mark |= Mark::TAIL;
        }
        mark
    }

    /// Rules most long texts out without splitting them into words.
    fn may_have_terms(&self, text: &str, key: &mut String) -> bool {
        let Some(finders) = &self.finders else { return true };
        key.clear();
        key::push_str(text, key);
        finders.iter().any(|finder| finder.find(key.as_bytes()).is_some())
    }

    fn terms_in(&self, word: &str, key: &mut String) -> Mark {
        key.clear();
        key::push_str(word, key);
        let mut mark = Mark::NONE;
        for &number in self.by_key.get(key.as_str()).into_iter().flatten().chain(&self.parts) {
            if self.terms[number].is_in(word, key) {
                mark |= self.terms[number].mark;
            }
        }
        if mark.has(self.all) && self.proof.as_ref().is_some_and(|proves| proves(word)) {
            mark |= Mark::PROOF;
        }
        mark
    }

    /// At least the pivots that can begin at the end of the word with this key.
    fn pivots_beginning_in(&self, key: &str) -> impl Iterator<Item = &Term> {
        let numbers = self.by_beginning.get(key).into_iter().flatten().chain(&self.parts);
        numbers.map(|&number| &self.terms[number]).filter(|term| term.mark == Mark::PIVOT)
    }

    /// Whether a pivot can lie across a join.
    pub fn cross(&self, join: Join) -> bool {
        self.pivots_beginning_in(join.left)
            .any(|term| term.rests(join.left).any(|rest| join.may_go_on_with(rest)))
    }

    /// Whether text made of digits and the characters of `alphabet` can hold a pivot or,
    /// if words may be `split`, the beginning of one.
    pub fn fit(&self, alphabet: &str, split: bool) -> bool {
        let letters = key::of(alphabet);
        let fits = |character: char| character.is_ascii_digit() || letters.contains(character);
        let mut pivots = self.terms.iter().filter(|term| term.mark == Mark::PIVOT);
        self.rejoins(alphabet)
            || pivots.any(|term| if split { term.key.starts_with(fits) } else { term.key.chars().all(fits) })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn mark(literal: Literal, text: &str) -> Mark {
        Needles::new(&[literal], false, None).unwrap().mark(text, true, &mut String::new())
    }

    #[test]
    fn a_literal_is_pivoted_where_it_has_a_separator() {
        let part = || Literal::anywhere("ut microb");
        assert_eq!(mark(part(), "gut, microbes."), Mark::term(0) | Mark::term(1));
        assert_eq!(mark(part(), "guts antimicrobial."), Mark::NONE);
        assert_eq!(mark(part(), "Microbes micro"), Mark::TAIL);
    }

    #[test]
    fn only_ascii_words_are_told_apart_by_case() {
        assert_eq!(mark(Literal::whole_words("muhle", false), "Muhle"), Mark::NONE);
        assert_eq!(mark(Literal::whole_words("muhle", false), "Mühle"), Mark::PIVOT);
        assert_eq!(mark(Literal::whole_words("muhle", true), "MUHLE"), Mark::PIVOT);
    }

    #[test]
    fn an_pivot_crosses_only_the_joins_that_spell_it() {
        let crosses = |literal: Literal, left, right| {
            Needles::new(&[literal], false, None).unwrap().cross(Join { left, right })
        };
        assert!(crosses(Literal::whole_words("H2O", false), "h", "2o"));
        assert!(!crosses(Literal::whole_words("H2O", false), "ch", "2o"));
        assert!(!crosses(Literal::whole_words("H2O", false), "h", "2"));
        assert!(crosses(Literal::anywhere("H2O"), "ch", "2oh"));
        assert!(crosses(Literal::whole_words("international", false), "in", "ternatio"));
    }
}
