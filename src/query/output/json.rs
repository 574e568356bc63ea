//! Fields and strings as JSON.

use std::borrow::Cow;

use super::fields::Field;

/// The inside of a JSON string. DEL and the C1 controls are escaped too, for terminals' sake.
pub(super) fn escape(text: &str) -> Cow<'_, str> {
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

fn write_string(text: &str, out: &mut String) {
    out.push('"');
    out.push_str(&escape(text));
    out.push('"');
}

pub(super) fn write_field(field: &Field, out: &mut String) {
    match field {
        Field::One(None) | Field::Number(None) => out.push_str("null"),
        Field::One(Some(text)) => write_string(text, out),
        Field::Number(Some(number)) => out.push_str(&number.to_string()),
        Field::Boolean(boolean) => out.push_str(&boolean.to_string()),
        Field::Many(texts) => {
            out.push('[');
            for (index, text) in texts.iter().enumerate() {
                if index > 0 {
                    out.push(',');
                }
                write_string(text, out);
            }
            out.push(']');
        }
    }
}

pub(super) fn object<'a>(members: impl Iterator<Item = (&'a str, &'a Field)>) -> String {
    let mut out = String::from("{");
    for (index, (name, field)) in members.enumerate() {
        if index > 0 {
            out.push(',');
        }
        write_string(name, &mut out);
        out.push(':');
        write_field(field, &mut out);
    }
    out.push('}');
    out
}
