//! The tests that a scan can put to a text.

use std::fmt::{self, Display, Formatter};
use std::ops::RangeInclusive;
use std::sync::Arc;

use hashbrown::HashSet;

use crate::query::pattern::{Matcher, Pattern};
use crate::query::value::{Comparison, parse_number};

/// A test of a node's whole text.
#[derive(Clone)]
pub(in crate::query) enum ValueTest {
    Equals(String),
    AnyOf(Arc<HashSet<String>>),
    /// It spells a number in this range, however it does: `7`, ` 07.0` or `+0.7e1`.
    Number(RangeInclusive<f64>),
    /// It is before or after this text, by code point.
    Ordered(Comparison, String),
    Contains(String),
    StartsWith(String),
    EndsWith(String),
    /// It holds a match of some words or of a regular expression.
    Holds(Pattern),
    /// Any other function of the text, about which nothing more is known.
    Formula {
        written: String,
        passes: Arc<dyn Fn(&str) -> bool + Send + Sync>,
    },
}

impl ValueTest {
    pub fn passes(&self, text: &str) -> bool {
        match self {
            ValueTest::Equals(wanted) => text == wanted,
            ValueTest::AnyOf(wanted) => wanted.contains(text),
            ValueTest::Number(range) => range.contains(&parse_number(text)),
            ValueTest::Ordered(comparison, other) => comparison.of_code_points(text, other),
            ValueTest::Contains(part) => text.contains(part),
            ValueTest::StartsWith(part) => text.starts_with(part),
            ValueTest::EndsWith(part) => text.ends_with(part),
            ValueTest::Holds(pattern) => pattern.0.find(text, &[]).is_some(),
            ValueTest::Formula { passes, .. } => passes(text),
        }
    }
}

impl Display for ValueTest {
    fn fmt(&self, out: &mut Formatter) -> fmt::Result {
        match self {
            ValueTest::Equals(text) => write!(out, "is {text:?}"),
            ValueTest::AnyOf(texts) => write!(out, "is one of {} keys", texts.len()),
            ValueTest::Number(range) => match (*range.start(), *range.end()) {
                (least, f64::INFINITY) => write!(out, "is a number from {least:?} up"),
                (f64::NEG_INFINITY, greatest) => write!(out, "is a number up to {greatest:?}"),
                (only, _) => write!(out, "is the number {only}"),
            },
            ValueTest::Ordered(comparison, text) => write!(out, "is {} {text:?}", comparison.symbol()),
            ValueTest::Contains(part) => write!(out, "contains {part:?}"),
            ValueTest::StartsWith(part) => write!(out, "starts with {part:?}"),
            ValueTest::EndsWith(part) => write!(out, "ends with {part:?}"),
            ValueTest::Holds(pattern) => match &*pattern.0 {
                Matcher::Words(_) => out.write_str("holds the words"),
                Matcher::Regex(_) => out.write_str("matches the regular expression"),
            },
            ValueTest::Formula { written, .. } => write!(out, "passes {written}"),
        }
    }
}
