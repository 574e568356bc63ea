//! Turns a stream of files into parsed segments, cut between records where there are any.
//! It knows no syntax: it holds the text, and hands it to each file's [`Syntax`].

use std::collections::VecDeque;

use super::builder::{Builder, LEEWAY};

use super::json::Json;
use super::parsed::Parsed;
use super::part::{Language, Part};
use super::syntax::{HEAD, Pause, Syntax, Unparsed};
use super::tags::Tags;
use crate::entry::Entry;
use crate::limits;
use crate::markup::encoding::Transcoder;
use crate::markup::lexer::is_crawl;

/// Input is lexed in steps of this many bytes, while they are still in the cache.
const STEP: usize = 256 << 10;
/// The factor by which the text's room grows.
const GROWTH: usize = 8;
/// A lead is cut at the segment size, kept within these bounds.
const SHORTEST_CUT: usize = 1024;
const LONGEST_CUT: usize = 256 << 10;
/// What an entry takes in a segment's list of parts, beside its name.
const ENTRY_COST: usize = 64;

/// The part of the file that is being read.
struct Current {
    part: Part,
    /// Where it starts in the segment's text, and in its events.
    text: usize,
    event: usize,
    /// Its language was given, and is not to be told from its content.
    given: bool,
    /// Its syntax has been told of it.
    started: bool,
}

pub(crate) struct Parser {
    /// Segments that are done.
    pub ready: VecDeque<Parsed>,
    target: usize,
    transcoder: Transcoder,
    tags: Tags,
    json: Json,
    builder: Builder,
    /// The segment's text starts at `start`. After what the builder has comes text without events.
    text: Vec<u8>,
    start: usize,
    /// The length of `text` at which lexing is worth trying again.
    due: usize,
    current: Option<Current>,
}

impl Parser {
    pub fn new(target: usize) -> Parser {
        Parser {
            ready: VecDeque::new(),
            target,
            transcoder: Transcoder::default(),
            tags: Tags::new(),
            json: Json::new(),
            builder: Builder::new(target),
            text: Vec::new(),
            start: 0,
            due: 0,
            current: None,
        }
    }

    pub fn start(&mut self, entry: &Entry) {
        self.end_file();
        if self.builder.has_reached_target() {
            self.cut();
        }
        self.transcoder = Transcoder::default();
        self.due = self.text.len() + HEAD;
        let builder = &mut self.builder;
        builder.extra += entry.name.len() + ENTRY_COST;
        builder.offset = 0;
        builder.too_deep = false;
        builder.tag_too_long = false;
        builder.untidy = false;
        let part = Part::new(entry.clone(), None);
        self.current = Some(Current {
            part,
            text: builder.length,
            event: builder.parsed.events.len(),
            given: false,
            started: false,
        });
    }

    /// Starts a file whose language is on record.
    pub fn start_as(&mut self, entry: &Entry, language: Language) {
        self.start(entry);
        if let Some(current) = &mut self.current {
            current.part.language = language;
            current.given = true;
        }
    }

    /// Takes some more bytes of the current file, and returns how many.
    pub fn push(&mut self, bytes: &[u8]) -> usize {
        let bytes = &bytes[..bytes.len().min(STEP)];
        self.make_room(bytes.len());
        self.transcoder.push(bytes, &mut self.text);
        if self.text.len() >= self.due {
            self.advance(false);
        }
        bytes.len()
    }

    /// Grows the text in larger steps than a vector would, up to what a segment usually needs. Each
    /// step copies it to fresh memory, while room that is never used costs nothing.
    fn make_room(&mut self, more: usize) {
        let needed = self.text.len() + more;
        let usual = self.target.saturating_add(self.target / LEEWAY + limits::LOOK_AHEAD + 2 * STEP);
        if needed > self.text.capacity() && (STEP..usual).contains(&needed) {
            self.text.reserve_exact(needed.saturating_mul(GROWTH).min(usual) - self.text.len());
        }
    }

    pub fn finish(&mut self) {
        self.end_file();
        if !self.builder.parsed.parts.is_empty() {
            self.cut();
        }
    }

    fn end_file(&mut self) {
        if self.current.is_some() {
            self.transcoder.finish(&mut self.text);
            self.advance(true);
            self.builder.end_file();
            self.end_part();
        }
    }

