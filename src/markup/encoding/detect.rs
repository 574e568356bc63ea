//! Tells a file's encoding from its first bytes.

use encoding_rs::{UTF_16BE, UTF_16LE, WINDOWS_1252};

use super::Charset;
use super::declaration::{self, LATE};
use super::label::Declared;
use crate::limits;
use crate::markup::is_space;

/// Bytes in which UTF-16 or UTF-32 must show.
pub(super) const HEAD: usize = 1024;
/// Bytes on which a declaration is held against the content.
const EVIDENCE: usize = 4 << 20;
/// `<?xm` in EBCDIC.
const EBCDIC: &[u8] = b"\x4c\x6f\xa7\x94";

/// What a file's start says of its encoding.
pub(super) enum Detected {
    /// It is read as it stands.
    Nothing,
    Certain(Charset),
    Claimed(Claim),
    Unreadable(String),
}

/// A declared encoding that agrees with ASCII, so that only bytes beyond ASCII can bear it out.
#[derive(Clone, Copy)]
pub(super) struct Claim {
    pub charset: Charset,
    /// It was made by one page of a file that may hold others.
    nested: bool,
}

/// `None` until `start` is long enough or the `whole` file.
pub(super) fn detect(start: &[u8], whole: bool) -> Option<Detected> {
    let seen = |most: usize| (whole || start.len() >= most).then(|| &start[..start.len().min(most)]);
    let head = seen(HEAD)?;
    if let Some(charset) = utf32_by_bytes(head).or_else(|| utf16_by_bytes(head)) {
        return Some(Detected::Certain(charset));
    }
    if head.starts_with(EBCDIC) {
        return Some(Detected::Unreadable("EBCDIC".into()));
    }
    let found = declaration::find(&start[..start.len().min(LATE)], seen(LATE).is_some())?;
    Some(match found.encoding {
        None | Some(Declared::Unicode) => Detected::Nothing,
        Some(Declared::Unreadable(name)) => Detected::Unreadable(name),
        Some(Declared::Legacy(charset)) => {
            let claim = Claim { charset, nested: found.nested };
            // ISO-2022-JP is all ASCII's bytes, so there is nothing to wait for.
            if !charset.is_stateful() {
                Detected::Claimed(claim)
            } else if seen(EVIDENCE)?.is_ascii() || claim.holds(start, whole)? {
                Detected::Certain(charset)
            } else {
                Detected::Nothing
            }
        }
    })
}

fn utf32_by_bytes(head: &[u8]) -> Option<Charset> {
    type Unit = fn([u8; 4]) -> u32;
    let orders: [(_, Unit); 2] =
        [(Charset::Utf32Le, u32::from_le_bytes), (Charset::Utf32Be, u32::from_be_bytes)];
    orders.into_iter().find_map(|(charset, unit)| {
        let units = || head.as_chunks().0.iter().map(|&bytes| unit(bytes));
        let first = units().find(|&code| !u8::try_from(code).is_ok_and(is_space))?;
        let marked = char::from_u32(first).is_some_and(|first| "\u{feff}<{[".contains(first));
        let odd = || units().filter(|&code| matches!(char::from_u32(code), None | Some('\0'))).count();
        (marked && odd() <= head.len() / 128).then_some(charset)
    })
}

fn utf16_by_bytes(head: &[u8]) -> Option<Charset> {
    type Unit = fn([u8; 2]) -> u16;
    let orders: [(_, Unit); 2] = [(UTF_16LE, u16::from_le_bytes), (UTF_16BE, u16::from_be_bytes)];
    orders.into_iter().find_map(|(encoding, unit)| {
        let units = || head.as_chunks().0.iter().map(|&pair| unit(pair));
        let first = units().find(|&code| !u8::try_from(code).is_ok_and(is_space))?;
        let ascii = |code: &u16| matches!(code, 9 | 10 | 13 | 0x20..0x7f);
        let marked = first == 0xfeff || b"<{[".map(u16::from).contains(&first);
        let likely = || marked || units().filter(ascii).count() * 4 > head.len();
        let odd = || char::decode_utf16(units()).filter(|c| matches!(c, Ok('\0') | Err(_))).count();
        (head.contains(&0) && likely() && odd() <= head.len() / 128).then_some(Charset::Standard(encoding))
    })
}

impl Claim {
    /// Whether `content` bears the claim out; `None` until it is long enough or the `last` of the file.
    pub fn holds(self, content: &[u8], last: bool) -> Option<bool> {
        // Any bytes are valid in Windows-1252, so the first that are not UTF-8 settle it.
        let is_latin = self.charset == Charset::Standard(WINDOWS_1252);
        let quick = is_latin && !self.nested;
        let reach = if quick { limits::LOOK_AHEAD } else { EVIDENCE };
        let ends = last && content.len() <= reach;
        let enough = last || content.len() > reach;
        if !enough && !quick {
            return None;
        }
        let content = &content[..content.len().min(reach)];
        match std::str::from_utf8(content) {
            Err(error) if ends || error.error_len().is_some() => {}
            _ => return enough.then_some(false),
        }
        if quick {
            return Some(true);
        }
        let high = content.iter().filter(|byte| !byte.is_ascii()).count();
        if is_latin {
            // Left alone, other pages in UTF-8 are read rightly, and this one nearly always.
            let characters = content.utf8_chunks().flat_map(|chunk| chunk.valid().chars());
            let in_utf8 = characters.filter(|character| !character.is_ascii()).count();
            let stray: usize = content.utf8_chunks().map(|chunk| chunk.invalid().len()).sum();
            return Some(ends && in_utf8 <= stray && !content.contains(&0));
        }
        let errors =
            self.charset.standard()?.decode_without_bom_handling(content).0.matches('\u{fffd}').count();
        Some(errors * 4 <= high)
    }
}
