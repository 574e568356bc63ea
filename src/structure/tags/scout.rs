//! Runs the lexer ahead of the tree builder, and notes how each name gets closed.
//!
//! Tokens wait in batches until the look-ahead beyond them has been seen, so every byte is
//! lexed once and a repair depends on neither the segment size nor the size of reads.

use std::collections::VecDeque;

use hashbrown::HashMap;

use super::batch::{BatchCursor, ScoutedName, Sighted, TokenBatch, TokenKind};
use crate::limits;
use crate::markup::html;
use crate::markup::lexer::{Dialect, Lexer, OpenElements};
use crate::markup::tag::TagForm;
use crate::structure::name::Name;

/// Tokens that share a table of shapes. Dropping tables keeps memory flat on any input.
const BATCH: usize = 1 << 17;
/// Runs of one name on the scout's stack, which unclosed tags make deeper than the tree.
const RUNS: usize = 4 << 20;
const NEVER: u64 = u64::MAX;

pub(super) struct KnownName {
    pub name: Name,
    pub traits: html::Traits,
    /// SGML's rule for names that are never closed applies to it.
    may_be_brief: bool,
    open: usize,
    /// The first offsets in this file where it is closed by its own end tag, and by an ancestor's.
    own_end: u64,
    ancestor_end: u64,
}

/// A token that waits in a batch.
pub(super) struct Waiting<'a> {
    pub sighted: &'a Sighted,
    pub lead: usize,
    pub length: usize,
}

pub(super) struct Scout {
    lexer: Lexer,
    pub names: Vec<KnownName>,
    pub batches: VecDeque<TokenBatch>,
    /// Of the next token, in the file.
    pub offset: u64,
    /// The first offset in this file where a tag was too long.
    pub long_tag: u64,
    /// The first offset in this file where tags do not nest.
    mismatch: u64,
    /// Some token of this file was lexed by other rules than XML's.
    left_xml: bool,
    /// An embedded document's names are apart from its wrapper's, and are no evidence about them.
    numbers: HashMap<(Name, bool), ScoutedName>,
    /// Names with evidence to forget when the file ends.
    closed: Vec<ScoutedName>,
    /// The open elements, as runs of one name, and how many they are.
    stack: Vec<(ScoutedName, usize)>,
    depth: usize,
}

struct OpenTags<'a> {
    names: &'a [KnownName],
    stack: &'a [(ScoutedName, usize)],
    depth: usize,
}

impl OpenElements for OpenTags<'_> {
    fn depth(&self) -> usize {
        self.depth
    }

    fn names(&self) -> Box<dyn Iterator<Item = &[u8]> + '_> {
        let run = |&(name, run): &(ScoutedName, usize)| {
            std::iter::repeat_n(&self.names[name.index()].name.bytes[..], run)
        };
        Box::new(self.stack.iter().rev().flat_map(run))
    }
}

impl Scout {
    pub fn new() -> Scout {
        let mut scout = Scout {
            lexer: Lexer::new(&[], &[]),
            names: Vec::new(),
            batches: VecDeque::new(),
            offset: 0,
            long_tag: NEVER,
            mismatch: NEVER,
            left_xml: false,
            numbers: HashMap::new(),
            closed: Vec::new(),
            stack: Vec::new(),
            depth: 0,
        };
        number(&mut scout.numbers, &mut scout.names, &[], Dialect::Plain);
        scout
    }

    pub fn start_file(&mut self, name: &[u8], head: &[u8]) {
        self.lexer = Lexer::new(name, head);
        self.offset = 0;
        self.close_all();
        self.mismatch = NEVER;
        self.left_xml = false;
        self.long_tag = NEVER;
        for name in self.closed.drain(..) {
            let known = &mut self.names[name.index()];
            known.own_end = NEVER;
            known.ancestor_end = NEVER;
        }
    }

    /// Whether, seen from `offset`, a name is SGML's and is closed only ever by an ancestor's end tag.
    #[inline]
    pub fn is_never_closed(&self, name: ScoutedName, offset: u64) -> bool {
        let known = &self.names[name.index()];
        let reach = offset + limits::LOOK_AHEAD as u64;
        known.ancestor_end <= reach && known.own_end > reach && known.may_be_brief
    }

    /// Whether, seen from `offset`, the file is not well nested.
    #[inline]
    pub fn is_broken(&self, offset: u64) -> bool {
        self.mismatch <= offset + limits::LOOK_AHEAD as u64
    }

    /// Whether all that it has seen of the file is well-formed, as far as the tree goes.
    pub fn is_tidy(&self) -> bool {
        !self.left_xml && self.mismatch == NEVER
    }

