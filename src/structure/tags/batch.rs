//! Tokens that wait for their look-ahead, stored as shapes and values.

use std::hash::BuildHasher;

use foldhash::fast::FixedState;
use hashbrown::HashTable;

use super::guess::Guess;
use crate::markup::is_space;
use crate::markup::lexer::{Dialect, Lexer, Markup, Token};
use crate::markup::tag::TagForm;
use crate::markup::text::Reading;
use crate::structure::ids::NameId;
use crate::structure::parsed::Span;
use crate::structure::shape::{Attribute, Shape, Slot};

/// White space up to this long is part of a shape.
const INDENT: usize = 256;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum TokenKind {
    Tag(TagForm),
    Glue,
    Break,
    Doctype,
    Record,
}

/// A name as the scout numbers it, over the whole input. A segment numbers its names anew.
#[derive(Clone, Copy, Default, PartialEq)]
pub(super) struct ScoutedName(pub u32);

impl ScoutedName {
    #[inline]
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// A shape within a batch.
pub(super) struct Sighted {
    /// It has no name yet: the builder gives it the segment's number for `name`.
    pub shape: Shape,
    pub name: ScoutedName,
    pub kind: TokenKind,
    pub cuts: usize,
    traits: TagTraits,
    key: Vec<u8>,
    guess: Option<Guess>,
    /// The shapes that last followed it, the latest first.
    followers: [u32; 2],
}

impl Sighted {
    /// The length of the lead of a token that has this shape, and `values` first.
    pub fn lead(&self, values: &[Span]) -> usize {
        if self.shape.lead.is_cut() { values[0].length as usize } else { self.shape.lead.range().len() }
    }
}

/// What tells shapes of the same bytes apart.
#[derive(Clone, Copy, PartialEq)]
struct TagTraits {
    reading: Reading,
    literal: bool,
    dialect: Dialect,
    kind: TokenKind,
}

/// A token in a batch, and its first value.
#[derive(Clone, Copy, Default)]
pub(super) struct BatchCursor {
    pub token: usize,
    pub value: usize,
}

#[derive(Default)]
pub(super) struct TokenBatch {
    pub shapes: Vec<Sighted>,
    /// Each token's shape and length.
    pub tokens: Vec<(u32, u32)>,
    /// Where each cut value lies in its token.
    pub values: Vec<Span>,
    table: HashTable<(u64, u32)>,
    key: Vec<u8>,
}

impl TokenBatch {
    #[inline]
    fn previous(&self) -> usize {
        self.tokens.last().map_or(0, |&(shape, _)| shape as usize)
    }

    /// Markup repeats itself, so the shapes that last followed the latest are tried before the lexer
    /// is asked. Adds the values of the token that the lexer would give, and returns its shape and length.
    #[inline]
    pub fn guess(&mut self, input: &[u8], dialect: Dialect, longest: usize) -> Option<(u32, usize)> {
        for shape in self.shapes.get(self.previous())?.followers {
            let sighted = &self.shapes[shape as usize];
            if sighted.traits.dialect == dialect
                && let Some(guess) = &sighted.guess
                && let Some(length) = guess.try_on(input, longest, &mut self.values)
            {
                return Some((shape, length));
            }
        }
        None
    }

    /// Adds a token, after its values.
    #[inline]
    pub fn push(&mut self, shape: u32, length: usize) -> &Sighted {
        let previous = self.previous();
        let followers = &mut self.shapes[previous].followers;
        if followers[0] != shape {
            *followers = [shape, followers[0]];
        }
        self.tokens.push((shape, length as u32));
        &self.shapes[shape as usize]
    }

    /// Adds the values of the lexer's latest token, and returns its shape. `number` numbers a tag's name.
    #[inline]
    pub fn record(
        &mut self,
        token: &Token,
        bytes: &[u8],
        lexer: &Lexer,
        number: impl FnOnce(&[u8]) -> ScoutedName,
    ) -> u32 {
        let lead = &bytes[..token.lead];
        let literal = lead.len() <= INDENT && lead.iter().all(|&byte| is_space(byte));
        let kind = match &token.markup {
            Markup::Tag(tag) => TokenKind::Tag(tag.form),
            Markup::Glue => TokenKind::Glue,
            Markup::Break => TokenKind::Break,
            Markup::Doctype => TokenKind::Doctype,
            Markup::Record => TokenKind::Record,
        };
        let from = if literal { 0 } else { token.lead };
        if !literal {
            self.values.push(Span::new(0, token.lead));
        }
        let key = if lexer.attributes().is_empty() {
            &bytes[from..]
        } else {
            self.key.clear();
            let mut copied = from;
            for value in lexer.attributes().iter().filter_map(|attribute| attribute.value.as_ref()) {
                self.values.push(Span::new(token.lead + value.start, value.len()));
                self.key.extend_from_slice(&bytes[copied..token.lead + value.start]);
                // No tag holds a NUL outside its values, so the key tells where they were.
                self.key.push(0);
                copied = token.lead + value.end;
            }
            self.key.extend_from_slice(&bytes[copied..]);
            &self.key
        };
        let traits = TagTraits { reading: token.reading, literal, dialect: lexer.dialect(), kind };
        let hash = FixedState::with_seed(0).hash_one(key);
        let same = |&(other, shape): &(u64, u32)| {
            let known = &self.shapes[shape as usize];
            other == hash && known.traits == traits && known.key == key
        };
        if let Some(&(_, shape)) = self.table.find(hash, same) {
            return shape;
        }
        let shape = shape_of(token, bytes, literal, lexer);
        let mut name = ScoutedName::default();
        let mut guess = None;
        if let Markup::Tag(tag) = &token.markup {
            let spelt = &bytes[token.lead..][tag.name.clone()];
            name = number(spelt);
            if token.reading == traits.dialect.text()
                && (tag.form == TagForm::End || lexer.is_ordinary(spelt))
            {
                guess = Guess::new(&shape);
            }
        }
        let next = self.shapes.len() as u32;
        let cuts = shape.cuts().count();
        self.shapes.push(Sighted {
            shape,
            name,
            kind,
            cuts,
            traits,
            key: key.to_vec(),
            guess,
            followers: [0; 2],
        });
        self.table.insert_unique(hash, (hash, next), |&(hash, _)| hash);
        next
    }
}

#[cold]
fn shape_of(token: &Token, bytes: &[u8], literal: bool, lexer: &Lexer) -> Shape {
    let (lead, markup) = bytes.split_at(token.lead);
    let mut kept = if literal { lead.to_vec() } else { Vec::new() };
    let lead = if literal { Slot::Literal(0..kept.len() as u32) } else { Slot::Cut(0) };
    let mut copied = 0;
    let mut attributes = Vec::new();
    for found in lexer.attributes() {
        let name = kept.len() + found.name.start - copied..kept.len() + found.name.end - copied;
        let value = found.value.clone().unwrap_or(found.name.end..found.name.end);
        kept.extend_from_slice(&markup[copied..value.start]);
        copied = value.end;
        let at = kept.len() as u32;
        let value = if found.value.is_some() { Slot::Cut(at) } else { Slot::Literal(at..at) };
        attributes.push(Attribute { name, value });
    }
    kept.extend_from_slice(&markup[copied..]);
    let reading = if token.lead == 0 { Reading::Text } else { token.reading };
    let attribute_reading =
        if attributes.is_empty() { Reading::Attribute } else { lexer.dialect().attributes() };
    Shape { bytes: kept, reading, lead, name: NameId::NONE, attributes, attribute_reading }
}
