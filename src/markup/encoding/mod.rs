//! Converts UTF-16, UTF-32 and declared legacy encodings to UTF-8, and back to the same bytes.
//!
//! [`detect`] names a file's [`Charset`], and a [`Transcoder`] converts it. A character that would
//! not come back as the same bytes gets a [`Patch`], so any input converts without loss.

mod charset;
mod convert;
mod declaration;
mod detect;
mod label;
mod transcoder;

pub(crate) use charset::{Charset, Patch};
pub(crate) use transcoder::Transcoder;
