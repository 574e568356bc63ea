//! JSON's syntax. [`trial`] tells it from other text, [`lexer`] splits it into tokens without ever
//! failing, and [`strict`] holds it to the letter.

pub(crate) mod escape;
mod input;
pub(crate) mod lexer;
mod scan;
pub(crate) mod strict;
mod trial;

pub(crate) use trial::is_json;

/// The name of a value that has no key.
pub(crate) const ITEM: &[u8] = b"item";

/// The type of a value.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum JsonType {
    String,
    Number,
    Boolean,
    Null,
    Array,
    Object,
}

impl JsonType {
    /// In the order of their numbers in an archive.
    pub const ALL: [JsonType; 6] = [
        JsonType::String,
        JsonType::Number,
        JsonType::Boolean,
        JsonType::Null,
        JsonType::Array,
        JsonType::Object,
    ];

    pub fn name(self) -> &'static str {
        match self {
            JsonType::String => "string",
            JsonType::Number => "number",
            JsonType::Boolean => "boolean",
            JsonType::Null => "null",
            JsonType::Array => "array",
            JsonType::Object => "object",
        }
    }

    /// What the markup that starts such a value ends with: the part of it that is the value's own.
    pub fn opener(self) -> &'static str {
        match self {
            JsonType::String => "\"",
            JsonType::Number | JsonType::Boolean => "",
            JsonType::Null => "null",
            JsonType::Array => "[",
            JsonType::Object => "{",
        }
    }

    pub fn is_container(self) -> bool {
        matches!(self, JsonType::Array | JsonType::Object)
    }
}
