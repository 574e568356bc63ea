//! A search without a path, where the holders can be found from a scan's hits.

use crate::query::pattern::{Matcher, Pattern};
use crate::query::scan::{AsciiSet, Need, Place, ValueTest, analyse};

/// Every match overlaps a value that meets this need, and stays near it.
pub(in crate::query) struct Located {
    pub need: Need,
    /// For a regular expression: a match ends before any character that this excludes.
    pub alphabet: Option<AsciiSet>,
}

impl Located {
    /// Words are always found in this way. A regular expression is if the query is `planned`.
    pub(super) fn new(pattern: &Pattern, planned: bool) -> Option<Located> {
        let need = Need::text(Place::Anywhere, ValueTest::Holds(pattern.clone()))?;
        if let Matcher::Words(_) = *pattern.0 {
            return Some(Located { need, alphabet: None });
        }
        let spec = pattern.spec();
        let alphabet = analyse(&spec.sources, spec.ignore_case)?.alphabet;
        let has_terms = matches!(&need, Need::Text(wanted) if wanted.needles.is_some());
        // A match that can run across spaces and lines alike may reach anywhere.
        let stays_near = alphabet.excludes(' ') || alphabet.excludes('\n');
        (planned && has_terms && stays_near).then_some(Located { need, alphabet: Some(alphabet) })
    }
}
