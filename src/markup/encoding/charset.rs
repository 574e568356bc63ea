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
pub(crate) struct Charset(pub(super) &'static Encoding);

impl Charset {
    pub fn name(self) -> &'static str {
        self.0.name()
    }

    pub fn named(name: &[u8]) -> Option<Charset> {
        Encoding::for_label_no_replacement(name).map(Charset)
    }

    /// Whether text may be cut only next to an ASCII character.
    pub fn is_stateful(self) -> bool {
        self.0 == ISO_2022_JP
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
        let unit: fn(u16) -> [u8; 2] = match self.0 {
            e if e == UTF_16LE => u16::to_le_bytes,
            e if e == UTF_16BE => u16::to_be_bytes,
            legacy => return out.extend_from_slice(&legacy.encode(text).0),
        };
        out.reserve(2 * text.len());
        text.encode_utf16().for_each(|code| out.extend_from_slice(&unit(code)));
    }

    /// The text of `bytes` if they are valid, and whether it gives them back.
    pub(super) fn decode(self, bytes: &[u8]) -> Option<(String, bool)> {
        let text = self.0.decode_without_bom_handling_and_without_replacement(bytes)?;
        let returns = self.0.encode(&text).0 == bytes;
        Some((text.into_owned(), returns))
    }
}
