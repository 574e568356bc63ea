//! Tells a file's encoding from its first bytes.

use std::sync::LazyLock;

use encoding_rs::{Encoding, GB18030, GBK, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252, X_USER_DEFINED};

use super::Charset;
use crate::markup::is_space;

/// Bytes in which a declaration or UTF-16 must show.
pub(super) const HEAD: usize = 1024;
/// Bytes on which a declaration is held against the content.
const EVIDENCE: usize = 4 << 20;

/// The encoding to convert from, if any; `None` until `start` is long enough or the `whole` file.
pub(super) fn detect(start: &[u8], whole: bool) -> Option<Option<Charset>> {
    let seen = |most: usize| (whole || start.len() >= most).then(|| &start[..start.len().min(most)]);
    let head = seen(HEAD)?;
    Some(match (utf16_by_bytes(head), declared(head)) {
        (None, Some(charset)) => fits(charset, seen(EVIDENCE)?).then_some(charset),
        (by_bytes, _) => by_bytes,
    })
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
