//! The way back from converted text to its original bytes.

use encoding_rs::{Encoding, ISO_2022_JP, UTF_16BE, UTF_16LE};

/// The original bytes of one character of converted text. Either they are invalid and the
/// character is U+FFFD, or the encoder spells it otherwise or not at all, as with `ü` in EUC-JP.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Patch {
    /// The character's offset in the text.
    pub at: u64,
    length: u8,
    bytes: [u8; 8],
}

impl Patch {
    /// `None` if there are more bytes than a character and a shift on each side of it can have.
    pub fn new(at: u64, original: &[u8]) -> Option<Patch> {
        let mut bytes = [0; 8];
        bytes.get_mut(..original.len())?.copy_from_slice(original);
        Some(Patch { at, length: original.len() as u8, bytes })
    }

    pub fn bytes(&self) -> &[u8] {
        &self.bytes[..self.length.into()]
    }
}

/// The encoding that a file was converted from.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Charset {
    /// One of the WHATWG Encoding Standard.
    Standard(&'static Encoding),
    Utf32Le,
    Utf32Be,
}

impl Charset {
    pub fn name(self) -> &'static str {
        match self {
            Charset::Standard(encoding) => encoding.name(),
            Charset::Utf32Le => "UTF-32LE",
            Charset::Utf32Be => "UTF-32BE",
        }
    }

    pub fn named(name: &[u8]) -> Option<Charset> {
        let wide =
            [Charset::Utf32Le, Charset::Utf32Be].into_iter().find(|wide| wide.name().as_bytes() == name);
        wide.or_else(|| Encoding::for_label_no_replacement(name).map(Charset::Standard))
    }

    pub(super) fn standard(self) -> Option<&'static Encoding> {
        match self {
            Charset::Standard(encoding) => Some(encoding),
            Charset::Utf32Le | Charset::Utf32Be => None,
        }
    }

    pub fn is_utf16(self) -> bool {
        self.standard()
            .is_some_and(|encoding| encoding == encoding_rs::UTF_16LE || encoding == encoding_rs::UTF_16BE)
    }

    /// Whether text may be cut only next to an ASCII character.
    pub fn is_stateful(self) -> bool {
        self == Charset::Standard(ISO_2022_JP)
    }

    /// Whether text in ASCII has the same bytes in it.
    pub fn agrees_with_ascii(self) -> bool {
        self.standard().is_some_and(Encoding::is_ascii_compatible)
    }

    /// Appends the original bytes of `text`, which lies at `start` as the sorted `patches` count.
    pub fn restore(self, text: &[u8], start: u64, patches: &[Patch], out: &mut Vec<u8>) {
        let mut done = 0;
        for patch in &patches[patches.partition_point(|patch| patch.at < start)..] {
            let at = usize::try_from(patch.at - start).unwrap_or(usize::MAX);
            let Some(first) = text.get(at) else { break };
            self.encode(&text[done.min(at)..at], out);
            out.extend_from_slice(patch.bytes());
            done = text.len().min(at + (first.leading_ones() as usize).max(1));
        }
        self.encode(&text[done..], out);
    }

    /// Text that is not UTF-8 comes only from damage, which the segment's hash reports.
    fn encode(self, text: &[u8], out: &mut Vec<u8>) {
        let text = std::str::from_utf8(text).unwrap_or_default();
        let code_points = text.chars().map(u32::from);
        match self {
            Charset::Utf32Le => out.extend(code_points.flat_map(u32::to_le_bytes)),
            Charset::Utf32Be => out.extend(code_points.flat_map(u32::to_be_bytes)),
            Charset::Standard(e) if e == UTF_16LE => utf16(text, u16::to_le_bytes, out),
            Charset::Standard(e) if e == UTF_16BE => utf16(text, u16::to_be_bytes, out),
            Charset::Standard(legacy) => out.extend_from_slice(&legacy.encode(text).0),
        }
    }
}

fn utf16(text: &str, unit: impl Fn(u16) -> [u8; 2], out: &mut Vec<u8>) {
    out.reserve(2 * text.len());
    for code in text.encode_utf16() {
        out.extend_from_slice(&unit(code));
    }
}
