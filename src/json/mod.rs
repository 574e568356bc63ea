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
pub(crate) enum Type {
    String,
    Number,
    Boolean,
    Null,
    Array,
    Object,
}

impl Type {
    /// In the order of their numbers in an archive.
    pub const ALL: [Type; 6] =
        [Type::String, Type::Number, Type::Boolean, Type::Null, Type::Array, Type::Object];

    pub fn name(self) -> &'static str {
        match self {
            Type::String => "string",
            Type::Number => "number",
            Type::Boolean => "boolean",
            Type::Null => "null",
            Type::Array => "array",
            Type::Object => "object",
        }
    }

    /// What the markup that starts such a value ends with: the part of it that is the value's own.
    pub fn opener(self) -> &'static str {
        match self {
            Type::String => "\"",
            Type::Number | Type::Boolean => "",
            Type::Null => "null",
            Type::Array => "[",
            Type::Object => "{",
        }
    }

    pub fn is_container(self) -> bool {
        matches!(self, Type::Array | Type::Object)
    }
}
