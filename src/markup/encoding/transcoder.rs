//! Converts UTF-16 and declared legacy encodings to UTF-8, and back to the same bytes.
//!
//! A byte that would not survive the way back is written as the lone surrogate U+DC00 plus
//! its value. Valid text never holds one, so any input converts without loss.

use std::sync::LazyLock;

use encoding_rs::{
    Encoding, GB18030, GBK, ISO_2022_JP, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252, X_USER_DEFINED,
};

use super::is_space;

/// Bytes in which a declaration or UTF-16 must show.
const HEAD: usize = 1024;
/// Bytes on which a declaration is held against the content.
const EVIDENCE: usize = 4 << 20;
/// The longest ISO-2022-JP line that is converted.
const LINE: usize = 32 << 10;

/// The encoding that a file was converted from.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Charset(&'static Encoding);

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

    /// Appends the original bytes of converted `text`.
    pub fn restore(self, mut text: &[u8], out: &mut Vec<u8>) {
        while !text.is_empty() {
            let valid = text.utf8_chunks().next().map_or("", |chunk| chunk.valid());
            self.restore_valid(valid, out);
            text = &text[valid.len()..];
            if let [_, high, low, ..] = text {
                out.push(high << 6 | low & 0x3f);
            }
            text = text.get(3..).unwrap_or_default();
        }
    }

    fn restore_valid(self, text: &str, out: &mut Vec<u8>) {
        let unit: fn(u16) -> [u8; 2] = match self.0 {
            e if e == UTF_16LE => u16::to_le_bytes,
            e if e == UTF_16BE => u16::to_be_bytes,
            legacy => return out.extend_from_slice(&legacy.encode(text).0),
        };
        out.reserve(2 * text.len());
        text.encode_utf16().for_each(|code| out.extend_from_slice(&unit(code)));
    }

    /// The text of `bytes`, if it gives them back.
    fn round_trip(self, bytes: &[u8]) -> Option<String> {
        let text = self.0.decode_without_bom_handling_and_without_replacement(bytes)?;
        (self.0.encode(&text).0 == bytes).then(|| text.into_owned())
    }
}

fn escape(bytes: &[u8], out: &mut Vec<u8>) {
    out.extend(bytes.iter().flat_map(|byte| [0xed, 0xb0 | byte >> 6, 0x80 | byte & 0x3f]));
}

fn push_char(character: char, out: &mut Vec<u8>) {
    out.extend_from_slice(character.encode_utf8(&mut [0; 4]).as_bytes());
}

/// Converts one file as it streams by. The result does not depend on how it is chunked.
#[derive(Default)]
pub(crate) struct Transcoder {
    decided: bool,
    charset: Option<Charset>,
    pending: Vec<u8>,
    /// What each pair of bytes starts with, and its length; filled as pairs are met.
    known: Vec<(Option<char>, u8)>,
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

    fn drain(&mut self, last: bool, out: &mut Vec<u8>) {
        if !self.decided && !self.decide(last) {
            return;
        }
        let mut pending = std::mem::take(&mut self.pending);
        let used = match self.charset {
            None => {
                out.extend_from_slice(&pending);
                pending.len()
            }
            Some(Charset(e)) if e == UTF_16LE => utf16(&pending, last, u16::from_le_bytes, out),
            Some(Charset(e)) if e == UTF_16BE => utf16(&pending, last, u16::from_be_bytes, out),
            Some(charset) if charset.is_stateful() => by_line(charset, &pending, last, out),
            Some(charset) => self.by_character(charset, &pending, last, out),
        };
        pending.drain(..used);
        self.pending = pending;
    }

    fn decide(&mut self, last: bool) -> bool {
        let seen = |most: usize| {
            (last || self.pending.len() >= most).then(|| &self.pending[..self.pending.len().min(most)])
        };
        let Some(head) = seen(HEAD) else { return false };
        self.charset = match (utf16_by_bytes(head), declared(head)) {
            (None, Some(charset)) => match seen(EVIDENCE) {
                Some(content) => fits(charset, content).then_some(charset),
                None => return false,
            },
            (by_bytes, _) => by_bytes,
        };
        self.decided = true;
        true
    }

