//! The syntax of XML, SGML and HTML.
//!
//! The [`scout`] runs the lexer ahead to gather evidence of broken markup. Its tokens wait in a
//! [`batch`], and become events once [`nesting`] can tell what they open and close.

mod batch;
mod guess;
mod nesting;
mod padding;
mod scout;

use std::ops::Range;

use super::builder::{Builder, Event, Memo};
use super::parsed::Span;
use super::shape::Shape;
use super::syntax::{Pause, Syntax, Unparsed};
use super::template::Role;
use crate::limits;
use crate::markup::doctype::entities_in;
use crate::markup::entities::Entities;
use crate::markup::text::Reading;
use batch::{BatchCursor, TokenKind};
use nesting::TagNesting;
use padding::Padding;
use scout::Scout;

pub(super) struct Tags {
    scout: Scout,
    nesting: TagNesting,
    padding: Padding,
    /// The next token in the scout's first batch, and a memo for each of that batch's shapes.
    next: BatchCursor,
    memos: Vec<Option<Memo>>,
    /// Where the input ended that the scout has last seen, and whether it was complete.
    seen: Option<(u64, bool)>,
}

impl Syntax for Tags {
    fn start_file(&mut self, name: &[u8], head: &[u8]) {
        self.scout.start_file(name, head);
        self.nesting.close_all();
        self.nesting.too_deep = false;
        self.padding = Padding::default();
        self.seen = None;
    }

    fn read(&mut self, input: Unparsed, builder: &mut Builder) -> Pause {
        let end = builder.offset + input.text.len() as u64;
        if self.seen != Some((end, input.complete)) {
            self.seen = Some((end, input.complete));
            let lexed = (self.scout.offset - builder.offset) as usize;
            self.scout.advance(&input.text[lexed..], input.complete, input.longest);
        }
        if input.complete {
            // All that waits now becomes events, so their lists need grow only once.
            let batches = &self.scout.batches;
            let tokens = batches.iter().map(|batch| batch.tokens.len()).sum::<usize>();
            let values = batches.iter().map(|batch| batch.values.len()).sum::<usize>();
            builder.reserve(tokens - self.next.token + 1, values - self.next.value);
        }
        let full = self.build(input, builder);
        builder.too_deep = self.nesting.too_deep;
        builder.tag_too_long = self.scout.long_tag < builder.offset;
        builder.untidy = !self.scout.is_tidy();
        if full { Pause::Full } else { Pause::Waiting((end - self.scout.offset) as usize) }
    }
}

impl Tags {
    pub fn new() -> Tags {
        Tags {
            scout: Scout::new(),
            nesting: TagNesting::default(),
            padding: Padding::default(),
            next: BatchCursor::default(),
            memos: Vec::new(),
            seen: None,
        }
    }

    /// Makes events of the tokens whose whole look-ahead the scout has seen. Stops and returns
    /// true where the segment should end.
    fn build(&mut self, input: Unparsed, builder: &mut Builder) -> bool {
        let start = builder.offset;
        let ripe_before = if input.complete {
            u64::MAX
        } else {
            self.scout.offset.saturating_sub(limits::LOOK_AHEAD as u64)
        };
        while let Some(batch) = self.scout.batches.front() {
            self.memos.resize(batch.shapes.len(), None);
            while let Some(&(shape, length)) = batch.tokens.get(self.next.token) {
                let end = builder.offset + u64::from(length);
                if end >= ripe_before {
                    return false;
                }
                if builder.is_full() {
                    return true;
                }
                let sighted = &batch.shapes[shape as usize];
                let values = &batch.values[self.next.value..][..sighted.cuts];
                let at = (builder.offset - start) as usize;
                let mut own_text = None;
                if self.nesting.in_brief() && sighted.shape.has_text() {
                    let text = &input.text[at..];
                    let lead = &text[..sighted.lead(values)];
                    let kept = self.padding.text_in(lead, text, self.next, builder.offset, &self.scout);
                    if kept.len() < lead.len() {
                        own_text = Some((kept, lead.len()));
                    }
                }
                let (closes, role) = match sighted.kind {
                    TokenKind::Tag(form) => {
                        if self.nesting.in_brief() {
                            self.padding = Padding::default();
                        }
                        self.nesting.tag(sighted.name, form, end, &self.scout)
                    }
                    TokenKind::Glue => (0, Role::Glue),
                    TokenKind::Break => (0, Role::Break),
                    TokenKind::Doctype => {
                        builder.declare(entities_in(&input.text[at..][..length as usize]));
                        (0, Role::Break)
                    }
                    TokenKind::Record => {
                        builder.declare(Entities::default());
                        self.padding = Padding::default();
                        (self.nesting.close_all(), Role::Break)
                    }
                };
                let name = &self.scout.names[sighted.name.index()].name;
                let event = Event { shape: &sighted.shape, name, closes, role, length: length as usize };
                if let Some((kept, lead)) = own_text {
                    push_padded(event, values, kept, lead, builder);
                } else {
                    for value in values {
                        builder.push_value(value.start, value.length);
                    }
                    builder.push(event, &mut self.memos[shape as usize]);
                }
                self.next = BatchCursor { token: self.next.token + 1, value: self.next.value + sighted.cuts };
            }
            if self.scout.batches.len() == 1 {
                break;
            }
            self.scout.batches.pop_front();
            self.next = BatchCursor::default();
            self.memos.clear();
        }
        false
    }
}

/// Adds a token as up to three events, because only the `kept` part of its `lead` is text.
#[cold]
fn push_padded(event: Event, values: &[Span], kept: Range<usize>, lead: usize, builder: &mut Builder) {
    let mut reading = Reading::Padding;
    // The bytes that go before the event which has the markup.
    let mut before = 0;
    if !kept.is_empty() {
        if kept.start > 0 {
            builder.push_lead(Reading::Padding, kept.start, &mut None);
        }
        if kept.end < lead {
            builder.push_lead(event.shape.reading, kept.len(), &mut None);
            before = kept.end;
        } else {
            reading = event.shape.reading;
            before = kept.start;
        }
    }
    let mut attributes = values;
    if event.shape.lead.is_cut() {
        builder.push_value(0, (lead - before) as u32);
        attributes = &values[1..];
    }
    for value in attributes {
        builder.push_value(value.start - before as u32, value.length);
    }
    let shape = &Shape { reading, ..event.shape.clone() };
    builder.push(Event { shape, length: event.length - before, ..event }, &mut None);
}
