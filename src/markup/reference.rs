//! Character and entity references, as XML and as HTML spell them.

use std::sync::LazyLock;

use hashbrown::HashMap;

use super::tag::is_name_byte;

/// The longest reference that is recognised, in bytes.
pub(crate) const LONGEST_REFERENCE: usize = 128;
/// The lengths of the names that HTML reads without a semicolon.
const LEGACY_LENGTHS: std::ops::RangeInclusive<usize> = 2..=6;

pub(crate) enum Reference<'a> {
    Character(char),
    Named(&'a [u8]),
}

/// The reference that `bytes` start with, and its length.
pub(crate) fn reference(bytes: &[u8]) -> Option<(Reference<'_>, usize)> {
    if bytes.get(1) == Some(&b'#') {
        let (mut code, mut length) = numeric(bytes)?;
        if (0xd800..0xdc00).contains(&code) {
            let (low, more) = numeric(&bytes[length..]).filter(|(low, _)| (0xdc00..0xe000).contains(low))?;
            code = 0x10000 + ((code - 0xd800) << 10) + (low - 0xdc00);
            length += more;
        }
        return Some((Reference::Character(char::from_u32(code).filter(|&c| c != '\0')?), length));
    }
    let end = bytes.iter().take(LONGEST_REFERENCE).skip(1).position(|&byte| !is_name_byte(byte))? + 1;
    (end > 1 && bytes[end] == b';').then(|| (Reference::Named(&bytes[1..end]), end + 1))
}

fn numeric(bytes: &[u8]) -> Option<(u32, usize)> {
    let (code, end) = digits(bytes)?;
    (bytes.get(end) == Some(&b';')).then_some((code, end + 1))
}

/// The number of a numeric reference, and where its digits end.
fn digits(bytes: &[u8]) -> Option<(u32, usize)> {
    let (radix, start) = match bytes {
        [b'&', b'#', b'x' | b'X', ..] => (16, 3),
        [b'&', b'#', ..] => (10, 2),
        _ => return None,
    };
    let mut code = 0u32;
    let mut end = start;
    while let Some(digit) = bytes.get(end).and_then(|&byte| char::from(byte).to_digit(radix)) {
        code = code.checked_mul(radix)?.checked_add(digit)?;
        end += 1;
        if end == LONGEST_REFERENCE {
            return None;
        }
    }
    (end > start).then_some((code, end))
}

/// The text of one of XML's five entities.
pub(crate) fn predefined(name: &[u8]) -> Option<&'static str> {
    Some(match name {
        b"lt" => "<",
        b"gt" => ">",
        b"amp" => "&",
        b"quot" => "\"",
        b"apos" => "'",
        _ => return None,
    })
}

/// The text of an entity that needs no declaration.
pub(crate) fn built_in(name: &[u8]) -> Option<&'static str> {
    // Not quick-xml's table, which has a quarter of the names wrong, Greek letters among them.
    static HTML: LazyLock<HashMap<&[u8], &str>> = LazyLock::new(|| {
        let named = |entity: &entities::Entity| {
            Some((entity.entity[1..].strip_suffix(';')?.as_bytes(), entity.characters))
        };
        entities::ENTITIES.iter().filter_map(named).collect()
    });
    predefined(name).or_else(|| HTML.get(name).copied())
}

/// As [`reference()`], by HTML's rules: 128 to 159 are Windows-1252, and numbers and the oldest
/// names need no semicolon.
pub(crate) fn html_reference(bytes: &[u8], in_attribute: bool) -> Option<(Reference<'_>, usize)> {
    let found = reference(bytes).or_else(|| open_number(bytes)).or_else(|| legacy_name(bytes, in_attribute));
    match found? {
        (Reference::Character(control @ '\u{80}'..='\u{9f}'), length) => {
            Some((Reference::Character(windows_1252(control as u8)), length))
        }
        other => Some(other),
    }
}

/// A numeric reference that lacks its semicolon.
fn open_number(bytes: &[u8]) -> Option<(Reference<'_>, usize)> {
    let (code, length) = digits(bytes)?;
    Some((Reference::Character(char::from_u32(code).filter(|&c| c != '\0')?), length))
}

fn legacy_name(bytes: &[u8], in_attribute: bool) -> Option<(Reference<'_>, usize)> {
    static LEGACY: LazyLock<HashMap<&[u8], char>> = LazyLock::new(|| {
        let open = entities::ENTITIES.iter().filter(|entity| !entity.entity.ends_with(';'));
        open.filter_map(|entity| Some((&entity.entity.as_bytes()[1..], entity.characters.chars().next()?)))
            .collect()
    });
    let (&character, end) =
        LEGACY_LENGTHS.rev().find_map(|length| Some((LEGACY.get(bytes.get(1..=length)?)?, length + 1)))?;
    // In a link, `&copy=2` is a parameter.
    if in_attribute && bytes.get(end).is_some_and(|&next| next == b'=' || next.is_ascii_alphanumeric()) {
        return None;
    }
    Some((Reference::Character(character), end))
}

/// The character of one byte of Windows-1252.
pub(crate) fn windows_1252(byte: u8) -> char {
    let bytes = [byte];
    let text = encoding_rs::WINDOWS_1252.decode_without_bom_handling(&bytes).0;
    text.chars().next().unwrap_or(char::REPLACEMENT_CHARACTER)
}
