//! Tests of names, as the catalogue takes them.

use std::sync::Arc;

use super::node_test::{NameTest, Names};
use crate::catalogue::clue::Nodes;
use crate::catalogue::summary::{Family, NameSpelling, NameSyntax};

impl NameTest {
    /// Rare keys never pass: the catalogue looks their names up by itself.
    pub fn accepts_spelling(&self, spelling: &NameSpelling) -> bool {
        match spelling.syntax {
            NameSyntax::Json => self.accepts_key(&spelling.bytes),
            NameSyntax::RareKey => false,
            syntax => self.accepts(&spelling.bytes, syntax == NameSyntax::Html),
        }
    }

    /// The elements that pass, under a parent that passes `parent` if that is given. `None` for a
    /// test of many names, since the catalogue is laid out by name.
    pub fn elements(&self, parent: Option<&NameTest>) -> Option<Nodes> {
        self.families(false, parent)
    }

    /// As [`NameTest::elements`]. Namespace declarations are among them.
    pub fn attributes(&self, owner: Option<&NameTest>) -> Option<Nodes> {
        self.families(true, owner)
    }

    fn families(&self, attribute: bool, parent: Option<&NameTest>) -> Option<Nodes> {
        let name = match &self.names {
            Names::Written(name) | Names::Whole(name) | Names::Local(name) => name.clone(),
            Names::Any | Names::Prefix(_) => return None,
        };
        let by_parent = parent.is_some();
        let own = self.clone();
        let parent = parent.cloned();
        let accepts = move |family: &Family| {
            let is_under = |parent: &NameTest| {
                family.parent.syntax == NameSyntax::RareKey
                    || !family.is_top_level() && parent.accepts_spelling(&family.parent)
            };
            family.attribute == attribute
                && own.accepts_spelling(&family.name)
                && parent.as_ref().is_none_or(is_under)
        };
        Some(Nodes { name, by_parent, accepts: Arc::new(accepts) })
    }
}
