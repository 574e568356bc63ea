//! One line for people: file, path, and the text around the match.

use crate::error::Result;
use crate::query::pattern::Matcher;
use crate::query::tree::{Document, Node};

/// Characters shown on each side of a match, and of a match itself.
const AROUND: usize = 50;
const LONGEST_MATCH: usize = 200;

/// Up to `most` characters, with white space folded and nothing that a terminal would obey; and
/// whether any were left out.
fn tame(characters: impl Iterator<Item = char>, most: usize) -> (Vec<char>, bool) {
    let mut shown = Vec::new();
    for character in characters {
        let character = match character {
            _ if character.is_whitespace() => ' ',
            '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}' => char::REPLACEMENT_CHARACTER,
            _ if character.is_control() => char::REPLACEMENT_CHARACTER,
            _ => character,
        };
        if character != ' ' && shown.len() >= most {
            // A word is not cut in two, unless it is all there is.
            let space = shown.iter().rposition(|&character| character == ' ').filter(|&at| 2 * at > most);
            shown.truncate(space.map_or(shown.len(), |at| at + 1));
            return (shown, true);
        }
        shown.extend((character != ' ' || shown.last() != Some(&' ')).then_some(character));
    }
    (shown, false)
}

fn clipped(text: &str, most: usize) -> String {
    let (shown, more) = tame(text.chars(), most);
    shown.into_iter().chain(more.then_some('…')).collect()
}

pub(super) fn line(
    document: &mut Document,
    matcher: Option<&Matcher>,
    node: Node,
    color: bool,
) -> Result<String> {
    let paint = |style: &str, text: String| {
        if color && !text.is_empty() { format!("\x1b[{style}m{text}\x1b[0m") } else { text }
    };
    let whole = document.text_with_tags(node)?;
    let found = matcher.and_then(|matcher| whole.find(matcher)).unwrap_or(0..0);
    let (before, more) = tame(whole.text[..found.start].trim_start().chars().rev(), AROUND);
    let before: String = more.then_some('…').into_iter().chain(before.into_iter().rev()).collect();
    let file = document.file(node)?;
    Ok(format!(
        "{}:{}: {before}{}{}",
        paint("35", clipped(if file.is_empty() { "-" } else { &file }, usize::MAX)),
        paint("32", clipped(&document.path(node)?, usize::MAX)),
        paint("1;31", clipped(&whole.text[found.clone()], LONGEST_MATCH)),
        clipped(whole.text[found.end..].trim_end(), AROUND),
    ))
}
