//! What a query may ask the catalogue. A clue is something that is true of a segment.

use std::ops::RangeInclusive;
use std::sync::Arc;

use super::summary::Family;

/// Some of the elements or attributes of one local name.
#[derive(Clone)]
pub(crate) struct Nodes {
    /// With or without a prefix, and in any case.
    pub name: String,
    /// Whether the parent's name matters, which is not known of a rare key.
    pub by_parent: bool,
    /// It must accept no family with another local name.
    pub accepts: Arc<dyn Fn(&Family) -> bool + Send + Sync>,
}

/// What a node's whole text must be.
#[derive(Clone)]
pub(crate) enum WantedValue {
    /// This text, give or take white space.
    Text(String),
    /// A number in this range.
    Number(RangeInclusive<f64>),
    /// A text that sorts at or after this one; at or before it.
    From(String),
    UpTo(String),
}

type AcceptsName = dyn Fn(&[u8]) -> bool + Send + Sync;

#[derive(Clone)]
pub(crate) enum Clue {
    /// One of these nodes starts in the segment, or is open at its start.
    Exists(Nodes),
    /// One of these elements is open at the segment's start or end, and the clue would be true
    /// if all the segments that it runs across were one.
    Across(Nodes, Box<Clue>),
    /// One of these nodes lies wholly in the segment, and has one of these values.
    Value(Nodes, Vec<WantedValue>),
    /// One of these nodes lies wholly in the segment, and holds all the words of one of these phrases.
    Holds(Nodes, Vec<String>),
    /// The segment has all the words of one of these phrases, each whole or in part, in any nodes.
    Words(Vec<String>),
    /// It has a word of a match of one of these phrases, which may run over its edges.
    PartOfPhrase(Vec<String>),
    /// An element that starts in it is open at its end.
    LeavesOpen,
    /// It has part of a file whose name this accepts.
    File(Arc<AcceptsName>),
    All(Vec<Clue>),
    Any(Vec<Clue>),
}