    /// The waiting tokens, from a place in the first batch on.
    pub fn tokens_from(&self, first: BatchCursor) -> impl Iterator<Item = Waiting<'_>> {
        let places = [first].into_iter().chain(std::iter::repeat(BatchCursor::default()));
        self.batches.iter().zip(places).flat_map(|(batch, place)| {
            let mut values = &batch.values[place.value..];
            batch.tokens[place.token..].iter().map(move |&(shape, length)| {
                let sighted = &batch.shapes[shape as usize];
                let lead = sighted.lead(values);
                values = &values[sighted.cuts..];
                Waiting { sighted, lead, length: length as usize }
            })
        })
    }

    /// Lexes what it can of `input`.
    pub fn advance(&mut self, mut input: &[u8], complete: bool, longest: usize) {
        let mut batch = self.batches.pop_back().unwrap_or_default();
        loop {
            if batch.tokens.len() == BATCH {
                self.batches.push_back(std::mem::take(&mut batch));
            }
            let ordinary = self.lexer.ordinary(input, self.depth == 0);
            let guessed = ordinary.and_then(|(dialect, clear)| batch.guess(clear, dialect, longest));
            let (shape, length) = if let Some((shape, length)) = guessed {
                self.lexer.skip(length);
                (shape, length)
            } else if let Some(lexed) = self.lex(input, complete, longest, &mut batch) {
                lexed
            } else {
                break;
            };
            let sighted = batch.push(shape, length);
            // Evidence lies at a token's end, because its start moves with the segment size.
            self.offset += length as u64;
            match sighted.kind {
                TokenKind::Tag(TagForm::Start) => self.open(sighted.name),
                TokenKind::Tag(TagForm::End) => self.close(sighted.name),
                TokenKind::Record => self.close_all(),
                _ => {}
            }
            input = &input[length..];
        }
        if complete {
            self.close_all();
        }
        self.batches.push_back(batch);
    }

    /// Adds the values of the next token to the batch, and returns its shape and length.
    fn lex(
        &mut self,
        input: &[u8],
        complete: bool,
        longest: usize,
        batch: &mut TokenBatch,
    ) -> Option<(u32, usize)> {
        let open = OpenTags { names: &self.names, stack: &self.stack, depth: self.depth };
        let token = self.lexer.next(input, complete, longest, &open)?;
        if self.lexer.is_over_limit() {
            self.long_tag = self.long_tag.min(self.offset);
        }
        self.left_xml |= !self.lexer.is_in_xml();
        let dialect = self.lexer.dialect();
        let number = |name: &[u8]| number(&mut self.numbers, &mut self.names, name, dialect);
        Some((batch.record(&token, &input[..token.length], &self.lexer, number), token.length))
    }

    #[inline]
    fn open(&mut self, name: ScoutedName) {
        let full = self.stack.len() == RUNS;
        match self.stack.last_mut() {
            Some((top, run)) if *top == name => *run += 1,
            _ if full => return,
            _ => self.stack.push((name, 1)),
        }
        self.names[name.index()].open += 1;
        self.depth += 1;
    }

    #[inline]
    fn close(&mut self, name: ScoutedName) {
        let matched = self.stack.last().is_some_and(|&(top, _)| top == name);
        if !matched {
            self.mismatch = self.mismatch.min(self.offset);
        }
        while self.names[name.index()].open > 0 {
            let Some((top, run)) = self.stack.pop() else { break };
            let known = &mut self.names[top.index()];
            let evidence = if top == name { &mut known.own_end } else { &mut known.ancestor_end };
            let ended = if top == name { 1 } else { run };
            if *evidence == NEVER {
                *evidence = self.offset;
                self.closed.push(top);
            }
            known.open -= ended;
            self.depth -= ended;
            if top == name {
                if run > 1 {
                    self.stack.push((top, run - 1));
                }
                break;
            }
        }
        self.lexer.take_end(self.depth, matched);
    }

    /// The end of a file or of a crawl's record shows that tags do not nest, but not which is at fault.
    fn close_all(&mut self) {
        for (name, _) in self.stack.drain(..) {
            self.names[name.index()].open = 0;
            self.mismatch = self.mismatch.min(self.offset);
        }
        self.depth = 0;
    }
}

fn number(
    numbers: &mut HashMap<(Name, bool), ScoutedName>,
    names: &mut Vec<KnownName>,
    spelt: &[u8],
    dialect: Dialect,
) -> ScoutedName {
    let key = (Name::of_tag(spelt, dialect.is_page()), dialect == Dialect::Plain);
    *numbers.entry(key).or_insert_with_key(|(name, plain)| {
        let traits = if name.html { html::traits(&name.bytes) } else { html::Traits::default() };
        names.push(KnownName {
            name: name.clone(),
            traits,
            may_be_brief: *plain,
            open: 0,
            own_end: NEVER,
            ancestor_end: NEVER,
        });
        ScoutedName(names.len() as u32 - 1)
    })
}
