//! Converts a file to UTF-8 as it streams by.

use std::char::REPLACEMENT_CHARACTER;
use std::collections::VecDeque;

use encoding_rs::{UTF_16BE, UTF_16LE};

use super::detect::{HEAD, detect};
use super::{Charset, Patch};

/// The longest stretch of ISO-2022-JP that is converted at once.
const LINE: usize = 32 << 10;
const ESCAPE: u8 = 0x1b;

/// Converts one file. The result does not depend on how it is chunked.
#[derive(Default)]
pub(crate) struct Transcoder {
    decided: bool,
    charset: Option<Charset>,
    pending: Vec<u8>,
    /// The character that each pair of bytes starts with, and its length, if it needs no patch;
    /// filled as pairs are met.
    known: Vec<Option<(char, u8)>>,
    /// The length of the text so far, if the file is converted.
    pub length: u64,
    /// By their offsets in the file's text, for the caller to take.
    pub patches: VecDeque<Patch>,
    /// The offset of the first character that stands for invalid bytes.
    pub first_invalid: Option<u64>,
}

/// Converted text on its way out.
struct Writer<'a> {
    text: &'a mut Vec<u8>,
    /// What to add to a position in `text`, with wrapping, to get an offset in the file's text.
    base: u64,
    patches: &'a mut VecDeque<Patch>,
    first_invalid: &'a mut Option<u64>,
}

