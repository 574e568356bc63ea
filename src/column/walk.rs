//! What lies inside a column.

use super::{Column, Kind};
use crate::model::sequence::Sequence;

impl Column {
    /// The columns that it holds, in the order of the directory.
    pub(super) fn inner(&self) -> Vec<&Column> {
        match &self.kind {
            Kind::Words { .. } | Kind::Texts { .. } => Vec::new(),
            Kind::Numbers(_, others) => vec![others],
            Kind::Table(table) => vec![&table.entries.column],
            Kind::Link(link) => {
                [&link.misses].into_iter().chain(link.map.as_ref().map(|map| &map.column)).collect()
            }
        }
    }

    /// The sequence that leads from its values to those of the columns that it holds.
    pub(super) fn sequence(&self) -> Option<&Sequence> {
        match &self.kind {
            Kind::Table(table) => Some(&table.indexes),
            Kind::Link(link) => Some(&link.steps),
            _ => None,
        }
    }

    /// Visits it and every column inside it, in the order of the directory.
    pub(super) fn walk<'a>(&'a self, visit: &mut impl FnMut(&'a Column)) {
        visit(self);
        self.inner().into_iter().for_each(|inner| inner.walk(visit));
    }
}
