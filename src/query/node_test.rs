//! Tests of a node's kind and name, which XPath's steps, the tree and the scans all speak of.

use std::fmt;

use crate::markup::text::to_utf8;
use crate::structure::name::Name;

/// What a step asks of a node.
#[derive(Clone)]
pub(crate) enum NodeTest {
    /// `node()`
    Node,
    /// `text()`
    Text,
    /// `comment()`
    Comment,
    /// `processing-instruction()`, with the target if one is given.
    Instruction(Option<String>),
    /// An element with a name or, on their own axes, an attribute or a namespace.
    Name(NameTest),
}

impl NodeTest {
    /// `*`
    pub const ANY_NAME: NodeTest = NodeTest::Name(NameTest::ANY);

    pub fn accepts_text(&self) -> bool {
        matches!(self, NodeTest::Node | NodeTest::Text)
    }
}

/// Tells a query's name tests apart, so that each is worked out once for a segment.
#[derive(Clone, Copy, PartialEq)]
pub(crate) struct NameTestId(pub usize);

#[derive(Clone)]
pub(crate) struct NameTest {
    pub id: NameTestId,
    pub names: Names,
}

/// The names that pass a [`NameTest`].
#[derive(Clone, PartialEq)]
pub(crate) enum Names {
    /// `*`
    Any,
    /// `prefix:*`. The prefix is kept with its colon.
    Prefix(String),
    /// A name as a step writes it: the whole name or its local part, and in HTML in any case.
    Written(String),
    /// Those of which `name()` gives exactly this.
    Whole(String),
    /// Those of which `local-name()` gives exactly this.
    Local(String),
}

impl NameTest {
    /// No other test has its id.
    pub const ANY: NameTest = NameTest { id: NameTestId(0), names: Names::Any };

    /// Whether an element with one of a segment's names passes or, if that is keyed, may pass.
    pub fn may_accept(&self, name: &Name) -> bool {
        match name.json {
            Some(_) => name.is_keyed() || self.accepts_key(&name.bytes),
            None => !name.bytes.is_empty() && self.accepts(&name.bytes, name.html),
        }
    }

    /// Whether a JSON value with this key passes. A colon in a key is no prefix.
    pub fn accepts_key(&self, key: &[u8]) -> bool {
        self.names == Names::Any || self.only_key().is_some_and(|wanted| wanted.as_bytes() == key)
    }

    /// The key that passes, if exactly one does.
    pub fn only_key(&self) -> Option<&str> {
        match &self.names {
            Names::Any | Names::Prefix(_) => None,
            Names::Written(key) | Names::Whole(key) | Names::Local(key) => Some(key),
        }
    }

    /// Whether a tag with this name passes.
    pub fn accepts(&self, name: &[u8], html: bool) -> bool {
        let exactly = |found: &[u8], wanted: &str| {
            found == wanted.as_bytes() || !wanted.is_ascii() && to_utf8(found) == wanted
        };
        let same = |found: &[u8], wanted: &str| {
            exactly(found, wanted) || html && found.eq_ignore_ascii_case(wanted.as_bytes())
        };
        match &self.names {
            Names::Any => true,
            Names::Prefix(prefix) => same(split_name(name).0, prefix),
            Names::Written(wanted) => {
                same(name, wanted) || name.len() > wanted.len() && same(split_name(name).1, wanted)
            }
            Names::Whole(wanted) => exactly(name, wanted),
            Names::Local(wanted) => exactly(split_name(name).1, wanted),
        }
    }

    /// As [`NameTest::accepts`], for attributes, which namespace declarations are not.
    pub fn accepts_attribute(&self, name: &[u8], html: bool) -> bool {
        self.accepts(name, html) && !is_namespace_declaration(name)
    }
}

impl fmt::Display for NameTest {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        match &self.names {
            Names::Any => out.write_str("*"),
            Names::Prefix(prefix) => write!(out, "{prefix}*"),
            Names::Written(name) | Names::Whole(name) => out.write_str(name),
            Names::Local(name) => write!(out, "*:{name}"),
        }
    }
}

/// A name's prefix with its colon, which may be empty, and its local part.
pub(crate) fn split_name(name: &[u8]) -> (&[u8], &[u8]) {
    name.split_at(name.iter().position(|&byte| byte == b':').map_or(0, |colon| colon + 1))
}

pub(crate) fn is_namespace_declaration(name: &[u8]) -> bool {
    name == b"xmlns" || name.starts_with(b"xmlns:")
}
