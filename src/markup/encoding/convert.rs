//! Converts bytes of a known encoding to UTF-8, with a patch for whatever would not come back.

use std::char::REPLACEMENT_CHARACTER;
use std::collections::VecDeque;

use encoding_rs::{Encoding, UTF_16BE, UTF_16LE};

use super::{Charset, Patch};

/// The longest stretch of ISO-2022-JP that is converted at once.
const LINE: usize = 32 << 10;
const ESCAPE: u8 = 0x1b;

/// The character that each pair of bytes starts with, and its length, if it needs no patch;
/// filled as pairs are met.
pub(super) type Pairs = Vec<Option<(char, u8)>>;

/// Converted text on its way out.
pub(super) struct ConvertedText<'a> {
    pub text: &'a mut Vec<u8>,
    /// What to add to a position in `text`, with wrapping, to get an offset in the file's text.
    pub base: u64,
    pub patches: &'a mut VecDeque<Patch>,
    pub first_invalid: &'a mut Option<u64>,
}

impl ConvertedText<'_> {
    pub fn offset(&self) -> u64 {
        self.base.wrapping_add(self.text.len() as u64)
    }

    #[inline]
    fn plain(&mut self, character: char) {
        match character.is_ascii() {
            true => self.text.push(character as u8),
            false => self.text.extend_from_slice(character.encode_utf8(&mut [0; 4]).as_bytes()),
        }
    }

    /// The first character of `text` gets all of `original`, and any others nothing.
    fn patched(&mut self, text: &str, mut original: &[u8]) {
        for character in text.chars() {
            if character == REPLACEMENT_CHARACTER {
                *self.first_invalid = self.first_invalid.or(Some(self.offset()));
            }
            let patch = Patch::new(self.offset(), std::mem::take(&mut original));
            self.patches.push_back(patch.expect("no character is longer than a patch"));
            self.plain(character);
        }
    }

    fn invalid(&mut self, original: &[u8]) {
        self.patched("\u{fffd}", original);
    }

    /// Adds `original` to the bytes of the latest character, which is patched or ASCII, if they have room.
    fn append(&mut self, original: &[u8]) -> Option<()> {
        let &last = self.text.last()?;
        let at = self.offset() - 1;
        if last.is_ascii() && self.patches.back().is_none_or(|patch| patch.at != at) {
            self.patches.extend(Patch::new(at, &[last]));
        }
        let latest = self.patches.back_mut()?;
        Patch::new(latest.at, &[latest.bytes(), original].concat()).map(|longer| *latest = longer)
    }
}

/// Converts `bytes`, up to the last whole character unless they are the `last`. Returns how many.
pub(super) fn convert(
    charset: Charset,
    bytes: &[u8],
    last: bool,
    known: &mut Pairs,
    out: &mut ConvertedText,
) -> usize {
    match charset {
        Charset::Utf32Le => utf32(bytes, last, u32::from_le_bytes, out),
        Charset::Utf32Be => utf32(bytes, last, u32::from_be_bytes, out),
        Charset::Standard(e) if e == UTF_16LE => utf16(bytes, last, u16::from_le_bytes, out),
        Charset::Standard(e) if e == UTF_16BE => utf16(bytes, last, u16::from_be_bytes, out),
        Charset::Standard(encoding) if charset.is_stateful() => by_line(encoding, bytes, last, out),
        Charset::Standard(encoding) => by_character(encoding, bytes, last, known, out),
    }
}

/// The text of `bytes` if they are valid, and whether it gives them back.
fn decode(encoding: &'static Encoding, bytes: &[u8]) -> Option<(String, bool)> {
    let text = encoding.decode_without_bom_handling_and_without_replacement(bytes)?;
    let returns = encoding.encode(&text).0 == bytes;
    Some((text.into_owned(), returns))
}

fn utf32(bytes: &[u8], last: bool, unit: fn([u8; 4]) -> u32, out: &mut ConvertedText) -> usize {
    let (units, rest) = bytes.as_chunks();
    for original in units {
        match char::from_u32(unit(*original)) {
            Some(character) => out.plain(character),
            None => out.invalid(original),
        }
    }
    if last && !rest.is_empty() {
        out.invalid(rest);
        return bytes.len();
    }
    bytes.len() - rest.len()
}

