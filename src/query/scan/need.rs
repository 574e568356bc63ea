//! What a query implies of the values near its results, as plain data.

use std::fmt::{self, Display, Formatter};
use std::ops::RangeInclusive;
use std::sync::Arc;

use hashbrown::HashSet;

use crate::model::needles::Needles;
use crate::query::node_test::NameTest;
use crate::query::pattern::{Matcher, Pattern};
use crate::query::value::{Comparison, parse_number};

/// Something that is true of a node or of one below it, wherever there is a result.
///
/// It may be true elsewhere too. So a scan may give too many hits, but never too few.
pub(in crate::query) enum Need {
    Text(Box<Wanted>),
    All(Vec<Need>),
    Any(Vec<Need>),
}

/// Some node at a place has text that passes a test. The empty string never passes, since an empty
/// node has no value to be found by.
pub(in crate::query) struct Wanted {
    pub place: Place,
    pub test: ValueTest,
    /// For [`ValueTest::Equals`] and [`ValueTest::AnyOf`]: words that a text which passes must hold.
    pub needles: Option<Needles>,
}

#[derive(Clone)]
pub(in crate::query) enum Place {
    /// An element's text is one value only if it is a leaf. Otherwise only words can be looked for.
    Element(NameTest),
    Attribute {
        owner: NameTest,
        name: NameTest,
    },
    /// Any element or attribute. Only with [`ValueTest::Holds`].
    Anywhere,
}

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

impl Need {
    /// `None` if the empty string passes the test.
    pub fn text(place: Place, test: ValueTest) -> Option<Need> {
        if test.passes("") {
            return None;
        }
        let needles = match &test {
            ValueTest::Equals(text) => Needles::new([text.as_str()].into_iter(), false),
            ValueTest::AnyOf(texts) => Needles::new(texts.iter().map(String::as_str), false),
            _ => None,
        };
        Some(Need::Text(Box::new(Wanted { place, test, needles })))
    }

    /// `None` if there are no needs.
    pub fn all(needs: impl IntoIterator<Item = Need>) -> Option<Need> {
        let mut needs = Vec::from_iter(needs);
        if needs.len() > 1 { Some(Need::All(needs)) } else { needs.pop() }
    }

    /// `None` if one of the alternatives needs nothing.
    pub fn any(alternatives: impl IntoIterator<Item = Option<Need>>) -> Option<Need> {
        let mut needs = alternatives.into_iter().collect::<Option<Vec<Need>>>()?;
        if needs.len() > 1 { Some(Need::Any(needs)) } else { needs.pop() }
    }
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

impl Display for Need {
    fn fmt(&self, out: &mut Formatter) -> fmt::Result {
        let listed = |needs: &[Need], between: &str| {
            needs.iter().map(|need| format!("({need})")).collect::<Vec<_>>().join(between)
        };
        match self {
            Need::Text(wanted) => write!(out, "{} {}", wanted.place, wanted.test),
            Need::All(needs) => out.write_str(&listed(needs, " and ")),
            Need::Any(needs) => out.write_str(&listed(needs, " or ")),
        }
    }
}

impl Display for Place {
    fn fmt(&self, out: &mut Formatter) -> fmt::Result {
        match self {
            Place::Element(name) => name.fmt(out),
            Place::Attribute { owner, name } => write!(out, "{owner}/@{name}"),
            Place::Anywhere => out.write_str("any text"),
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
