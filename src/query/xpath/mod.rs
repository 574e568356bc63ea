//! The supported part of XPath 1.0: its syntax tree, its parser and its values.

mod lex;
mod parse;
pub(super) mod value;

pub(super) use parse::{Dialect, parse};

use std::sync::Arc;

use hashbrown::HashSet;

use crate::markup::text::to_utf8;

/// Tells the parts of a query apart, for what is remembered about each.
pub(super) type Id = usize;

/// Paths joined by `|`.
#[derive(Clone)]
pub(super) struct Union {
    pub id: Id,
    pub paths: Vec<Path>,
}

#[derive(Clone)]
pub(super) struct Path {
    pub start: Start,
    pub steps: Vec<Step>,
}

#[derive(Clone)]
pub(super) enum Start {
    Root,
    Context,
    /// `(path)[predicate]…`
    Group(Box<Union>, Vec<Expr>),
}

#[derive(Clone)]
pub(super) struct Step {
    pub id: Id,
    pub axis: Axis,
    pub test: Test,
    pub predicates: Vec<Expr>,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Axis {
    Child,
    /// `//` and a child step in one. Positions still count among siblings.
    Descendant,
    DescendantOrSelf,
    Attribute,
    Parent,
}

#[derive(Clone, PartialEq)]
pub(super) enum Test {
    /// Any node, as for `..` and `//`.
    Node,
    Text,
    /// `*`
    Any,
    /// `prefix:*`, with its colon.
    Prefix(String),
    Name(String),
}

impl Test {
    /// Whether an element or attribute with this name passes.
    pub fn accepts(&self, name: &[u8], html: bool) -> bool {
        let same = |found: &[u8], wanted: &str| match html {
            true if found.eq_ignore_ascii_case(wanted.as_bytes()) => true,
            _ => found == wanted.as_bytes() || !wanted.is_ascii() && to_utf8(found) == wanted,
        };
        let colon = || name.iter().position(|&byte| byte == b':');
        match self {
            Test::Node | Test::Any => true,
            Test::Text => false,
            Test::Prefix(prefix) => colon().is_some_and(|colon| same(&name[..=colon], prefix)),
            Test::Name(wanted) => {
                same(name, wanted)
                    || name.len() > wanted.len()
                        && colon().is_some_and(|colon| same(&name[colon + 1..], wanted))
            }
        }
    }

    /// As [`Test::accepts`], for attributes, which namespace declarations are not.
    pub fn accepts_attribute(&self, name: &[u8], html: bool) -> bool {
        self.accepts(name, html) && !is_namespace_declaration(name)
    }
}

pub(super) fn is_namespace_declaration(name: &[u8]) -> bool {
    name == b"xmlns" || name.starts_with(b"xmlns:")
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Comparison {
    Equal,
    Unequal,
    Less,
    LessOrEqual,
    Greater,
    GreaterOrEqual,
}

#[derive(Clone)]
pub(super) enum Expr {
    Nodes(Union),
    Literal(value::Value),
    Position,
    Last,
    Count(Union),
    NormalizeSpace(Box<Expr>),
    Contains(Box<[Expr; 2]>),
    StartsWith(Box<[Expr; 2]>),
    Not(Box<Expr>),
    And(Vec<Expr>),
    Or(Vec<Expr>),
    Compare(Comparison, Box<[Expr; 2]>),
    /// `path = $key`
    Key(Union, Arc<HashSet<String>>),
}

impl Union {
    /// How many levels above its context all its paths start; the most there is if they are absolute.
    pub fn rise(&self) -> usize {
        let rise = |path: &Path| match &path.start {
            Start::Root => usize::MAX,
            Start::Context => path.steps.iter().take_while(|step| step.axis == Axis::Parent).count(),
            Start::Group(inner, _) => inner.rise(),
        };
        self.paths.iter().map(rise).min().unwrap_or(0)
    }

    /// Calls `visit` with every step, those in predicates and groups too.
    pub fn each_step<'a>(&'a self, visit: &mut dyn FnMut(&'a Step)) {
        for path in &self.paths {
            if let Start::Group(inner, predicates) = &path.start {
                inner.each_step(visit);
                predicates.iter().for_each(|predicate| predicate.each_step(visit));
            }
            for step in &path.steps {
                visit(step);
                step.predicates.iter().for_each(|predicate| predicate.each_step(visit));
            }
        }
    }

    /// Whether it gives the same nodes in any context.
    pub fn is_absolute(&self) -> bool {
        self.rise() == usize::MAX
    }
}

impl Expr {
    fn each_step<'a>(&'a self, visit: &mut dyn FnMut(&'a Step)) {
        match self {
            Expr::Nodes(union) | Expr::Count(union) | Expr::Key(union, _) => union.each_step(visit),
            Expr::NormalizeSpace(inner) | Expr::Not(inner) => inner.each_step(visit),
            Expr::Contains(pair) | Expr::StartsWith(pair) | Expr::Compare(_, pair) => {
                pair.iter().for_each(|side| side.each_step(visit))
            }
            Expr::And(all) | Expr::Or(all) => all.iter().for_each(|each| each.each_step(visit)),
            Expr::Literal(_) | Expr::Position | Expr::Last => {}
        }
    }
}
