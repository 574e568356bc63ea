//! Runs the lexer ahead of the tree builder, and notes how each name gets closed.
//!
//! Tokens wait in batches until the look-ahead beyond them has been seen, so every byte is
//! lexed once and a repair depends on neither the segment size nor the size of reads.

use std::collections::VecDeque;
use std::hash::BuildHasher;

use foldhash::fast::FixedState;
use hashbrown::{HashMap, HashTable};

use super::guess::Guess;
use super::template::{Attribute, NO_NAME, Name, Shape, Slot};
use crate::limits;
use crate::markup::lexer::{Lexer, Markup, Token};
use crate::markup::tag::Form;
use crate::markup::text::Reading;
use crate::markup::{html, is_space};

/// White space up to this long is part of a shape.
const INDENT: usize = 256;
/// Tokens that share a table of shapes. Dropping tables keeps memory flat on any input.
const BATCH: usize = 1 << 17;
/// Runs of one name on the scout's stack, which unclosed tags make deeper than the tree.
const RUNS: usize = 4 << 20;
const NEVER: u64 = u64::MAX;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Kind {
    Tag(Form),
    Glue,
    Break,
    Doctype,
}

/// A shape within a batch. Its name is an index into [`Scout::names`].
pub(super) struct Sighted {
    pub shape: Shape,
    pub kind: Kind,
    pub cuts: usize,
    key: (u8, Vec<u8>),
    guess: Option<Guess>,
    /// The shapes that last followed it, the latest first.
    followers: [u32; 2],
}

#[derive(Default)]
pub(super) struct Batch {
    pub shapes: Vec<Sighted>,
    /// Each token's shape and length.
    pub tokens: Vec<(u32, u32)>,
    /// Each cut value's offset in its token, and its length.
    pub values: Vec<(u32, u32)>,
    table: HashTable<(u64, u32)>,
}

pub(super) struct Known {
    pub name: Name,
    pub traits: html::Traits,
    open: u64,
    /// The first offsets in this file where it is closed by its own end tag, and by an ancestor's.
    own_end: u64,
    ancestor_end: u64,
}

pub(super) struct Scout {
    pub lexer: Lexer,
    pub names: Vec<Known>,
    pub batches: VecDeque<Batch>,
    /// Of the next token, in the file.
    pub offset: u64,
    /// The first offset in this file where a tag was too long.
    pub long_tag: u64,
    /// The first offset in this file where tags do not nest.
    mismatch: u64,
    numbers: HashMap<Name, u32>,
    /// Names with evidence to forget when the file ends.
    closed: Vec<u32>,
    stack: Vec<(u32, u64)>,
    key: Vec<u8>,
}

impl Scout {
    pub fn new() -> Scout {
        let (lexer, batches, numbers) = Default::default();
        let mut scout = Scout {
            lexer,
            names: Vec::new(),
            batches,
            offset: 0,
            long_tag: NEVER,
            mismatch: NEVER,
            numbers,
            closed: Vec::new(),
            stack: Vec::new(),
            key: Vec::new(),
        };
        scout.number(Name::default());
        scout
    }

    pub fn start_file(&mut self, name: &[u8]) {
        (self.lexer, self.offset, self.mismatch, self.long_tag) = (Lexer::new(name), 0, NEVER, NEVER);
        self.stack.drain(..).for_each(|(name, _)| self.names[name as usize].open = 0);
        for name in self.closed.drain(..) {
            let known = &mut self.names[name as usize];
            (known.own_end, known.ancestor_end) = (NEVER, NEVER);
        }
    }

    /// Whether, seen from `offset`, a name is closed only ever by an ancestor's end tag.
    #[inline]
    pub fn is_never_closed(&self, name: u32, offset: u64) -> bool {
        let (known, horizon) = (&self.names[name as usize], offset + limits::LOOK_AHEAD as u64);
        known.ancestor_end <= horizon && known.own_end > horizon
    }

    /// Whether, seen from `offset`, the file is not well nested.
    #[inline]
    pub fn is_broken(&self, offset: u64) -> bool {
        self.mismatch <= offset + limits::LOOK_AHEAD as u64
    }

