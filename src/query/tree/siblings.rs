//! Walks over the children of one node, forwards or backwards, stepping over what is inside them.

use super::{Block, Document, Node, NodeKind, Position, ROOT};
use crate::error::Result;
use crate::query::node_test::{NameTest, NodeTest};
use crate::structure::template::Role;

#[derive(Clone, Copy)]
pub(in crate::query) struct LaterSiblings {
    /// Of their parent.
    depth: u32,
    next: Next,
}

#[derive(Clone, Copy)]
enum Next {
    Lead(Position),
    Markup(Position),
    /// Whatever follows this element, whose end is not looked for until then.
    After(Position),
    Done,
}

impl LaterSiblings {
    const NONE: LaterSiblings = LaterSiblings { depth: 0, next: Next::Done };

    pub(super) fn children_of(document: &mut Document, node: Node) -> Result<LaterSiblings> {
        if node == ROOT {
            return Ok(LaterSiblings { depth: 0, next: Next::Lead(ROOT.at) });
        }
        if node.kind != NodeKind::Element {
            return Ok(LaterSiblings::NONE);
        }
        let (block, index) = document.locate(node.at)?;
        if block.brief(index).role != Role::Open {
            return Ok(LaterSiblings::NONE);
        }
        Ok(LaterSiblings { depth: block.depth_at_markup(index)? + 1, next: Next::Lead(node.at.next()) })
    }

    pub(super) fn after(document: &mut Document, node: Node) -> Result<LaterSiblings> {
        if !node.is_child() {
            return Ok(LaterSiblings::NONE);
        }
        let (block, index) = document.locate(node.at)?;
        if node.kind == NodeKind::Text {
            return Ok(LaterSiblings { depth: block.depth_at_lead(index)?, next: Next::Markup(node.at) });
        }
        Ok(LaterSiblings { depth: block.depth_at_markup(index)?, next: after_markup(&block, index) })
    }

    pub(super) fn next(&mut self, document: &mut Document, test: &NodeTest) -> Result<Option<Node>> {
        loop {
            match self.next {
                Next::Done => return Ok(None),
                Next::After(element) => self.next = Next::Markup(document.end(element)?),
                Next::Lead(at) => {
                    let Some(at) = document.existing(at)? else {
                        self.next = Next::Done;
                        return Ok(None);
                    };
                    self.next = Next::Markup(at);
                    if test.accepts_text() && document.starts_text(at)? {
                        return Ok(Some(at.node(NodeKind::Text)));
                    }
                }
                Next::Markup(at) => {
                    let (block, mut index) = document.locate(at)?;
                    if let NodeTest::Name(name) = test {
                        index = self.skip_other_names(&block, index, name)?;
                    }
                    if block.depth_at_markup(index)? < self.depth {
                        self.next = Next::Done;
                        return Ok(None);
                    }
                    self.next = after_markup(&block, index);
                    let visible = self.depth > 0 || block.view.is_visible(block.at(index).event);
                    if visible && let Some(node) = document.markup_node(&block, index, test)? {
                        return Ok(Some(node));
                    }
                }
            }
        }
    }

    /// A tight loop to the first event from `index` on that is a wanted sibling, ends the parent,
    /// or is the last sibling in the block.
    fn skip_other_names(&self, block: &Block, mut index: usize, name: &NameTest) -> Result<usize> {
        let nesting = block.nesting()?;
        let wanted = block.view.elements(name);
        while nesting.around[index].1 >= self.depth && !wanted[block.events[index] as usize] {
            let next =
                if block.brief(index).role == Role::Open { nesting.ends[index] as usize } else { index + 1 };
            if next >= block.events.len() {
                break;
            }
            index = next;
        }
        Ok(index)
    }
}

fn after_markup(block: &Block, index: usize) -> Next {
    if block.brief(index).role == Role::Open {
        Next::After(block.at(index))
    } else {
        Next::Lead(block.at(index).next())
    }
}

/// The siblings before a node, nearest first.
#[derive(Clone, Copy)]
pub(in crate::query) struct EarlierSiblings {
    parent: Node,
    next: Earlier,
}

#[derive(Clone, Copy)]
enum Earlier {
    Lead(Position),
    /// The markup of the event before this one.
    MarkupBefore(Position),
    Done,
}

impl EarlierSiblings {
    pub(super) fn before(document: &mut Document, node: Node) -> Result<EarlierSiblings> {
        let next = match node.kind {
            NodeKind::Text => Earlier::MarkupBefore(node.at),
            NodeKind::Element | NodeKind::Comment | NodeKind::Instruction => Earlier::Lead(node.at),
            NodeKind::Root | NodeKind::Namespace(_) | NodeKind::Attribute(_) => Earlier::Done,
        };
        Ok(EarlierSiblings { parent: document.parent(node)?, next })
    }

    pub(super) fn next(&mut self, document: &mut Document, test: &NodeTest) -> Result<Option<Node>> {
        loop {
            let found = match self.next {
                Earlier::Done => return Ok(None),
                Earlier::Lead(at) => self.lead(document, at, test)?,
                Earlier::MarkupBefore(at) => self.markup_before(document, at, test)?,
            };
            if let Some(node) = found
                && (self.parent != ROOT || document.view(node.at.segment)?.is_visible(node.at.event))
            {
                return Ok(Some(node));
            }
        }
    }

    /// A lead is the parent's own, or else the last thing inside the sibling that its event closes.
    fn lead(&mut self, document: &mut Document, at: Position, test: &NodeTest) -> Result<Option<Node>> {
        let mut sibling = at.node(NodeKind::Text);
        loop {
            let around = document.parent(sibling)?;
            if around <= self.parent {
                break;
            }
            sibling = around;
        }
        let passes = if sibling.kind == NodeKind::Text {
            self.next = Earlier::MarkupBefore(at);
            test.accepts_text() && document.starts_text(at)?
        } else {
            self.next = Earlier::Lead(sibling.at);
            document.passes(sibling, test)?
        };
        Ok(passes.then_some(sibling))
    }

    fn markup_before(
        &mut self,
        document: &mut Document,
        at: Position,
        test: &NodeTest,
    ) -> Result<Option<Node>> {
        let inside = |at: &Position| at.node(NodeKind::Element) > self.parent;
        let Some(at) = document.previous(at)?.filter(inside) else {
            self.next = Earlier::Done;
            return Ok(None);
        };
        self.next = Earlier::Lead(at);
        let (block, index) = document.locate(at)?;
        document.markup_node(&block, index, test)
    }
}
