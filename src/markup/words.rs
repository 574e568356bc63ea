//! The word rule, shared by the tokeniser and by search.

use std::sync::OnceLock;

use unicode_properties::{GeneralCategoryGroup, UnicodeGeneralCategory};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Class {
    Separator,
    /// A letter, digit or mark: a run of them is one word.
    Letter,
    /// A character of a script written without spaces: a word by itself.
    Ideograph,
}

#[inline]
pub(crate) fn class(character: char) -> Class {
    match character {
        '0'..='9' | 'a'..='z' | 'A'..='Z' => Class::Letter,
        '\0'..='\x7f' => Class::Separator,
        _ => wide_class(character),
    }
}

/// Searching the Unicode tables is slow, so each block of characters that occurs is looked up once.
fn wide_class(character: char) -> Class {
    const BLOCK: u32 = 128;
    static BLOCKS: [OnceLock<Box<[Class]>>; 1024] = [const { OnceLock::new() }; 1024];
    let block = u32::from(character) / BLOCK;
    let place = u32::from(character) % BLOCK;
    let classes = || (block * BLOCK..(block + 1) * BLOCK).filter_map(char::from_u32).map(look_up).collect();
    BLOCKS
        .get(block as usize)
        .map_or_else(|| look_up(character), |known| known.get_or_init(classes)[place as usize])
}

fn look_up(character: char) -> Class {
    use GeneralCategoryGroup::{Letter, Mark, Number};
    match u32::from(character) {
        // The commonest blocks, ahead of the table's binary search.
        0xc0..=0xd6 | 0xd8..=0xf6 | 0xf8..=0x2c1 | 0x400..=0x481 | 0xac00..=0xd7a3 => Class::Letter,
        0x3041..=0x3096 | 0x30a1..=0x30fa | 0x4e00..=0x9fff => Class::Ideograph,
        _ if !matches!(character.general_category_group(), Letter | Mark | Number) => Class::Separator,
        0x0e00..=0x109f // Thai, Lao, Tibetan, Myanmar
        | 0x1780..=0x17ff // Khmer
        | 0x1950..=0x19df | 0x1a20..=0x1aaf // Tai scripts
        | 0x3005..=0x312f | 0x31a0..=0x31ff // kana, Bopomofo
        | 0x3400..=0x4dbf | 0xf900..=0xfaff | 0x20000..=0x3ffff // Han
        | 0xa000..=0xa4cf // Yi
        | 0xff66..=0xff9f | 0x1aff0..=0x1b16f => Class::Ideograph, // more kana
        _ => Class::Letter,
    }
}

/// Appends `character` without its case. Going through upper case unites σ and ς, and ß and ss.
pub(crate) fn fold(character: char, out: &mut String) {
    match character {
        _ if character.is_ascii() => out.push(character.to_ascii_lowercase()),
        'İ' => out.push('i'),
        _ => out.extend(character.to_lowercase().flat_map(char::to_uppercase).flat_map(char::to_lowercase)),
    }
}

/// The words of `text`, in order.
pub(crate) fn split(text: &str) -> impl Iterator<Item = &str> {
    let mut rest = text;
    std::iter::from_fn(move || {
        rest = rest.trim_start_matches(|c| class(c) == Class::Separator);
        let first = rest.chars().next()?;
        let length = match class(first) {
            Class::Letter => rest.find(|c| class(c) != Class::Letter).unwrap_or(rest.len()),
            _ => first.len_utf8(),
        };
        let word;
        (word, rest) = rest.split_at(length);
        Some(word)
    })
}

#[cfg(test)]
mod tests {
    #[test]
    fn remembered_classes_are_those_of_the_tables() {
        assert!(('\u{80}'..=char::MAX).all(|c| super::class(c) == super::look_up(c)));
    }

    #[test]
    fn words_follow_the_script() {
        let words: Vec<_> = super::split("l’e\u{301}te\u{301}—CO₂ 東京x_y").collect();
        assert_eq!(words, ["l", "e\u{301}te\u{301}", "CO₂", "東", "京", "x", "y"]);
    }
}
