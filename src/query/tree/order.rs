//! Walks over events in document order and against it, whatever their depth.

use super::{Document, Node, NodeKind, Position, ROOT};
use crate::error::Result;
use crate::query::node_test::NodeTest;
use crate::structure::template::Role;

/// The nodes from some place on, attributes and namespaces aside.
#[derive(Clone, Copy)]
pub(in crate::query) struct Forwards {
    at: Position,
    /// The lead of the event at `at` has been passed, and its markup is next.
    past_lead: bool,
    until: OrderLimit,
}

#[derive(Clone, Copy)]
enum OrderLimit {
    /// The lead of this event is the last thing that counts.
    Lead(Position),
    /// The element at this depth closes, which is after this segment. Looking for its end at once
    /// would open segments that a walk which stops early never reaches.
    Closed {
        depth: u32,
        after: u32,
    },
    DocumentEnd,
}

impl Forwards {
    /// `None` if the node can have no descendants.
    pub(super) fn inside(document: &mut Document, node: Node) -> Result<Option<Forwards>> {
        if node == ROOT {
            return Ok(Some(Forwards { at: ROOT.at, past_lead: false, until: OrderLimit::DocumentEnd }));
        }
        if node.kind != NodeKind::Element {
            return Ok(None);
        }
        let until = match document.end_within(node.at, node.at.segment)? {
            Some(end) => OrderLimit::Lead(end),
            None => OrderLimit::Closed { depth: document.depth(node)?, after: node.at.segment },
        };
        Ok(Some(Forwards { at: node.at.next(), past_lead: false, until }))
    }

    /// Everything that starts after a node does, its descendants included.
    pub(super) fn after_start(node: Node) -> Forwards {
        if node.kind == NodeKind::Text {
            Forwards { at: node.at, past_lead: true, until: OrderLimit::DocumentEnd }
        } else {
            Forwards { at: node.at.next(), past_lead: false, until: OrderLimit::DocumentEnd }
        }
    }

    /// Everything that starts after a node other than the root ends.
    pub(super) fn after_end(document: &mut Document, node: Node) -> Result<Forwards> {
        let (block, index) = document.locate(node.at)?;
        if node.kind == NodeKind::Element && block.brief(index).role == Role::Open {
            // The event that closes it may have the next start tag as its markup.
            return Ok(Forwards {
                at: document.end(node.at)?,
                past_lead: true,
                until: OrderLimit::DocumentEnd,
            });
        }
        Ok(Forwards::after_start(node))
    }

    /// Moves to an event that exists and counts, and returns whether there is one.
    fn settle(&mut self, document: &mut Document) -> Result<bool> {
        if matches!(self.until, OrderLimit::Lead(last) if self.at > last) {
            return Ok(false);
        }
        let Some(at) = document.existing(self.at)? else { return Ok(false) };
        self.at = at;
        if let OrderLimit::Closed { depth, after } = self.until
            && at.segment > after
        {
            self.until = match document.closing(depth, at.segment, 0, at.segment)? {
                Some(end) => OrderLimit::Lead(end),
                None => OrderLimit::Closed { depth, after: at.segment },
            };
        }
        Ok(true)
    }

    pub(super) fn next(&mut self, document: &mut Document, test: &NodeTest) -> Result<Option<Node>> {
        while self.settle(document)? {
            let at = self.at;
            let (block, mut index) = document.locate(at)?;
            if !self.past_lead {
                self.past_lead = true;
                if test.accepts_text() && block.view.is_visible(at.event) && document.starts_text(at)? {
                    return Ok(Some(at.node(NodeKind::Text)));
                }
            }
            let end = match self.until {
                OrderLimit::Lead(last) if block.holds(last) => (last.event - block.first) as usize,
                _ => block.events.len(),
            };
            if let NodeTest::Name(name) = test {
                let wanted = block.view.elements(name);
                index +=
                    block.events[index..end].iter().take_while(|&&event| !wanted[event as usize]).count();
            }
            self.past_lead = false;
            if index == block.events.len() {
                self.at = block.at(index);
                continue;
            }
            self.at = block.at(index + 1);
            if index < end
                && block.view.is_visible(block.at(index).event)
                && let Some(node) = document.markup_node(&block, index, test)?
            {
                return Ok(Some(node));
            }
        }
        Ok(None)
    }
}

/// The nodes that start before some node, nearest first. Its ancestors are among them, but for the root.
#[derive(Clone, Copy)]
pub(in crate::query) struct Backwards {
    at: Position,
    /// The lead of the event at `at` has been passed, and the markup of the one before is next.
    past_lead: bool,
}

impl Backwards {
    pub(super) fn before(node: Node) -> Backwards {
        Backwards { at: node.at, past_lead: matches!(node.kind, NodeKind::Text | NodeKind::Root) }
    }

    pub(super) fn next(&mut self, document: &mut Document, test: &NodeTest) -> Result<Option<Node>> {
        loop {
            let found = if self.past_lead {
                let Some(at) = document.previous(self.at)? else { return Ok(None) };
                self.at = at;
                let (block, index) = document.locate(at)?;
                document.markup_node(&block, index, test)?
            } else if test.accepts_text() && document.starts_text(self.at)? {
                Some(self.at.node(NodeKind::Text))
            } else {
                None
            };
            self.past_lead = !self.past_lead;
            if found.is_some() && document.view(self.at.segment)?.is_visible(self.at.event) {
                return Ok(found);
            }
        }
    }
}