    /// Where the text without events starts.
    fn built(&self) -> usize {
        self.start + self.builder.length
    }

    fn advance(&mut self, complete: bool) {
        self.builder.patches.append(&mut self.transcoder.patches);
        let stateful = self.transcoder.charset().is_some_and(|charset| charset.is_stateful());
        let longest = if stateful { LONGEST_CUT } else { self.target.clamp(SHORTEST_CUT, LONGEST_CUT) };
        loop {
            let text = &self.text[self.built()..];
            let Some(current) = &mut self.current else { return };
            let head = &text[..text.len().min(HEAD)];
            if !current.given && !current.started && crate::json::is_json(head) && !is_crawl(head) {
                current.part.language = Language::Json;
            }
            let syntax: &mut dyn Syntax = match current.part.language {
                Language::Markup => &mut self.tags,
                Language::Json => &mut self.json,
            };
            if !current.started {
                syntax.start_file(&current.part.entry.name, head);
                current.started = true;
            }
            match syntax.read(Unparsed { text, complete, longest }, &mut self.builder) {
                Pause::Full => self.cut(),
                Pause::Waiting(unread) => {
                    // A token that waits for its end is lexed again each time, so the waits grow with it.
                    self.due = self.text.len() + STEP.max(unread / 2);
                    return;
                }
            }
        }
    }

    fn end_part(&mut self) -> Option<&Part> {
        let Current { mut part, text: from, event, .. } = self.current.take()?;
        let text = &self.text[self.start + from..self.built()];
        let start = self.builder.offset - text.len() as u64;
        part.charset = self.transcoder.charset();
        part.unreadable.clone_from(&self.transcoder.unreadable);
        part.patches = self.builder.take_patches();
        for patch in &mut part.patches {
            patch.at -= start;
        }
        // Whether the encoding is settled by the end of a part in ASCII depends on the size of reads.
        if part.charset.is_some_and(|charset| charset.agrees_with_ascii()) && text.is_ascii() {
            part.charset = None;
        }
        part.text_length = text.len() as u32;
        part.length = part.original(text, 0).len() as u32;
        part.events = (self.builder.parsed.events.len() - event) as u32;
        part.too_deep = self.builder.too_deep;
        part.tag_too_long = self.builder.tag_too_long;
        let legacy = part.charset.is_some_and(|charset| !charset.is_utf16());
        // Text without a `<` has the same tree, which is none, by any rules.
        part.untidy = legacy || self.builder.untidy && memchr::memchr(b'<', text).is_some();
        self.builder.parsed.parts.push(part);
        self.builder.parsed.parts.last()
    }

    fn cut(&mut self) {
        // A file whose first event would not fit moves to the next segment whole.
        let events = self.builder.parsed.events.len();
        let unstarted = self.current.take_if(|current| current.event == events).map(|current| current.part);
        let continued = self.end_part().map(|part| {
            let offset = part.continues_at.unwrap_or(0) + u64::from(part.length);
            Part { language: part.language, ..Part::new(part.entry.clone(), Some(offset)) }
        });
        let text = self.take_text();
        self.ready.push_back(Parsed { text, complete: continued.is_none(), ..self.builder.take() });
        self.current = unstarted.or(continued).map(|part| Current {
            part,
            text: 0,
            event: 0,
            given: true,
            started: true,
        });
    }

    /// Takes the segment's text. Whichever is shorter is copied: that, or the look-ahead after it.
    fn take_text(&mut self) -> Vec<u8> {
        let built = self.built();
        let ahead = self.text.len() - built;
        if built < ahead {
            let text = self.text[self.start..built].to_vec();
            self.start = built;
            return text;
        }
        if self.start > 0 {
            let text = self.text[self.start..built].to_vec();
            self.text.drain(..built);
            self.start = 0;
            return text;
        }
        let mut rest = Vec::with_capacity(if ahead > 0 { self.text.len() + STEP } else { 0 });
        rest.extend_from_slice(&self.text[built..]);
        let mut text = std::mem::replace(&mut self.text, rest);
        text.truncate(built);
        text.shrink_to_fit();
        text
    }
}
