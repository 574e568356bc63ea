//! A segment as parsed, before any choice of how to code it.

use std::borrow::Cow;
use std::collections::BTreeSet;

use super::name::Name;
use super::outline::Opened;
use super::part::Part;
use super::scopes::Scopes;
use super::shape::Shape;
use super::template::Placement;

/// Where a value lies in some text, mostly a segment's.
#[derive(Clone, Copy, Default)]
pub(crate) struct Span {
    pub start: u32,
    pub length: u32,
}

impl Span {
    #[inline(always)]
    pub fn new(start: usize, length: usize) -> Span {
        Span { start: start as u32, length: length as u32 }
    }

    #[inline]
    pub fn of(self, text: &[u8]) -> &[u8] {
        &text[self.start as usize..][..self.length as usize]
    }
}

#[derive(Default)]
pub(crate) struct Parsed {
    /// Its input, after conversion to UTF-8.
    pub text: Vec<u8>,
    pub parts: Vec<Part>,
    /// Whether its last file ends in it.
    pub complete: bool,
    pub scopes: Scopes,
    /// The elements that are open where it starts, outermost first.
    pub open: Vec<Opened>,
    pub names: Vec<Name>,
    pub shapes: Vec<Shape>,
    pub placements: Vec<Placement>,
    /// The placement of each event, and all their cut values in order.
    pub events: Vec<u32>,
    pub values: Vec<Span>,
}

impl Parsed {
    /// The encodings that its files declare and that could not be read, each once.
    pub fn unreadable_encodings(&self) -> BTreeSet<String> {
        self.parts.iter().filter_map(|part| part.unreadable.clone()).collect()
    }

    /// The bytes that the segment stands for.
    pub fn original(&self) -> Cow<'_, [u8]> {
        if self.parts.iter().all(|part| part.charset.is_none()) {
            return self.text.as_slice().into();
        }
        let mut text = &self.text[..];
        let mut bytes = Vec::new();
        for part in &self.parts {
            let (own, rest) = text.split_at(part.text_length as usize);
            bytes.extend_from_slice(&part.original(own, 0));
            text = rest;
        }
        bytes.into()
    }
}