impl Writer<'_> {
    fn offset(&self) -> u64 {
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

impl Transcoder {
    /// Known once any text has come out.
    pub fn charset(&self) -> Option<Charset> {
        self.charset
    }

    pub fn push(&mut self, bytes: &[u8], out: &mut Vec<u8>) {
        // The head usually shows that nothing needs converting, which spares the rest a copy.
        for bytes in <[_; 2]>::from(bytes.split_at(if self.decided { 0 } else { bytes.len().min(HEAD) })) {
            if self.decided && self.charset.is_none() {
                out.extend_from_slice(bytes);
            } else if !bytes.is_empty() {
                self.pending.extend_from_slice(bytes);
                self.drain(false, out);
            }
        }
    }

    pub fn finish(&mut self, out: &mut Vec<u8>) {
        self.drain(true, out);
    }

    fn drain(&mut self, last: bool, text: &mut Vec<u8>) {
        if !self.decided {
            let Some(charset) = detect(&self.pending, last) else { return };
            (self.charset, self.decided) = (charset, true);
        }
        let Transcoder { pending, patches, first_invalid, .. } = self;
        let base = self.length.wrapping_sub(text.len() as u64);
        let out = &mut Writer { text, base, patches, first_invalid };
        let used = match self.charset {
            None => {
                out.text.extend_from_slice(pending);
                pending.len()
            }
            Some(Charset(e)) if e == UTF_16LE => utf16(pending, last, u16::from_le_bytes, out),
            Some(Charset(e)) if e == UTF_16BE => utf16(pending, last, u16::from_be_bytes, out),
            Some(charset) if charset.is_stateful() => by_line(charset, pending, last, out),
            Some(charset) => by_character(charset, pending, last, &mut self.known, out),
        };
        pending.drain(..used);
        self.length = out.offset();
    }
}

fn by_character(
    charset: Charset,
    bytes: &[u8],
    last: bool,
    known: &mut Vec<Option<(char, u8)>>,
    out: &mut Writer,
) -> usize {
    known.resize(1 << 16, None);
    let end = if last { bytes.len() } else { bytes.len().saturating_sub(3) };
    let mut at = 0;
    while at < end {
        let rest = &bytes[at..];
        let pair = rest.first_chunk().map(|&pair| usize::from(u16::from_be_bytes(pair)));
        let quick =
            if rest[0].is_ascii() { Some((rest[0].into(), 1)) } else { pair.and_then(|pair| known[pair]) };
        if let Some((character, length)) = quick {
            out.plain(character);
            at += usize::from(length);
            continue;
        }
        let found =
            (1..=rest.len().min(4)).find_map(|length| Some((charset.decode(&rest[..length])?, length)));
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

fn utf16(bytes: &[u8], last: bool, unit: fn([u8; 2]) -> u16, out: &mut Writer) -> usize {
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
fn by_line(charset: Charset, bytes: &[u8], last: bool, out: &mut Writer) -> usize {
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
        match charset.decode(line) {
            Some((text, true)) if stands_alone(&text) => out.text.extend_from_slice(text.as_bytes()),
            _ => patch_line(charset, line, out),
        }
        at += line.len();
    }
    at
}

/// Converts a line that the encoder would shift otherwise, with a patch for all but plain ASCII.
fn patch_line(charset: Charset, line: &[u8], out: &mut Writer) {
    let (mut decoder, mut text) = (charset.0.new_decoder_without_bom_handling(), String::with_capacity(32));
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

#[cfg(test)]
mod tests {
    use encoding_rs::Encoding;

    use super::*;
    use crate::testing::{Rng, cases};

    fn convert(bytes: &[u8], chunk: usize) -> (Option<Charset>, Vec<u8>, Vec<Patch>) {
        let (mut transcoder, mut text) = (Transcoder::default(), Vec::new());
        bytes.chunks(chunk).for_each(|part| transcoder.push(part, &mut text));
        transcoder.finish(&mut text);
        (transcoder.charset(), text, transcoder.patches.into())
    }

    #[test]
    fn declared_encodings_become_utf8() {
        for (label, word) in [
            ("Shift_JIS", "灯台"),
            ("EUC-JP", "灯台"),
            ("ISO-2022-JP", "灯台"),
            ("GB2312", "灯塔"),
            ("Big5", "燈塔"),
            ("KOI8-R", "маяк"),
        ] {
            let text = format!("<?xml version='1.0' encoding='{label}'?>\n<a>{word}</a>");
            let bytes = Encoding::for_label(label.as_bytes()).unwrap().encode(&text).0;
            assert_eq!(convert(&bytes, 3).1, text.as_bytes(), "{label}");
            assert_eq!(
                convert(text.as_bytes(), 3),
                (None, text.into_bytes(), vec![]),
                "{label} declared on UTF-8"
            );
        }
    }

    #[test]
    fn any_order_of_shifts_comes_back() {
        let pieces: [&[u8]; 12] = [
            b"\x1b$B", b"\x1b$@", b"\x1b(B", b"\x1b(J", b"\x1b(I", b"\x1b", b"$", b"(", b"0!", b"\\", b"\n",
            b"<",
        ];
        cases(3000, |rng| {
            let mut bytes = b"<?xml encoding='ISO-2022-JP'?>\n".to_vec();
            (0..30).for_each(|_| bytes.extend(rng.pick(&pieces)));
            let ((charset, text, patches), mut back) = (convert(&bytes, 7), Vec::new());
            charset.unwrap().restore(&text, 0, &patches, &mut back);
            assert_eq!(back, bytes);
        });
    }

    #[test]
    fn damaged_text_comes_back_however_it_is_chunked() {
        cases(60, |rng: &mut Rng| {
            let label =
                rng.pick(&["UTF-16LE", "UTF-16BE", "Shift_JIS", "EUC-JP", "ISO-2022-JP", "gb18030", "Big5"]);
            let text = format!("<?xml encoding='{label}'?>{}", "<a>山と海 sea</a>\n".repeat(200));
            let mut bytes = Vec::new();
            Charset::named(label.as_bytes()).unwrap().restore(text.as_bytes(), 0, &[], &mut bytes);
            for _ in 0..20 {
                bytes.insert(HEAD + rng.below(2000), rng.below(256) as u8);
            }
            let chunked = convert(&bytes, 1 + rng.below(50));
            assert_eq!(chunked, convert(&bytes, 1 << 20));
            let (charset, converted, patches) = chunked;
            let mut back = Vec::new();
            match charset {
                Some(charset) => charset.restore(&converted, 0, &patches, &mut back),
                None => back = converted,
            }
            assert_eq!(back, bytes, "{label}");
        });
    }
}
