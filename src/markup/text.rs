//! From the bytes of a value to its text: references, line ends and stray bytes.

use std::borrow::Cow;
use std::sync::LazyLock;

use hashbrown::HashMap;

use super::doctype::Entities;
use super::tag::is_name_byte;
use crate::error::{Error, Result};
use crate::limits;

/// The longest reference that is recognised, in bytes.
pub(crate) const LONGEST_REFERENCE: usize = 128;

/// How the bytes of a value are read.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Reading {
    /// Character data: references are decoded.
    Text,
    /// CDATA and HTML's raw text: nothing is.
    Raw,
    /// Comments, processing instructions and declarations, which are no part of any text.
    Hidden,
    /// As `Text`, and literal tabs and line ends become spaces.
    Attribute,
}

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
            (code, length) = (0x10000 + ((code - 0xd800) << 10) + (low - 0xdc00), length + more);
        }
        return Some((Reference::Character(char::from_u32(code).filter(|&c| c != '\0')?), length));
    }
    let end = bytes.iter().take(LONGEST_REFERENCE).skip(1).position(|&byte| !is_name_byte(byte))? + 1;
    (end > 1 && bytes[end] == b';').then(|| (Reference::Named(&bytes[1..end]), end + 1))
}

fn numeric(bytes: &[u8]) -> Option<(u32, usize)> {
    let (radix, start) = match bytes {
        [b'&', b'#', b'x' | b'X', ..] => (16, 3),
        [b'&', b'#', ..] => (10, 2),
        _ => return None,
    };
    let mut code = 0u32;
    for (at, &byte) in bytes.iter().enumerate().take(LONGEST_REFERENCE).skip(start) {
        if byte == b';' && at > start {
            return Some((code, at + 1));
        }
        code = code.checked_mul(radix)?.checked_add(char::from(byte).to_digit(radix)?)?;
    }
    None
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

/// The character that `bytes` start with, and its length. What is not UTF-8 is Windows-1252.
#[inline]
pub(crate) fn first_char(bytes: &[u8]) -> (char, usize) {
    let low = |byte: u8| u32::from(byte & 0x3f);
    // The common lengths, without a call to the validator.
    let (code, width) = match *bytes {
        [a @ 0xc2..=0xdf, b @ 0x80..=0xbf, ..] => (low(a) << 6 | low(b), 2),
        [a @ 0xe0..=0xef, b @ 0x80..=0xbf, c @ 0x80..=0xbf, ..] if (a, b) >= (0xe0, 0xa0) => {
            (low(a & 15) << 12 | low(b) << 6 | low(c), 3)
        }
        _ => return first_char_validated(bytes),
    };
    char::from_u32(code).map_or_else(|| first_char_validated(bytes), |character| (character, width))
}

fn first_char_validated(bytes: &[u8]) -> (char, usize) {
    let width = (bytes[0].leading_ones() as usize).clamp(1, bytes.len());
    match std::str::from_utf8(&bytes[..width]).ok().and_then(|text| text.chars().next()) {
        Some(character) => (character, width),
        None => (windows_1252(&bytes[..1]).chars().next().unwrap_or('?'), 1),
    }
}

fn windows_1252(bytes: &[u8]) -> Cow<'_, str> {
    encoding_rs::WINDOWS_1252.decode_without_bom_handling(bytes).0
}

/// `bytes` as UTF-8, with whatever is not UTF-8 read as Windows-1252.
pub(crate) fn to_utf8(bytes: &[u8]) -> Cow<'_, str> {
    std::str::from_utf8(bytes).map(Cow::Borrowed).unwrap_or_else(|_| {
        bytes
            .utf8_chunks()
            .flat_map(|chunk| [chunk.valid().into(), windows_1252(chunk.invalid())])
            .collect::<String>()
            .into()
    })
}

/// Decodes values, and keeps count of what large entities have added to them.
#[derive(Default)]
pub(crate) struct TextDecoder {
    large: usize,
    /// Bytes of replacement text read for the current reference.
    work: usize,
}

impl TextDecoder {
    /// Appends the text of a value.
    pub fn decode(
        &mut self,
        bytes: &[u8],
        reading: Reading,
        entities: &Entities,
        out: &mut String,
    ) -> Result<()> {
        if reading != Reading::Hidden {
            self.expand(&to_utf8(bytes), reading, entities, 0, out)?;
        }
        Ok(())
    }

