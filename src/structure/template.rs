//! Templates: what an event does to the tree, and where its values are.

use super::ids::{ColumnId, NameId, ShapeId};

/// What an event's markup is.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Role {
    /// A start tag that opens an element.
    Open,
    /// A tag that is a whole element.
    Empty,
    /// The end tag of the last element that the event closes.
    Close,
    /// Nothing, a CDATA delimiter or a stray end tag: a text node runs on across it.
    Glue,
    /// Part of a comment, processing instruction or declaration: it ends a text node.
    Break,
}

impl Role {
    /// In the order of their numbers in an archive.
    pub(super) const ALL: [Role; 5] = [Role::Open, Role::Empty, Role::Close, Role::Glue, Role::Break];

    pub fn is_element(self) -> bool {
        matches!(self, Role::Open | Role::Empty)
    }
}

/// A shape in its place. The lead belongs to the element named `within`; then `closes` elements
/// end; then the markup follows.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct Placement {
    pub shape: ShapeId,
    pub within: NameId,
    pub closes: u32,
    pub role: Role,
}

/// A placement, with the column of each value that is cut from its shape.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(crate) struct Template {
    pub placement: Placement,
    pub columns: Vec<ColumnId>,
}
