//! Turns a stream of files into parsed segments, cut between records where there are any.

use std::borrow::Cow;
use std::collections::VecDeque;

use super::builder::{Builder, Memo};
pub(crate) use super::builder::{Parsed, Span, by_number};
use super::part::Part;
use super::scout::{Kind, Scout};
use super::template::{NO_NAME, Shape, Slot};
use crate::entry::Entry;
use crate::limits;
use crate::markup::doctype::Entities;
use crate::markup::encoding::Transcoder;
use crate::markup::text::Reading;

/// Input is lexed in steps of this many bytes, while they are still in the cache.
const STEP: usize = 256 << 10;
/// A lead is cut at the segment size, kept within these bounds.
const LEAD: (usize, usize) = (1024, 256 << 10);
/// Each event and value counts as at least this many bytes, which bounds a segment's memory.
const ITEM: usize = 6;
/// So does each distinct step, beyond the number that any real vocabulary of tags stays within.
const STEP_COST: usize = 512;
const FREE_STEPS: usize = 1 << 16;
/// And each patch. Not its `size_of`, because cuts must be the same on every platform.
const PATCH_COST: usize = 24;

pub(crate) struct Parser {
    /// Segments that are done.
    pub ready: VecDeque<Parsed>,
    target: usize,
    transcoder: Transcoder,
    scout: Scout,
    builder: Builder,
    /// The segment starts at `start`, has events up to `built` and tokens up to `lexed`.
    text: Vec<u8>,
    start: usize,
    built: usize,
    lexed: usize,
    /// The length of `text` at which lexing is worth trying again.
    due: usize,
    /// The next token and value of the first batch, and a memo for each of its shapes.
    next: (usize, usize),
    memos: Vec<Option<Memo>>,
    /// The file being read, with where its part starts in the text and in the events.
    part: Option<(Part, usize, usize)>,
    /// Names and other bytes that the segment holds beside its text.
    extra: usize,
    /// The least depth in the last stretch before the target: the depth between records.
    record_depth: usize,
}

impl Parser {
    pub fn new(target: usize) -> Parser {
        let (scout, mut builder) = (Scout::new(), Builder::default());
        builder.take(&scout);
        let (ready, transcoder, text, next, memos) = Default::default();
        Parser {
            ready,
            target,
            transcoder,
            scout,
            builder,
            text,
            start: 0,
            built: 0,
            lexed: 0,
            due: STEP,
            next,
            memos,
            part: None,
            extra: 0,
            record_depth: usize::MAX,
        }
    }

    pub fn start(&mut self, entry: &Entry) {
        self.end_file();
        if self.size() >= self.target {
            self.cut();
        }
        self.extra += entry.name.len() + 64;
        self.transcoder = Transcoder::default();
        self.scout.start_file(&entry.name);
        self.builder.too_deep = false;
        self.part =
            Some((Part::new(entry.clone(), None), self.built - self.start, self.builder.parsed.events.len()));
    }

    /// Takes some more bytes of the current file, and returns how many.
    pub fn push(&mut self, bytes: &[u8]) -> usize {
        let bytes = &bytes[..bytes.len().min(STEP)];
        self.transcoder.push(bytes, &mut self.text);
        if self.text.len() >= self.due {
            self.advance(false);
        }
        bytes.len()
    }

    pub fn finish(&mut self) {
        self.end_file();
        if !self.builder.parsed.parts.is_empty() {
            self.cut();
        }
    }

    fn end_file(&mut self) {
        if self.part.is_some() {
            self.transcoder.finish(&mut self.text);
            self.advance(true);
            let nothing = Shape {
                bytes: Vec::new(),
                reading: Reading::Text,
                lead: Slot::Literal(0..0),
                name: NO_NAME,
                attributes: Vec::new(),
                attribute_reading: Reading::Attribute,
            };
            self.builder.end_file(&nothing, &self.scout);
            self.end_part();
        }
    }

    fn end_part(&mut self) -> Option<&Part> {
        let (mut part, from, first_event) = self.part.take()?;
        let text = &self.text[self.start + from..self.built];
        part.charset = self.transcoder.charset();
        let (start, patches) = (self.offset() - text.len() as u64, self.patches());
        part.patches = self.transcoder.patches.drain(..patches).collect();
        part.patches.iter_mut().for_each(|patch| patch.at -= start);
        self.extra += patches * PATCH_COST;
        (part.text_length, part.length) = (text.len() as u32, part.original(text, 0).len() as u32);
        part.events = (self.builder.parsed.events.len() - first_event) as u32;
        (part.too_deep, part.tag_too_long) = (self.builder.too_deep, self.scout.long_tag < self.offset());
        self.builder.parsed.parts.push(part);
        self.builder.parsed.parts.last()
    }

    /// Of the next event, in its file.
    fn offset(&self) -> u64 {
        self.scout.offset - (self.lexed - self.built) as u64
    }

