//! The escapes of JSON's strings.

use std::borrow::Cow;
use std::char::REPLACEMENT_CHARACTER;

/// The bytes of `\uXXXX`.
const UNIT: usize = 6;

/// The character of the escape that `bytes` start with, and the escape's length. A surrogate pair
/// is one escape, and half of one is U+FFFD.
#[inline]
pub(crate) fn read(bytes: &[u8]) -> Option<(char, usize)> {
    let character = match *bytes.get(1)? {
        b'u' => return unicode(bytes),
        b'n' => '\n',
        b't' => '\t',
        b'r' => '\r',
        b'b' => '\u{8}',
        b'f' => '\u{c}',
        itself @ (b'"' | b'\\' | b'/') => char::from(itself),
        _ => return None,
    };
    Some((character, 2))
}

fn unicode(bytes: &[u8]) -> Option<(char, usize)> {
    let first = code_unit(bytes)?;
    if let Some(character) = char::from_u32(first.into()) {
        return Some((character, UNIT));
    }
    let pair = code_unit(&bytes[UNIT..]).and_then(|second| char::decode_utf16([first, second]).next()?.ok());
    Some(pair.map_or((REPLACEMENT_CHARACTER, UNIT), |character| (character, 2 * UNIT)))
}

fn code_unit(bytes: &[u8]) -> Option<u16> {
    let digits = bytes.strip_prefix(b"\\u")?.get(..4)?;
    digits.iter().try_fold(0, |code, &digit| Some(code << 4 | char::from(digit).to_digit(16)? as u16))
}

/// Appends `text` with its escapes decoded. A backslash that starts none stays as written.
pub(crate) fn decode(mut text: &str, out: &mut String) {
    while let Some(at) = memchr::memchr(b'\\', text.as_bytes()) {
        let (character, length) = read(&text.as_bytes()[at..]).unwrap_or(('\\', 1));
        out.push_str(&text[..at]);
        out.push(character);
        text = &text[at + length..];
    }
    out.push_str(text);
}

/// The inside of a JSON string. DEL and the C1 controls are escaped too, for terminals' sake.
pub(crate) fn escape(text: &str) -> Cow<'_, str> {
    // Without a branch, this loop is done in vectors.
    let is_special = |byte| matches!(byte, ..0x20 | b'"' | b'\\' | 0x7f | 0xc2);
    if !text.bytes().fold(false, |found, byte| found | is_special(byte)) {
        return text.into();
    }
    let quoted = serde_json::Value::from(text).to_string();
    let inside = &quoted[1..quoted.len() - 1];
    if !inside.contains(char::is_control) {
        return inside.to_owned().into();
    }
    let escaped = |c: char| if c.is_control() { format!("\\u{:04x}", u32::from(c)) } else { c.into() };
    inside.chars().map(escaped).collect::<String>().into()
}

#[cfg(test)]
mod tests {
    #[test]
    fn escapes_are_decoded_once() {
        let mut text = String::new();
        super::decode(r#"Zo\u00eb\n\\n\"\/ \ud83d\ude00 \ud83d\u0041 \ude00 \x \u12"#, &mut text);
        assert_eq!(text, "Zoë\n\\n\"/ 😀 \u{fffd}A \u{fffd} \\x \\u12");
    }
}
