//! Bytes to tokens, and what their text means.
//!
//! [`encoding`] turns a file into UTF-8 and back, [`lexer`] splits it into tokens without
//! ever failing, and [`text`] and [`words`] define the text and the words that queries see.

pub(crate) mod doctype;
pub(crate) mod dtd;
pub(crate) mod encoding;
pub(crate) mod entities;
pub(crate) mod html;
pub(crate) mod lexer;
mod reference;
pub(crate) mod tag;
pub(crate) mod text;
pub(crate) mod wellformed;
pub(crate) mod words;

pub(crate) fn is_space(byte: u8) -> bool {
    matches!(byte, b' ' | b'\t' | b'\n' | b'\r')
}
