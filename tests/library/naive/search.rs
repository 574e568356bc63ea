//! The word rule, for the scripts that the generators write.

use std::ops::Range;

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

/// Every occurrence of a phrase in `text`. A tag, at one of the offsets `tags`, may end a word.
pub fn occurrences(phrase: &str, ignore_case: bool, text: &str, tags: &[usize]) -> Vec<Range<usize>> {
    let spell = |character: char, out: &mut String| match ignore_case {
        true => out.extend(character.to_uppercase()),
        false => out.push(character),
    };
    let words = words(&if ignore_case { phrase.to_uppercase() } else { phrase.into() });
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
            is_edge(at).then_some(())?;
        }
        Some(start..at)
    };
    text.char_indices().filter_map(|(at, _)| starting(at)).filter(|found| is_edge(found.start)).collect()
}
