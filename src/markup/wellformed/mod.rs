//! Checks that a file is well-formed XML or JSON, and says where it first is not.
//!
//! [`text`] turns the bytes into legal characters, quick-xml cuts those into events, and
//! [`content`] checks what quick-xml lets through, with the entities that [`doctype`] found.
//! Memory is bounded by the largest single event. Nothing external is read, and parameter entities
//! are not expanded.

mod content;
mod doctype;
mod dtd;
mod flaw;
mod json;
mod scanner;
#[cfg(test)]
mod tests;
mod text;

pub use flaw::Flaw;
pub(crate) use scanner::{is_char, is_name_char, is_name_start};

use std::io::Read;

use quick_xml::Reader;
use quick_xml::events::Event;

use crate::Result;
use content::ContentChecker;
use doctype::Declarations;
use text::CheckedText;

/// Bytes that tell JSON from XML, in any encoding.
const START: u64 = 512 << 10;

/// Returns the first flaw in one file's original bytes, or `None` if it is well-formed XML.
/// A file that is JSON by its content is held to JSON's grammar instead, with any number of values.
///
/// # Errors
///
/// Fails only if reading `input` fails.
pub fn check_well_formed(mut input: impl Read) -> Result<Option<Flaw>> {
    let mut start = Vec::new();
    input.by_ref().take(START).read_to_end(&mut start)?;
    let whole = start.as_slice().chain(input);
    if json::is_json(&start) { json::check(whole) } else { check_xml(whole) }
}

fn check_xml(input: impl Read) -> Result<Option<Flaw>> {
    let mut reader = Reader::from_reader(CheckedText::new(input)?);
    content::configure(reader.config_mut());
    let mut declarations = Declarations::default();
    let mut content = ContentChecker::document(&mut declarations);
    let mut buffer = Vec::new();
    loop {
        buffer.clear();
        let start = reader.buffer_position();
        reader.get_mut().forget_before(start);
        let event = reader.read_event_into(&mut buffer);
        let end = reader.buffer_position();
        let text = reader.get_mut();
        let checked = match &event {
            Ok(event) => content.check(event, text.kept_up_to(end)),
            Err(quick_xml::Error::Io(_)) => return text.take_stop().map(Some),
            Err(error) => Err(content::explain(error, text.kept_up_to(end))),
        };
        match checked {
            Err(fault) => return Ok(Some(text.flaw(fault.offset, fault.cause))),
            Ok(()) if matches!(event, Ok(Event::Eof)) => return Ok(None),
            Ok(()) => {}
        }
    }
}