    fn by_character(&mut self, charset: Charset, bytes: &[u8], last: bool, out: &mut Vec<u8>) -> usize {
        self.known.resize(1 << 16, (None, 0));
        let end = if last { bytes.len() } else { bytes.len().saturating_sub(3) };
        let mut at = 0;
        while at < end {
            let rest = &bytes[at..];
            let (character, length) = match *rest {
                [ascii @ ..0x80, ..] => (Some(ascii.into()), 1),
                [first, second, _, _, ..] => {
                    let known = &mut self.known[usize::from(first) << 8 | usize::from(second)];
                    let found = if known.1 > 0 { *known } else { first_character(charset, rest) };
                    // Whether a longer sequence is valid depends on more than the pair.
                    if found.0.is_some() && found.1 <= 2 {
                        *known = found;
                    }
                    found
                }
                _ => first_character(charset, rest),
            };
            match character {
                Some(character) => push_char(character, out),
                None => escape(&rest[..length.into()], out),
            }
            at += usize::from(length);
        }
        at
    }
}

/// The character that `bytes` start with, if it survives the way back, and its length.
fn first_character(charset: Charset, bytes: &[u8]) -> (Option<char>, u8) {
    let decodes = |length: &usize| {
        charset.0.decode_without_bom_handling_and_without_replacement(&bytes[..*length]).is_some()
    };
    let length = (1..=bytes.len().min(4)).find(decodes).unwrap_or(1);
    (charset.round_trip(&bytes[..length]).and_then(|text| text.parse().ok()), length as u8)
}

fn utf16(bytes: &[u8], last: bool, unit: fn([u8; 2]) -> u16, out: &mut Vec<u8>) -> usize {
    let mut units = bytes.as_chunks().0;
    if !last && units.last().is_some_and(|&pair| (0xd800..0xdc00).contains(&unit(pair))) {
        units = &units[..units.len() - 1];
    }
    let mut at = 0;
    for decoded in char::decode_utf16(units.iter().map(|&pair| unit(pair))) {
        match decoded {
            Ok(character) if character.is_ascii() => out.push(character as u8),
            Ok(character) => push_char(character, out),
            Err(_) => escape(&bytes[at..at + 2], out),
        }
        at += 2 * decoded.map_or(1, char::len_utf16);
    }
    if last {
        escape(&bytes[at..], out);
        return bytes.len();
    }
    at
}

/// ISO-2022-JP returns to ASCII at the end of each line, so lines convert independently.
fn by_line(charset: Charset, bytes: &[u8], last: bool, out: &mut Vec<u8>) -> usize {
    let mut at = 0;
    while at < bytes.len() {
        let window = &bytes[at..bytes.len().min(at + LINE)];
        let line = match memchr::memchr(b'\n', window) {
            Some(end) => &window[..=end],
            None if window.len() == LINE => {
                &window[..memchr::memrchr(b'>', window).map_or(LINE, |end| end + 1)]
            }
            None if last => window,
            None => break,
        };
        // After a yen sign the encoder stays in its Roman state, which a cut would not restore.
        let converted = charset.round_trip(line).filter(|text| !text.contains(['\u{a5}', '\u{203e}']));
        // A line that ends outside ASCII would share its shift with the next.
        match converted.filter(|text| text.ends_with(|c: char| c.is_ascii()) || window.len() < LINE) {
            Some(text) => out.extend_from_slice(text.as_bytes()),
            None => line.iter().for_each(|&byte| match byte {
                0x0e | 0x0f | 0x1b | 0x80.. => escape(&[byte], out),
                _ => out.push(byte),
            }),
        }
        at += line.len();
    }
    at
}

