//! The name of an element: a tag's, or a JSON key with its value's type.

use std::borrow::Cow;

use crate::error::{Result, unknown};
use crate::json;
use crate::markup::text::to_utf8;

/// Added to the number of a name's JSON type.
const KEYED: u8 = 8;

#[derive(Clone, Default, PartialEq, Eq, Hash)]
pub(crate) struct Name {
    /// In lower case if `html`.
    pub bytes: Vec<u8>,
    pub html: bool,
    /// The type of its elements, if they are JSON values. A key has a name for each of its types.
    pub json: Option<json::JsonType>,
    keyed: bool,
}

impl Name {
    pub fn of_tag(spelt: &[u8], html: bool) -> Name {
        let bytes = if html { spelt.to_ascii_lowercase() } else { spelt.to_vec() };
        Name { bytes, html, json: None, keyed: false }
    }

    pub fn of_key(decoded: Vec<u8>, kind: json::JsonType) -> Name {
        Name { bytes: decoded, html: false, json: Some(kind), keyed: false }
    }

    pub fn keyed(kind: json::JsonType) -> Name {
        Name { keyed: true, ..Name::of_key(Vec::new(), kind) }
    }

    /// Whether this stands for JSON keys that seldom repeat. It then has no bytes, and each of its
    /// elements has its real name in a slot of its shape, which may be any name at all.
    pub fn is_keyed(&self) -> bool {
        self.keyed
    }

    /// How statistics show it.
    pub fn label(&self) -> Cow<'_, str> {
        if self.keyed { "*".into() } else { to_utf8(&self.bytes) }
    }

    pub(super) fn json_byte(&self) -> u8 {
        match self.json {
            None => 0,
            Some(kind) if self.keyed => 1 + kind as u8 + KEYED,
            Some(kind) => 1 + kind as u8,
        }
    }

    pub(super) fn set_json(&mut self, byte: u8) -> Result<()> {
        if byte > 0 {
            let kind = json::JsonType::ALL.get(usize::from((byte - 1) & !KEYED));
            self.json = Some(*kind.ok_or_else(|| unknown("kind of name", byte))?);
            self.keyed = (byte - 1) & KEYED != 0;
        }
        Ok(())
    }
}
