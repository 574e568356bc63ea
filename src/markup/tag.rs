//! Scans one start or end tag, as leniently as real files need.

use std::ops::Range;

use memchr::{memchr, memchr2};

use super::is_space;

const NAME: u8 = 1;
const NAME_START: u8 = 2;
/// Ends an attribute's name.
const STOP: u8 = 4;

static BYTES: [u8; 256] = {
    let mut table = [0; 256];
    let mut byte = 0;
    while byte < 256 {
        table[byte] = match byte as u8 {
            b'a'..=b'z' | b'A'..=b'Z' | b'_' | b':' | 0x80.. => NAME | NAME_START,
            b'0'..=b'9' | b'-' | b'.' => NAME,
            ..=b' ' | b'=' | b'<' | b'>' | b'/' => STOP,
            _ => 0,
        };
        byte += 1;
    }
    table
};

#[inline]
pub(crate) fn is_name_byte(byte: u8) -> bool {
    BYTES[usize::from(byte)] & NAME != 0
}

#[inline]
pub(crate) fn is_name_start(byte: u8) -> bool {
    BYTES[usize::from(byte)] & NAME_START != 0
}

/// An attribute's place in its tag.
#[derive(Clone)]
pub(crate) struct AttributeSpans {
    pub name: Range<usize>,
    /// Without its quotes; `None` for a bare name such as HTML's `hidden`.
    pub value: Option<Range<usize>>,
}

#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub(crate) enum TagForm {
    Start,
    Empty,
    End,
}

pub(crate) struct Tag {
    pub form: TagForm,
    pub name: Range<usize>,
    pub length: usize,
}

/// Why the bytes are not a tag.
pub(crate) enum Miss {
    /// They end too soon to tell.
    Short,
    /// Scanning failed at this offset.
    At(usize),
}

/// What a scan may assume.
#[derive(Clone, Copy)]
pub(crate) struct ScanRules {
    /// No more bytes will come.
    pub complete: bool,
    /// A quoted value may hold `<`.
    pub lenient: bool,
    pub html: bool,
}

#[inline]
fn skip(bytes: &[u8], from: usize, wanted: impl Fn(u8) -> bool) -> Result<usize, Miss> {
    bytes[from..].iter().position(|&byte| !wanted(byte)).map(|length| from + length).ok_or(Miss::Short)
}

/// Scans the tag that `bytes` start with, and lists its attributes.
#[inline]
pub(crate) fn scan(
    bytes: &[u8],
    rules: ScanRules,
    attributes: &mut Vec<AttributeSpans>,
) -> Result<Tag, Miss> {
    let start = 1 + usize::from(bytes.get(1) == Some(&b'/'));
    if !is_name_start(*bytes.get(start).ok_or(Miss::Short)?) {
        return Err(Miss::At(start));
    }
    let name = start..skip(bytes, start, is_name_byte)?;
    let mut at = name.end;
    if !(matches!(bytes[at], b'>' | b'/') || is_space(bytes[at])) || is_noise(&bytes[name.clone()]) {
        return Err(Miss::At(at));
    }
    loop {
        at = skip(bytes, at, is_space)?;
        match bytes[at] {
            b'>' => {
                return Ok(Tag {
                    form: if start == 2 { TagForm::End } else { TagForm::Start },
                    name,
                    length: at + 1,
                });
            }
            _ if start == 2 => return Err(Miss::At(at)),
            b'/' if *bytes.get(at + 1).ok_or(Miss::Short)? == b'>' => {
                return Ok(Tag { form: TagForm::Empty, name, length: at + 2 });
            }
            b'/' | b'=' => at += 1,
            b'<' | ..b' ' => return Err(Miss::At(at)),
            _ => at = attribute(bytes, at, rules, attributes)?,
        }
    }
}

/// Binary data is full of would-be names. A Latin-1 name has few accents in a row.
#[inline]
fn is_noise(name: &[u8]) -> bool {
    !name.is_ascii()
        && std::str::from_utf8(name).is_err()
        && name.iter().filter(|b| !b.is_ascii()).count() * 2 > name.len() + 1
}

fn attribute(
    bytes: &[u8],
    start: usize,
    rules: ScanRules,
    attributes: &mut Vec<AttributeSpans>,
) -> Result<usize, Miss> {
    let name = start..skip(bytes, start, |byte| BYTES[usize::from(byte)] & STOP == 0)?;
    let equals = skip(bytes, name.end, is_space)?;
    if is_noise(&bytes[name.clone()]) {
        return Err(Miss::At(equals));
    }
    if bytes[equals] != b'=' {
        attributes.push(AttributeSpans { name, value: None });
        return Ok(equals);
    }
    let at = skip(bytes, equals + 1, is_space)?;
    let (value, end) = match quoted(bytes, at, rules)? {
        Some(close) => (at + 1..close, close + 1),
        None => {
            let mut end = skip(bytes, at, |byte| !is_space(byte) && byte != b'>' && byte != b'<')?;
            end -= usize::from(!rules.html && end > at && bytes[end - 1..=end] == *b"/>");
            (at..end, end)
        }
    };
    attributes.push(AttributeSpans { name, value: Some(value) });
    Ok(end)
}

/// The partner of the quote at `open`, unless there is no quote or it is a stray one.
fn quoted(bytes: &[u8], open: usize, rules: ScanRules) -> Result<Option<usize>, Miss> {
    let quote @ (b'"' | b'\'') = bytes[open] else { return Ok(None) };
    let first = open + 1 + memchr2(quote, b'<', &bytes[open + 1..]).ok_or(Miss::Short)?;
    if bytes[first] == quote {
        return Ok(Some(first));
    }
    if !rules.lenient {
        return Ok(None);
    }
    // XML forbids `<` in a value, so this one must end as a value does to be believed.
    let close = memchr(quote, &bytes[first..]).map(|length| first + length);
    match close.and_then(|close| bytes.get(close + 1)) {
        Some(&next) => Ok(close.filter(|_| is_space(next) || next == b'>' || next == b'/')),
        None if rules.complete => Ok(None),
        None => Err(Miss::Short),
    }
}
