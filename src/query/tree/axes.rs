//! The thirteen axes.

use super::order::{Backwards, Forwards};
use super::siblings::{EarlierSiblings, LaterSiblings};
use super::{Document, Node, NodeKind, Position, ROOT};
use crate::error::Result;
use crate::query::node_test::NodeTest;
use crate::query::xpath::Axis;

/// A walk along an axis, in the axis's own order: nearest first. It holds no block, so it can wait.
#[derive(Clone, Copy)]
pub(in crate::query) struct Cursor {
    /// A node that comes before the rest: the context on an axis "or self", or the parent.
    first: Option<Node>,
    rest: Rest,
}

#[derive(Clone, Copy)]
enum Rest {
    Nothing,
    /// Those of this node.
    Ancestors(Node),
    /// Those of an element, from this slot or index on.
    Attributes(Position, u32),
    Namespaces(Position, u32),
    LaterSiblings(LaterSiblings),
    EarlierSiblings(EarlierSiblings),
    Forwards(Forwards),
    /// With the innermost ancestor of the context that the walk has not passed.
    Preceding(Backwards, Node),
}

impl Document {
    pub fn axis(&mut self, axis: Axis, node: Node) -> Result<Cursor> {
        let first = match axis {
            Axis::Itself | Axis::AncestorOrSelf | Axis::DescendantOrSelf => Some(node),
            Axis::Parent if node != ROOT => Some(self.parent(node)?),
            _ => None,
        };
        let rest = match axis {
            Axis::Itself | Axis::Parent => Rest::Nothing,
            Axis::Ancestor | Axis::AncestorOrSelf => Rest::Ancestors(node),
            Axis::Attribute | Axis::Namespace if node.kind != NodeKind::Element => Rest::Nothing,
            Axis::Attribute => Rest::Attributes(node.at, 1),
            Axis::Namespace => Rest::Namespaces(node.at, 0),
            Axis::Child => Rest::LaterSiblings(LaterSiblings::children_of(self, node)?),
            Axis::FollowingSibling => Rest::LaterSiblings(LaterSiblings::after(self, node)?),
            Axis::PrecedingSibling => Rest::EarlierSiblings(EarlierSiblings::before(self, node)?),
            Axis::Descendant | Axis::DescendantOrSelf => {
                Forwards::inside(self, node)?.map_or(Rest::Nothing, Rest::Forwards)
            }
            Axis::Following if node == ROOT => Rest::Nothing,
            Axis::Following => Rest::Forwards(Forwards::after_end(self, node)?),
            Axis::Preceding => Rest::Preceding(Backwards::before(node), self.parent(node)?),
        };
        Ok(Cursor { first, rest })
    }
}

impl Cursor {
    /// The next node on the axis that passes a test.
    pub fn next(&mut self, document: &mut Document, test: &NodeTest) -> Result<Option<Node>> {
        while let Some(node) = self.next_passed(document, test)? {
            if self.is_on_axis(document, node)? {
                return Ok(Some(node));
            }
        }
        Ok(None)
    }

    /// As [`Cursor::next`], but with the ancestors that the preceding axis passes and leaves out.
    pub fn next_passed(&mut self, document: &mut Document, test: &NodeTest) -> Result<Option<Node>> {
        if let Some(node) = self.first.take()
            && document.passes(node, test)?
        {
            return Ok(Some(node));
        }
        match &mut self.rest {
            Rest::Nothing => Ok(None),
            Rest::LaterSiblings(walk) => walk.next(document, test),
            Rest::EarlierSiblings(walk) => walk.next(document, test),
            Rest::Forwards(walk) => walk.next(document, test),
            Rest::Preceding(walk, _) => walk.next(document, test),
            Rest::Ancestors(node) => {
                while *node != ROOT {
                    *node = document.parent(*node)?;
                    if document.passes(*node, test)? {
                        return Ok(Some(*node));
                    }
                }
                Ok(None)
            }
            Rest::Attributes(element, next) => {
                let (block, index) = document.locate(*element)?;
                let shape = block.shape(index);
                let end = shape.attributes.len() as u32 + 1;
                let slot =
                    (*next..end).find(|&slot| block.view.accepts_as_attribute(test, shape, slot as usize));
                *next = slot.map_or(end, |slot| slot + 1);
                Ok(slot.map(|slot| element.node(NodeKind::Attribute(slot))))
            }
            Rest::Namespaces(element, next) => {
                for namespace in document.namespaces(*element)?.into_iter().skip(*next as usize) {
                    *next += 1;
                    let passes = match test {
                        NodeTest::Node => true,
                        NodeTest::Name(name) => name.accepts(namespace.prefix.as_bytes(), false),
                        NodeTest::Text | NodeTest::Comment | NodeTest::Instruction(_) => false,
                    };
                    if passes {
                        return Ok(Some(element.node(NodeKind::Namespace(*next - 1))));
                    }
                }
                Ok(None)
            }
        }
    }

    /// Whether the node that [`Cursor::next_passed`] gave last belongs to the axis.
    pub fn is_on_axis(&mut self, document: &mut Document, node: Node) -> Result<bool> {
        let Rest::Preceding(_, ancestor) = &mut self.rest else { return Ok(true) };
        while *ancestor > node {
            *ancestor = document.parent(*ancestor)?;
        }
        Ok(*ancestor != node)
    }

    /// Goes on after a node that lies further along a sibling, following or preceding axis.
    pub fn skip_past(&mut self, document: &mut Document, node: Node) -> Result<()> {
        match &mut self.rest {
            Rest::LaterSiblings(walk) => *walk = LaterSiblings::after(document, node)?,
            Rest::EarlierSiblings(walk) => *walk = EarlierSiblings::before(document, node)?,
            Rest::Forwards(walk) => *walk = Forwards::after_start(node),
            Rest::Preceding(walk, _) => *walk = Backwards::before(node),
            Rest::Nothing | Rest::Ancestors(_) | Rest::Attributes(..) | Rest::Namespaces(..) => {}
        }
        Ok(())
    }
}
