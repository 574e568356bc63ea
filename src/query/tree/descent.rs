//! A short cut for the commonest field: plain child steps, within a record that lies in one block.

use super::block::{ELSEWHERE, Nesting};
use super::{Block, Document, Node, NodeKind};
use crate::error::Result;
use crate::query::node_test::NodeTest;
use crate::query::xpath::{Axis, Expr, Start, Step};
use crate::structure::template::Role;

impl Document {
    /// Appends the nodes of a path such as `a/b/c` in document order, stopping once `found` has `most`.
    /// Returns false if the short cut does not apply, and what it appended is then to be ignored.
    pub fn descend(&mut self, path: &Expr, record: Node, most: usize, found: &mut Vec<Node>) -> Result<bool> {
        let Expr::Path(path) = path else { return Ok(false) };
        let is_plain = |step: &Step| step.axis == Axis::Child && step.predicates.is_empty();
        if !matches!(path.start, Start::Context)
            || record.kind != NodeKind::Element
            || !path.steps.iter().all(is_plain)
        {
            return Ok(false);
        }
        let (block, index) = self.locate(record.at)?;
        let nesting = block.nesting()?;
        // Whatever is inside an element that ends in its block ends there too.
        if nesting.ends[index] == ELSEWHERE {
            return Ok(false);
        }
        Ok(Descent { block: &block, nesting, most, found }.follow(&path.steps, index))
    }
}

struct Descent<'a> {
    block: &'a Block,
    nesting: &'a Nesting,
    most: usize,
    found: &'a mut Vec<Node>,
}

impl Descent<'_> {
    fn follow(&mut self, steps: &[Step], element: usize) -> bool {
        let block = self.block;
        let Some((step, rest)) = steps.split_first() else {
            self.found.push(block.at(element).node(NodeKind::Element));
            return true;
        };
        let NodeTest::Name(name) = &step.test else { return false };
        let wanted = block.view.elements(name);
        let end = self.after(element);
        let mut child = element + 1;
        while child < end && self.found.len() < self.most {
            // A template says nothing of a JSON key that was cut out of it.
            if wanted[block.events[child] as usize]
                && (block.shape(child).has_key() || !self.follow(rest, child))
            {
                return false;
            }
            child = self.after(child);
        }
        true
    }

    /// The first event whose markup is not inside that of `event`.
    #[inline]
    fn after(&self, event: usize) -> usize {
        if self.block.brief(event).role == Role::Open { self.nesting.ends[event] as usize } else { event + 1 }
    }
}