    /// How many of the transcoder's patches lie in the events so far.
    #[inline]
    fn patches(&self) -> usize {
        let patches = &self.transcoder.patches;
        if patches.is_empty() { 0 } else { patches.partition_point(|patch| patch.at < self.offset()) }
    }

    #[inline]
    fn size(&self) -> usize {
        let parsed = &self.builder.parsed;
        let items = ITEM * (parsed.events.len() + parsed.values.len());
        (self.built - self.start).max(items).max(self.builder.steps().saturating_sub(FREE_STEPS) * STEP_COST)
            + self.extra
            + self.patches() * PATCH_COST
    }

    fn advance(&mut self, complete: bool) {
        let stateful = self.transcoder.charset().is_some_and(|charset| charset.is_stateful());
        let longest = if stateful { LEAD.1 } else { self.target.clamp(LEAD.0, LEAD.1) };
        self.lexed += self.scout.advance(&self.text[self.lexed..], complete, longest);
        while self.build(if complete { 0 } else { limits::LOOK_AHEAD }) {
            self.cut();
        }
        // A token that waits for its end is lexed again each time, so the waits grow with it.
        self.due = self.text.len() + STEP.max((self.text.len() - self.lexed) / 2);
    }

    /// Makes events of the tokens that are more than `behind` bytes behind the scout. Stops
    /// and returns true where the segment should end.
    fn build(&mut self, behind: usize) -> bool {
        let near = self.target - self.target / 8;
        while let Some(batch) = self.scout.batches.front() {
            self.memos.resize(batch.shapes.len(), None);
            while let Some(&(shape, length)) = batch.tokens.get(self.next.0) {
                if self.lexed - self.built - length as usize <= behind && behind > 0 {
                    return false;
                }
                let size = self.size();
                if size >= near && !self.builder.parsed.events.is_empty() {
                    let (depth, target) = (self.builder.depth(), self.target.max(self.builder.burden));
                    if size >= target && (depth <= self.record_depth || size > target + target / 8) {
                        return true;
                    }
                    self.record_depth = self.record_depth.min(depth);
                }
                let (sighted, at, offset) = (
                    &batch.shapes[shape as usize],
                    (self.built - self.start) as u32,
                    self.offset() + u64::from(length),
                );
                if sighted.kind == Kind::Doctype {
                    self.builder.declare(Entities::declared_in(&self.text[self.built..][..length as usize]));
                }
                self.builder.push(
                    &sighted.shape,
                    sighted.kind,
                    offset,
                    &self.scout,
                    &mut self.memos[shape as usize],
                );
                for &(start, length) in &batch.values[self.next.1..][..sighted.cuts] {
                    self.builder.parsed.values.push(Span { start: at + start, length });
                }
                self.next = (self.next.0 + 1, self.next.1 + sighted.cuts);
                self.built += length as usize;
            }
            if self.scout.batches.len() == 1 {
                break;
            }
            self.scout.batches.pop_front();
            self.next = (0, 0);
            self.memos.clear();
        }
        false
    }

    fn cut(&mut self) {
        // A file whose first event would not fit moves to the next segment whole.
        let unstarted = self
            .part
            .take_if(|(.., first)| *first == self.builder.parsed.events.len())
            .map(|(part, ..)| part);
        let continued = self.end_part().map(|part| {
            Part::new(part.entry.clone(), Some(part.continues_at.unwrap_or(0) + u64::from(part.length)))
        });
        let mut parsed = self.builder.take(&self.scout);
        parsed.complete = continued.is_none();
        self.part = unstarted.or(continued).map(|part| (part, 0, 0));
        // Whichever is shorter is copied: the segment, or the look-ahead after it.
        let ahead = self.text.len() - self.built;
        if self.start == 0 && self.built >= ahead {
            let mut rest = Vec::with_capacity(if ahead > 0 { self.text.len() + STEP } else { 0 });
            rest.extend_from_slice(&self.text[self.built..]);
            parsed.text = std::mem::replace(&mut self.text, rest);
            parsed.text.truncate(self.built);
            parsed.text.shrink_to_fit();
        } else {
            parsed.text = self.text[self.start..self.built].to_vec();
            if self.built >= ahead {
                self.text.drain(..self.built);
            }
        }
        if self.built >= ahead {
            (self.lexed, self.due, self.built) =
                (self.lexed - self.built, self.due.saturating_sub(self.built), 0);
        }
        (self.start, self.extra, self.record_depth) = (self.built, 0, usize::MAX);
        self.ready.push_back(parsed);
    }
}

impl Parsed {
    /// The bytes that the segment stands for.
    pub fn original(&self) -> Cow<'_, [u8]> {
        if self.parts.iter().all(|part| part.charset.is_none()) {
            return self.text.as_slice().into();
        }
        let (mut text, mut bytes) = (&self.text[..], Vec::new());
        for part in &self.parts {
            bytes.extend_from_slice(
                &part.original(text.split_off(..part.text_length as usize).unwrap_or_default(), 0),
            );
        }
        bytes.into()
    }
}
