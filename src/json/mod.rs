//! JSON's syntax: its types and its escapes.

pub(crate) mod escape;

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
}