    /// Lexes what it can of `input`, and returns how much that was.
    pub fn advance(&mut self, input: &[u8], complete: bool, longest: usize) -> usize {
        let mut batch = self.batches.pop_back().unwrap_or_default();
        let mut rest = input;
        loop {
            if batch.tokens.len() == BATCH {
                self.batches.push_back(std::mem::take(&mut batch));
            }
            let previous = batch.tokens.last().map_or(0, |&(shape, _)| shape as usize);
            let (shape, length) = match self.guess(previous, rest, longest, &mut batch) {
                Some(guessed) => guessed,
                None => {
                    let Some(token) = self.lexer.next(rest, complete, longest, self.stack.is_empty()) else {
                        break;
                    };
                    if self.lexer.over_limit {
                        self.long_tag = self.long_tag.min(self.offset);
                    }
                    (self.record(&token, &rest[..token.length], &mut batch), token.length)
                }
            };
            batch.tokens.push((shape, length as u32));
            let followers = &mut batch.shapes[previous].followers;
            if followers[0] != shape {
                *followers = [shape, followers[0]];
            }
            let Sighted { kind, shape, .. } = &batch.shapes[shape as usize];
            // Evidence lies at a token's end, because its start moves with the segment size.
            self.offset += length as u64;
            match kind {
                Kind::Tag(Form::Start) => self.open(shape.name),
                Kind::Tag(Form::End) => self.close(shape.name),
                _ => {}
            }
            rest = &rest[length..];
        }
        if complete && !self.stack.is_empty() {
            // Past every token, like any evidence that is not yet seen.
            self.mismatch = self.mismatch.min(self.offset);
        }
        self.batches.push_back(batch);
        input.len() - rest.len()
    }

    /// Markup repeats itself, so the shapes that last followed `previous` are tried before the
    /// lexer is asked. Returns the shape and length of the token that the lexer would give.
    #[inline]
    fn guess(
        &mut self,
        previous: usize,
        input: &[u8],
        longest: usize,
        batch: &mut Batch,
    ) -> Option<(u32, usize)> {
        let html = self.lexer.plain_dialect()?;
        for shape in batch.shapes.get(previous)?.followers {
            let guess = batch.shapes[shape as usize].guess.as_ref().filter(|guess| guess.html == html);
            if let Some(length) = guess.and_then(|guess| guess.try_on(input, longest, &mut batch.values)) {
                self.lexer.skip(length);
                return Some((shape, length));
            }
        }
        None
    }

    #[inline]
    fn open(&mut self, name: u32) {
        let full = self.stack.len() == RUNS;
        match self.stack.last_mut() {
            Some((top, run)) if *top == name => *run += 1,
            _ if full => return,
            _ => self.stack.push((name, 1)),
        }
        self.names[name as usize].open += 1;
    }

    #[inline]
    fn close(&mut self, name: u32) {
        if self.stack.last().is_none_or(|&(top, _)| top != name) {
            self.mismatch = self.mismatch.min(self.offset);
        }
        while self.names[name as usize].open > 0 {
            let Some((top, run)) = self.stack.pop() else { break };
            let known = &mut self.names[top as usize];
            let (evidence, ended) =
                if top == name { (&mut known.own_end, 1) } else { (&mut known.ancestor_end, run) };
            if *evidence == NEVER {
                *evidence = self.offset;
                self.closed.push(top);
            }
            known.open -= ended;
            if top == name {
                self.stack.extend((run > 1).then_some((top, run - 1)));
                break;
            }
        }
    }

