//! The entities that are in force at some place in a document.

use std::collections::BTreeMap;
use std::sync::Arc;

/// General entities: names with their replacement text.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Entities {
    /// Those that the document declares itself. They come first.
    pub own: BTreeMap<Vec<u8>, String>,
    /// Those of a DTD that was given for a query.
    pub outer: Option<Arc<Entities>>,
}

impl Entities {
    pub fn get(&self, name: &[u8]) -> Option<&str> {
        self.own.get(name).map(String::as_str).or_else(|| self.outer.as_ref()?.get(name))
    }

    pub fn is_empty(&self) -> bool {
        self.own.is_empty() && self.outer.is_none()
    }

    /// Whether some entity may stand for nothing.
    pub fn may_vanish(&self) -> bool {
        self.outer.is_some() || self.own.values().any(String::is_empty)
    }
}
