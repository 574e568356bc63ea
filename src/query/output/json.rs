//! Fields and strings as JSON.

use super::fields::Field;
pub(super) use crate::json::escape::escape;

pub(in crate::query) fn write_string(text: &str, out: &mut String) {
    out.push('"');
    out.push_str(&escape(text));
    out.push('"');
}

pub(super) fn write_field(field: &Field, out: &mut String) {
    match field {
        Field::One(None) | Field::Number(None) => out.push_str("null"),
        Field::One(Some(text)) => write_string(text, out),
        Field::Number(Some(number)) => out.push_str(&number.to_string()),
        Field::Json(value) => out.push_str(value),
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