    /// Returns false if `text` is an entity's and holds markup.
    fn expand(
        &mut self,
        mut text: &str,
        reading: Reading,
        entities: &Entities,
        depth: usize,
        out: &mut String,
    ) -> Result<bool> {
        let attribute = reading == Reading::Attribute;
        loop {
            let special = match reading {
                Reading::Attribute => {
                    text.bytes().position(|byte| matches!(byte, b'&' | b'\r' | b'\n' | b'\t'))
                }
                Reading::Text => memchr::memchr2(b'&', b'\r', text.as_bytes()),
                _ => memchr::memchr(b'\r', text.as_bytes()),
            };
            let Some(at) = special else {
                out.push_str(text);
                return Ok(true);
            };
            out.push_str(&text[..at]);
            text = &text[at..];
            let mut length = 1;
            if !text.starts_with('&') {
                // An entity's line ends were normalised when it was declared: a CR left is meant.
                length += usize::from(depth == 0 && text.starts_with("\r\n"));
                out.push(if attribute {
                    ' '
                } else if depth == 0 {
                    '\n'
                } else {
                    '\r'
                });
            } else if let Some((found, whole)) = reference(text.as_bytes()) {
                length = whole;
                match found {
                    Reference::Character(character) => out.push(character),
                    Reference::Named(name) => match entities.get(name) {
                        Some(value) => {
                            let mark = out.len();
                            if !self.entity(value, reading, entities, depth, out)? {
                                if depth > 0 {
                                    return Ok(false);
                                }
                                out.replace_range(mark.., &text[..length]);
                            }
                        }
                        None => out.push_str(built_in(name).unwrap_or(&text[..length])),
                    },
                }
            } else {
                out.push('&');
            }
            text = &text[length..];
        }
    }

    fn entity(
        &mut self,
        value: &str,
        reading: Reading,
        entities: &Entities,
        depth: usize,
        out: &mut String,
    ) -> Result<bool> {
        self.work = if depth == 0 { 0 } else { self.work } + value.len();
        if self.work > limits::ENTITY || depth >= limits::ENTITY_DEPTH || self.large > limits::LARGE_ENTITIES
        {
            return Err(Error::Limit(format!(
                "entity expansion is limited to {} MiB and {} levels a reference, and to {} MiB of large entities a segment",
                limits::ENTITY >> 20,
                limits::ENTITY_DEPTH,
                limits::LARGE_ENTITIES >> 20
            )));
        }
        let plain = !value.contains('<') && self.expand(value, reading, entities, depth + 1, out)?;
        if depth == 0 && self.work > limits::ORDINARY_ENTITY {
            self.large += self.work;
        }
        Ok(plain)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn text(subset: &str, bytes: &[u8], reading: Reading) -> Result<String> {
        let (entities, mut out) =
            (Entities::declared_in(format!("<!DOCTYPE d [{subset}]>").as_bytes()), String::new());
        TextDecoder::default().decode(bytes, reading, &entities, &mut out).map(|()| out)
    }

    #[test]
    fn the_quick_decoding_of_a_character_agrees_with_the_validator() {
        for [a, b] in (0..=u16::MAX).map(u16::to_be_bytes) {
            for bytes in [&[a, b][..], &[a, b, 0x7f], &[a, b, 0x80], &[a, b, 0xbf, 0x80], &[a, b, 0xc0]] {
                assert_eq!(first_char(bytes), first_char_validated(bytes), "{bytes:x?}");
            }
        }
    }

    #[test]
    fn references_are_decoded_once() {
        let decoded =
            text("", b"&amp;lt; &uuml;&#x41;&#55357;&#56832; &#55357; &nope; R&D \x93\r\n", Reading::Text);
        assert_eq!(decoded.unwrap(), "&lt; üA😀 &#55357; &nope; R&D “\n");
        assert_eq!(text("", b"a\r\n\tb&#10;", Reading::Attribute).unwrap(), "a  b\n");
        assert_eq!(text("", b"&amp;\r", Reading::Raw).unwrap(), "&amp;\n");
    }

    #[test]
    fn an_entity_with_markup_stays_as_written() {
        let subset =
            "<!ENTITY a 'x&b;'><!ENTITY b '&#60;i/>'><!ENTITY c '&d;!'><!ENTITY d 'one'><!ENTITY d 'two'>";
        assert_eq!(text(subset, b"&a; &c;", Reading::Text).unwrap(), "&a; one!");
    }

    #[test]
    fn expansion_is_bounded() {
        let laughs: String =
            (1..12).map(|n| format!("<!ENTITY e{n} '{}'>", format!("&e{};", n - 1).repeat(10))).collect();
        assert!(matches!(
            text(&format!("<!ENTITY e0 ''>{laughs}"), b"&e11;", Reading::Text),
            Err(Error::Limit(_))
        ));
        assert!(matches!(text("<!ENTITY a '&a;'>", b"&a;", Reading::Text), Err(Error::Limit(_))));
    }
}