    /// Adds a token's values to the batch, and returns its shape.
    #[inline]
    fn record(&mut self, token: &Token, bytes: &[u8], batch: &mut Batch) -> u32 {
        let lead = &bytes[..token.lead];
        let literal = lead.len() <= INDENT && lead.iter().all(|&byte| is_space(byte));
        let kind = match &token.markup {
            Markup::Tag(tag) => Kind::Tag(tag.form),
            Markup::Glue => Kind::Glue,
            Markup::Break => Kind::Break,
            Markup::Doctype => Kind::Doctype,
        };
        let from = if literal { 0 } else { token.lead };
        batch.values.extend((!literal).then_some((0, token.lead as u32)));
        let key = if self.lexer.attributes.is_empty() {
            &bytes[from..]
        } else {
            self.key.clear();
            let mut copied = from;
            for value in self.lexer.attributes.iter().filter_map(|attribute| attribute.value.as_ref()) {
                batch.values.push(((token.lead + value.start) as u32, value.len() as u32));
                self.key.extend_from_slice(&bytes[copied..token.lead + value.start]);
                // No tag holds a NUL outside its values, so the key tells where they were.
                self.key.push(0);
                copied = token.lead + value.end;
            }
            self.key.extend_from_slice(&bytes[copied..]);
            &self.key
        };
        let flags = token.reading as u8
            | u8::from(literal) << 2
            | u8::from(self.lexer.html) << 3
            | u8::from(kind == Kind::Glue) << 4
            | u8::from(kind == Kind::Doctype) << 5;
        let hash = FixedState::with_seed(0).hash_one(key) ^ u64::from(flags);
        let same = |&(other, shape): &(u64, u32)| {
            let known = &batch.shapes[shape as usize].key;
            other == hash && known.0 == flags && known.1 == key
        };
        match batch.table.find(hash, same) {
            Some(&(_, shape)) => shape,
            None => {
                let key = (flags, key.to_vec());
                let shape = self.shape_of(token, bytes, literal);
                batch.table.insert_unique(hash, (hash, batch.shapes.len() as u32), |&(hash, _)| hash);
                let plain = matches!(kind, Kind::Tag(_)) && token.reading == Reading::Text;
                let raw = kind == Kind::Tag(Form::Start)
                    && self.names[shape.name as usize].traits.content.is_some();
                let guess = (plain && !raw).then(|| Guess::new(&shape, self.lexer.html)).flatten();
                batch.shapes.push(Sighted {
                    cuts: shape.cuts().count(),
                    shape,
                    kind,
                    key,
                    guess,
                    followers: [0; 2],
                });
                batch.shapes.len() as u32 - 1
            }
        }
    }

    #[cold]
    fn shape_of(&mut self, token: &Token, bytes: &[u8], literal: bool) -> Shape {
        let (lead, markup) = bytes.split_at(token.lead);
        let mut kept = if literal { lead.to_vec() } else { Vec::new() };
        let lead = if literal { Slot::Literal(0..kept.len() as u32) } else { Slot::Cut(0) };
        let (mut copied, mut attributes) = (0, Vec::new());
        for found in &self.lexer.attributes {
            let name = kept.len() + found.name.start - copied..kept.len() + found.name.end - copied;
            let value = found.value.clone().unwrap_or(found.name.end..found.name.end);
            kept.extend_from_slice(&markup[copied..value.start]);
            copied = value.end;
            let at = kept.len() as u32;
            attributes.push(Attribute {
                name,
                value: if found.value.is_some() { Slot::Cut(at) } else { Slot::Literal(at..at) },
            });
        }
        kept.extend_from_slice(&markup[copied..]);
        let name = match &token.markup {
            Markup::Tag(tag) => {
                let (name, html) = (&markup[tag.name.clone()], self.lexer.html);
                self.number(Name::of_tag(name, html))
            }
            _ => NO_NAME,
        };
        let reading = if token.lead == 0 { Reading::Text } else { token.reading };
        Shape { bytes: kept, reading, lead, name, attributes, attribute_reading: Reading::Attribute }
    }

    fn number(&mut self, name: Name) -> u32 {
        *self.numbers.entry(name).or_insert_with_key(|name| {
            let traits = if name.html { html::traits(&name.bytes) } else { Default::default() };
            self.names.push(Known {
                name: name.clone(),
                traits,
                open: 0,
                own_end: NEVER,
                ancestor_end: NEVER,
            });
            self.names.len() as u32 - 1
        })
    }
}