fn by_character(
    encoding: &'static Encoding,
    bytes: &[u8],
    last: bool,
    known: &mut Pairs,
    out: &mut ConvertedText,
) -> usize {
    known.resize(1 << 16, None);
    let end = if last { bytes.len() } else { bytes.len().saturating_sub(3) };
    let mut at = 0;
    while at < end {
        let rest = &bytes[at..];
        if rest[0].is_ascii() {
            let length = Encoding::ascii_valid_up_to(rest);
            out.text.extend_from_slice(&rest[..length]);
            at += length;
            continue;
        }
        let pair = rest.first_chunk().map(|&pair| usize::from(u16::from_be_bytes(pair)));
        if let Some((character, length)) = pair.and_then(|pair| known[pair]) {
            out.plain(character);
            at += usize::from(length);
            continue;
        }
        let found =
            (1..=rest.len().min(4)).find_map(|length| Some((decode(encoding, &rest[..length])?, length)));
        let ((text, returns), length) = found.unwrap_or(((REPLACEMENT_CHARACTER.into(), false), 1));
        match text.parse() {
            Ok(character) if returns => {
                out.plain(character);
                // Whether a longer sequence is valid depends on more than the pair.
                if let Some(pair) = pair.filter(|_| length <= 2) {
                    known[pair] = Some((character, length as u8));
                }
            }
            _ => out.patched(&text, &rest[..length]),
        }
        at += length;
    }
    at
}

fn utf16(bytes: &[u8], last: bool, unit: fn([u8; 2]) -> u16, out: &mut ConvertedText) -> usize {
    let mut units = bytes.as_chunks().0;
    if !last && units.last().is_some_and(|&pair| (0xd800..0xdc00).contains(&unit(pair))) {
        units = &units[..units.len() - 1];
    }
    let mut at = 0;
    for decoded in char::decode_utf16(units.iter().map(|&pair| unit(pair))) {
        match decoded {
            Ok(character) => out.plain(character),
            Err(_) => out.invalid(&bytes[at..at + 2]),
        }
        at += 2 * decoded.map_or(1, char::len_utf16);
    }
    if last && at < bytes.len() {
        out.invalid(&bytes[at..]);
        return bytes.len();
    }
    at
}

/// ISO-2022-JP returns to ASCII at the end of each line, so lines convert independently.
fn by_line(encoding: &'static Encoding, bytes: &[u8], last: bool, out: &mut ConvertedText) -> usize {
    let mut at = 0;
    while at < bytes.len() {
        let window = &bytes[at..bytes.len().min(at + LINE)];
        let line = match memchr::memchr(b'\n', window) {
            Some(end) => &window[..=end],
            // Before a shift to kanji, because any other byte may be half of one.
            None if window.len() == LINE => {
                let shift = memchr::memmem::rfind(window, &[ESCAPE, b'$']).filter(|&shift| shift > 0);
                &window[..shift.or(memchr::memrchr(b'>', window).map(|end| end + 1)).unwrap_or(LINE)]
            }
            None if last => window,
            None => break,
        };
        // After a yen sign the encoder stays in its Roman state, which a cut would not restore.
        // And a line that ends outside ASCII would share its shift with the next.
        let stands_alone = |text: &str| {
            !text.contains(['\u{a5}', '\u{203e}'])
                && (text.ends_with(|c: char| c.is_ascii()) || window.len() < LINE)
        };
        match decode(encoding, line) {
            Some((text, true)) if stands_alone(&text) => out.text.extend_from_slice(text.as_bytes()),
            _ => patch_line(encoding, line, out),
        }
        at += line.len();
    }
    at
}

/// Converts a line that the encoder would shift otherwise, with a patch for all but plain ASCII.
fn patch_line(encoding: &'static Encoding, line: &[u8], out: &mut ConvertedText) {
    let mut decoder = encoding.new_decoder_without_bom_handling();
    let mut text = String::with_capacity(32);
    let mut from = 0;
    for end in 1..=line.len() {
        text.clear();
        let _ = decoder.decode_to_string(&line[end - 1..end], &mut text, false);
        let original = &line[from..end];
        if text.is_empty() {
            // A shift back joins the character before it, so that a tag's offset is that of its `<`.
            if matches!(original, [ESCAPE, b'(', _]) && from > 0 && out.append(original).is_some() {
                from = end;
            }
            continue;
        }
        from = end;
        match text.as_bytes() == original && text.is_ascii() {
            true => out.text.extend_from_slice(original),
            false => out.patched(&text, original),
        }
    }
    if from < line.len() {
        out.invalid(&line[from..]);
    }
}
