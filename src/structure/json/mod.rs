//! The syntax of JSON. Each value is an element, named by its key.
//!
//! Punctuation, white space and the keys that are names make up the shapes. A scalar's text is the
//! lead of the event that closes it, so each scalar takes one event.

mod keys;

use std::hash::BuildHasher;
use std::ops::Range;

use foldhash::fast::FixedState;
use hashbrown::HashTable;

use super::builder::{Builder, Event, Memo};
use super::name::Name;
use super::shape::{Attribute, Shape, Slot};
use super::syntax::{Pause, Syntax, Unparsed};
use super::template::Role;
use crate::json::lexer::{JsonLexer, JsonMarkup, JsonToken};
use crate::json::{ITEM, JsonType, escape};
use crate::markup::text::{Reading, to_utf8};
use keys::{KeyChooser, Parent};

/// The table of shapes is emptied at this many bytes, which keeps memory flat on any input.
const TABLE: usize = 16 << 20;
/// What a shape takes in the table, beside its bytes.
const SHAPE_COST: usize = 256;

/// What tells shapes of the same bytes apart.
#[derive(Clone, Copy, PartialEq)]
struct ValueTraits {
    lead: Option<Reading>,
    role: Role,
    kind: Option<JsonType>,
    /// Where its key was cut out.
    keyed_at: Option<usize>,
}

/// A shape that has been seen.
struct KnownShape {
    hash: u64,
    traits: ValueTraits,
    shape: Shape,
    name: Name,
    /// What its value is to the keys inside it.
    as_parent: Parent,
    memo: Option<Memo>,
}

pub(super) struct Json {
    lexer: JsonLexer,
    keys: KeyChooser,
    table: HashTable<KnownShape>,
    table_bytes: usize,
    /// The builder has room for the next event. It is asked once, however often the lexer waits.
    has_room: bool,
    /// One for each open value.
    parents: Vec<Parent>,
    /// A token's markup without its key.
    keyless: Vec<u8>,
}

impl Syntax for Json {
    fn start_file(&mut self, _name: &[u8], _head: &[u8]) {
        self.lexer = JsonLexer::new();
        self.parents.clear();
    }

    fn read(&mut self, input: Unparsed, builder: &mut Builder) -> Pause {
        // Keys change in the course of a long input, so a new segment may choose them afresh.
        if self.keys.is_full() && builder.parsed.events.is_empty() {
            self.keys = KeyChooser::default();
            self.forget_shapes();
        }
        let mut text = input.text;
        let pause = loop {
            if !text.is_empty() && !self.has_room {
                if builder.is_full() {
                    break Pause::Full;
                }
                self.has_room = true;
            }
            let Some(token) = self.lexer.next(text, input.complete, input.longest) else {
                break Pause::Waiting(text.len());
            };
            self.push(&token, &text[..token.length], builder);
            self.has_room = false;
            text = &text[token.length..];
        };
        builder.too_deep = self.lexer.too_deep;
        builder.tag_too_long = self.lexer.key_too_long;
        pause
    }
}

impl Json {
    pub fn new() -> Json {
        Json {
            lexer: JsonLexer::new(),
            keys: KeyChooser::default(),
            table: HashTable::new(),
            table_bytes: 0,
            has_room: false,
            parents: Vec::new(),
            keyless: Vec::new(),
        }
    }

    fn forget_shapes(&mut self) {
        self.table.clear();
        self.table_bytes = 0;
    }

    #[inline]
    fn push(&mut self, token: &JsonToken, bytes: &[u8], builder: &mut Builder) {
        let (role, kind, key) = match &token.markup {
            JsonMarkup::Glue => (Role::Glue, None, None),
            JsonMarkup::Close => (Role::Close, None, None),
            JsonMarkup::Value(JsonType::Null, key) => (Role::Empty, Some(JsonType::Null), key.clone()),
            JsonMarkup::Value(kind, key) => (Role::Open, Some(*kind), key.clone()),
        };
        let mut traits = ValueTraits { lead: None, role, kind, keyed_at: None };
        if token.lead > 0 {
            traits.lead = Some(if token.hidden { Reading::Hidden } else { Reading::Json });
            builder.push_value(0, token.lead as u32);
        }
        self.parents.truncate(self.parents.len() - token.closes);
        let markup = &bytes[token.lead..];
        let known = match self.table.find_mut(hash(markup), |known| known.is(markup, traits)) {
            Some(known) => known,
            None => {
                if self.table_bytes > TABLE {
                    self.forget_shapes();
                }
                let parent = self.parents.last().copied().unwrap_or_default();
                let in_record = self.parents.len() <= 2 && parent == Parent::named(ITEM);
                let mut markup = markup;
                let mut name = key.clone().map(|key| &bytes[key]);
                if let Some(key) = key
                    && !self.keys.admit(&bytes[key.clone()], parent, in_record)
                {
                    builder.push_value(key.start as u32, key.len() as u32);
                    traits.keyed_at = Some(key.start - token.lead);
                    markup = without(
                        &bytes[token.lead..],
                        key.start - token.lead..key.end - token.lead,
                        &mut self.keyless,
                    );
                    name = None;
                }
                let entry =
                    self.table.entry(hash(markup), |known| known.is(markup, traits), |known| known.hash);
                let new = || {
                    self.table_bytes += markup.len() + SHAPE_COST;
                    KnownShape::new(markup, traits, name)
                };
                entry.or_insert_with(new).into_mut()
            }
        };
        if role == Role::Open {
            self.parents.push(known.as_parent);
        }
        if kind == Some(JsonType::Object) {
            self.keys.start_object(known.as_parent);
        }
        let event = Event {
            shape: &known.shape,
            name: &known.name,
            closes: token.closes,
            role,
            length: token.length,
        };
        builder.push(event, &mut known.memo);
    }
}

#[inline]
fn hash(markup: &[u8]) -> u64 {
    FixedState::with_seed(0).hash_one(markup)
}

fn without<'a>(bytes: &[u8], part: Range<usize>, buffer: &'a mut Vec<u8>) -> &'a [u8] {
    buffer.clear();
    buffer.extend_from_slice(&bytes[..part.start]);
    buffer.extend_from_slice(&bytes[part.end..]);
    buffer
}

impl KnownShape {
    #[inline]
    fn is(&self, markup: &[u8], traits: ValueTraits) -> bool {
        self.traits == traits && self.shape.bytes == markup
    }

    /// `key` is the one that stands in the markup, if any.
    #[cold]
    fn new(markup: &[u8], traits: ValueTraits, key: Option<&[u8]>) -> KnownShape {
        let mut shape = Shape::unmarked(traits.lead.unwrap_or(Reading::Text), traits.lead.is_some());
        shape.bytes = markup.to_vec();
        if let Some(at) = traits.keyed_at {
            shape.attributes.push(Attribute { name: at..at, value: Slot::Cut(at as u32) });
            shape.attribute_reading = Reading::Key;
        }
        let name = match traits.kind {
            None => Name::default(),
            Some(kind) if traits.keyed_at.is_some() => Name::keyed(kind),
            Some(kind) => {
                let mut decoded = String::new();
                escape::decode(&to_utf8(key.unwrap_or(ITEM)), &mut decoded);
                Name::of_key(decoded.into_bytes(), kind)
            }
        };
        KnownShape {
            hash: hash(markup),
            traits,
            shape,
            as_parent: Parent::named(&name.bytes),
            name,
            memo: None,
        }
    }
}
