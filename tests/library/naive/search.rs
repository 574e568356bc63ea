//! The word rule, for the scripts that the generators write.

use std::ops::Range;

use unicode_normalization::char::decompose_canonical;

fn is_unspaced(character: char) -> bool {
    matches!(character, '\u{3041}'..='\u{30fa}' | '\u{4e00}'..='\u{9fff}')
}

fn is_wordy(character: char) -> bool {
    character.is_alphanumeric() || character == '\u{301}'
}

fn joins(before: Option<char>, after: Option<char>) -> bool {
    [before, after].iter().all(|side| side.is_some_and(|side| is_wordy(side) && !is_unspaced(side)))
}

pub fn words(text: &str) -> Vec<String> {
    let (mut words, mut before) = (Vec::<String>::new(), None);
    for character in text.chars() {
        if joins(before.replace(character), Some(character)) {
            words.last_mut().unwrap().push(character);
        } else if is_wordy(character) {
            words.push(character.into());
        }
    }
    words
}

/// What a search ignores.
#[derive(Clone, Copy, Debug)]
pub struct Ignored {
    pub case: bool,
    pub accents: bool,
}

const ACUTE: char = '\u{301}';
const SOFT_HYPHEN: char = '\u{ad}';

/// Every occurrence of a phrase in `text`. A tag, at one of the offsets `tags`, may end a word.
pub fn occurrences(phrase: &str, ignored: Ignored, text: &str, tags: &[usize]) -> Vec<Range<usize>> {
    let spell = |character: char, out: &mut String| {
        decompose_canonical(character, |part| match part {
            ACUTE | SOFT_HYPHEN if ignored.accents => {}
            _ if ignored.case => out.extend(part.to_uppercase()),
            _ => out.push(part),
        });
    };
    let mut spelling = String::new();
    phrase.chars().for_each(|character| spell(character, &mut spelling));
    let words = words(&spelling);
    let (before, after) = (|at| &text[..at], |at| &text[at..]);
    let is_edge = |at| {
        !joins(before(at).chars().next_back(), after(at).chars().next()) || tags.binary_search(&at).is_ok()
    };
    let mut seen = String::new();
    let mut starting = |start: usize| {
        let mut at = start;
        for (index, word) in words.iter().enumerate() {
            if index > 0 {
                at += after(at).find(is_wordy)?;
            }
            seen.clear();
            while seen != *word {
                let character = after(at).chars().next().filter(|_| word.starts_with(&seen))?;
                spell(character, &mut seen);
                at += character.len_utf8();
            }
            if ignored.accents && after(at).starts_with(ACUTE) {
                at += ACUTE.len_utf8();
            }
            is_edge(at).then_some(())?;
        }
        Some(start..at)
    };
    let letters = text.char_indices().filter(|&(_, first)| first != SOFT_HYPHEN);
    letters.filter_map(|(at, _)| starting(at)).filter(|found| is_edge(found.start)).collect()
}
