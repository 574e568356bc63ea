//! What a query implies of the values near its results, as plain data.

use std::fmt::{self, Display, Formatter};
use std::sync::Arc;

use super::terms;
use super::test::ValueTest;
use crate::model::needles::Needles;
use crate::query::node_test::NameTest;
use crate::query::pattern::Pattern;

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
    /// Words, or parts of words, that a text which passes must hold.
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

impl Need {
    /// `None` if the empty string passes the test.
    pub fn text(place: Place, test: ValueTest) -> Option<Need> {
        if test.passes("") {
            return None;
        }
        let needles = terms::needles(&test);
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

impl Wanted {
    pub fn is_search_for(&self, pattern: &Pattern) -> bool {
        matches!(&self.test, ValueTest::Holds(own) if Arc::ptr_eq(&own.0, &pattern.0))
    }

    /// Whether it is a search for words, which must start and end where words do.
    pub fn is_of_whole_words(&self) -> bool {
        matches!(&self.test, ValueTest::Holds(pattern) if pattern.0.words().is_some())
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