fn utf16_by_bytes(head: &[u8]) -> Option<Charset> {
    type Unit = fn([u8; 2]) -> u16;
    let orders: [(_, Unit); 2] = [(UTF_16LE, u16::from_le_bytes), (UTF_16BE, u16::from_be_bytes)];
    orders.into_iter().find_map(|(encoding, unit)| {
        let units = || head.as_chunks().0.iter().map(|&pair| unit(pair));
        let first = units().find(|&code| !u8::try_from(code).is_ok_and(is_space))?;
        let ascii = |code: &u16| matches!(code, 9 | 10 | 13 | 0x20..0x7f);
        let marked = first == 0xfeff || first == u16::from(b'<');
        let likely = || marked || units().filter(ascii).count() * 4 > head.len();
        let odd = || char::decode_utf16(units()).filter(|c| matches!(c, Ok('\0') | Err(_))).count();
        (head.contains(&0) && likely() && odd() <= head.len() / 128).then_some(Charset(encoding))
    })
}

/// The encoding named by an XML declaration or an HTML `meta`, if it needs converting.
fn declared(head: &[u8]) -> Option<Charset> {
    static KEYS: LazyLock<[(&[u8], memchr::memmem::Finder); 2]> = LazyLock::new(|| {
        [(&b"<?xml"[..], "encoding"), (b"<meta", "charset")]
            .map(|(tag, key)| (tag, memchr::memmem::Finder::new(key)))
    });
    let head = head.to_ascii_lowercase();
    let label = KEYS.iter().find_map(|(tag, key)| {
        let in_tag = |at: &usize| {
            memchr::memrchr2(b'<', b'>', &head[..*at]).is_some_and(|open| head[open..].starts_with(tag))
        };
        let rest = &head[key.find_iter(&head).find(in_tag)? + key.needle().len()..];
        let is_label = |byte: &u8| byte.is_ascii_alphanumeric() || b"-_:.".contains(byte);
        rest.split(|byte| !is_label(byte)).find(|word| !word.is_empty())
    })?;
    match Encoding::for_label_no_replacement(label)? {
        // Queries read these as they stand, and bytes that spell a declaration are not UTF-16.
        e if [UTF_8, WINDOWS_1252, UTF_16LE, UTF_16BE, X_USER_DEFINED].contains(&e) => None,
        e if e == GBK => Some(Charset(GB18030)),
        e => Some(Charset(e)),
    }
}

/// Whether `content` bears a declaration out.
fn fits(charset: Charset, content: &[u8]) -> bool {
    let high = content.iter().filter(|byte| !byte.is_ascii()).count();
    let utf8 = match std::str::from_utf8(content) {
        Ok(_) => true,
        Err(error) => error.error_len().is_none() && content.len() == EVIDENCE,
    };
    let errors = || charset.0.decode_without_bom_handling(content).0.matches('\u{fffd}').count();
    high == 0 || !utf8 && errors() * 4 <= high
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{Rng, cases};

    fn convert(bytes: &[u8], chunk: usize) -> (Option<Charset>, Vec<u8>) {
        let (mut transcoder, mut text) = (Transcoder::default(), Vec::new());
        bytes.chunks(chunk).for_each(|part| transcoder.push(part, &mut text));
        transcoder.finish(&mut text);
        (transcoder.charset(), text)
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
            assert_eq!(convert(text.as_bytes(), 3), (None, text.into_bytes()), "{label} declared on UTF-8");
        }
    }

    #[test]
    fn damaged_text_comes_back_however_it_is_chunked() {
        cases(60, |rng: &mut Rng| {
            let label =
                rng.pick(&["UTF-16LE", "UTF-16BE", "Shift_JIS", "EUC-JP", "ISO-2022-JP", "gb18030", "Big5"]);
            let text = format!("<?xml encoding='{label}'?>{}", "<a>山と海 sea</a>\n".repeat(200));
            let mut bytes = Vec::new();
            Charset::named(label.as_bytes()).unwrap().restore(text.as_bytes(), &mut bytes);
            for _ in 0..20 {
                bytes.insert(HEAD + rng.below(2000), rng.below(256) as u8);
            }
            let (charset, converted) = convert(&bytes, 1 + rng.below(50));
            assert_eq!(converted, convert(&bytes, 1 << 20).1);
            let mut back = Vec::new();
            match charset {
                Some(charset) => charset.restore(&converted, &mut back),
                None => back = converted,
            }
            assert_eq!(back, bytes, "{label}");
        });
    }
}
