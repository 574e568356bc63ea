//! From the bytes of a value to its text: references, line ends and stray bytes.

use std::borrow::Cow;

use super::entities::Entities;
pub(crate) use super::reference::{Reference, built_in, predefined, reference};
use super::reference::{html_reference, windows_1252};
use super::words::{Class, class};
use crate::error::{Error, Result};
use crate::json::escape;
use crate::limits;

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
    /// As `Text`, with HTML's references.
    Html,
    /// As `Attribute`, with HTML's references.
    HtmlAttribute,
    /// White space at either end of an SGML element that is never closed. It is no part of that
    /// element's text, but it is of its ancestors'.
    Padding,
    /// A JSON value: escapes are decoded, and line ends stay as they are.
    Json,
    /// As `Json`, but the key that names its element: neither text nor an attribute.
    Key,
}

impl Reading {
    /// Whether such a value is text of the element that holds it.
    pub fn is_text(self) -> bool {
        matches!(self, Reading::Text | Reading::Raw | Reading::Html | Reading::Json)
    }

    pub fn is_attribute(self) -> bool {
        matches!(self, Reading::Attribute | Reading::HtmlAttribute)
    }

    /// The byte with which a character may be spelt as several, if there is one.
    pub fn escape(self) -> Option<u8> {
        match self {
            Reading::Raw | Reading::Padding => None,
            Reading::Json | Reading::Key => Some(b'\\'),
            _ => Some(b'&'),
        }
    }

    /// The reference or escape that `bytes` start with, given that they start with [`Reading::escape`].
    fn reference(self, bytes: &[u8]) -> Option<(Reference<'_>, usize)> {
        match self {
            Reading::Json | Reading::Key => {
                escape::read(bytes).map(|(character, length)| (Reference::Character(character), length))
            }
            Reading::Html | Reading::HtmlAttribute => html_reference(bytes, self.is_attribute()),
            _ => reference(bytes),
        }
    }

    /// The class and length of the character, reference or escape that `bytes` start with.
    /// `bytes` must end where the value does.
    #[inline]
    pub fn unit(self, bytes: &[u8]) -> (Class, usize) {
        if Some(bytes[0]) != self.escape() {
            let (character, length) = first_char(bytes);
            return (class(character), length);
        }
        match self.reference(bytes) {
            Some((Reference::Character(character), length)) => (class(character), length),
            Some((Reference::Named(name), length)) => match built_in(name) {
                Some(text) if text.chars().all(|character| class(character) == Class::Separator) => {
                    (Class::Separator, length)
                }
                // An unknown entity may stand for letters.
                _ => (Class::Letter, length),
            },
            None => (Class::Separator, 1),
        }
    }
}

/// Appends the text of a vocabulary's word that is no separator, whatever column it came from.
///
/// Only JSON puts a backslash in such a word. What HTML reads as letters and XML does not, XML
/// never leaves inside a word; and what XML does leave there, HTML reads alike.
pub(crate) fn decode_word(bytes: &[u8], out: &mut String) -> Result<()> {
    let reading = if bytes.contains(&b'\\') { Reading::Json } else { Reading::Html };
    TextDecoder::default().decode(bytes, reading, &Entities::default(), out)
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
        None => (windows_1252(bytes[0]), 1),
    }
}

/// `bytes` as UTF-8, with whatever is not UTF-8 read as Windows-1252.
pub(crate) fn to_utf8(bytes: &[u8]) -> Cow<'_, str> {
    if let Ok(text) = std::str::from_utf8(bytes) {
        return text.into();
    }
    let mut text = String::with_capacity(bytes.len());
    for chunk in bytes.utf8_chunks() {
        text.push_str(chunk.valid());
        text.extend(chunk.invalid().iter().copied().map(windows_1252));
    }
    text.into()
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
        match reading {
            Reading::Hidden => {}
            Reading::Json | Reading::Key => escape::decode(&to_utf8(bytes), out),
            _ => _ = self.expand(&to_utf8(bytes), reading, entities, 0, out)?,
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
        let attribute = reading.is_attribute();
        loop {
            let special = match reading {
                Reading::Attribute | Reading::HtmlAttribute => {
                    text.bytes().position(|byte| matches!(byte, b'&' | b'\r' | b'\n' | b'\t'))
                }
                Reading::Text | Reading::Html => memchr::memchr2(b'&', b'\r', text.as_bytes()),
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
            } else if let Some((found, whole)) = reading.reference(text.as_bytes()) {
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
        let entities = crate::markup::doctype::entities_in(format!("<!DOCTYPE d [{subset}]>").as_bytes());
        let mut out = String::new();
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
    fn html_has_references_of_its_own() {
        let source = b"&#146;&#x9C &copy 1 &copy=2 &notin; &notice &eacute";
        assert_eq!(text("", source, Reading::Html).unwrap(), "’œ © 1 ©=2 ∉ ¬ice é");
        assert_eq!(text("", source, Reading::HtmlAttribute).unwrap(), "’œ © 1 &copy=2 ∉ &notice é");
        assert_eq!(text("", b"&#146;&copy 1", Reading::Text).unwrap(), "\u{92}&copy 1");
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
